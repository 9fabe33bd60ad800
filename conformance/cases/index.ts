import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { type Case, clauseOf } from '../case.js';
import { alsoByCalls } from '../checks/by-calls.js';
import type { ConformanceLevel, Level } from '../levels.js';
import { cycleChangeCases, grantChangeCases } from './changes.js';
import { cycleCases } from './cycle.js';
import { exactCases } from './exact.js';
import { exactNetworkCases, plainNetworkCases } from './federation.js';
import { grantCases } from './grants.js';
import { lifecycleCases } from './lifecycle.js';
import { meetingCycleCases, meetingGrantCases } from './meeting.js';
import { grantFailureCases, modelFailureCases } from './model-failures.js';
import { pipeCases } from './pipe.js';
import { grantLineCases, pipeGrantCases } from './pipe-grants.js';
import { pipeRollbackCases, savingLineCases } from './pipe-saving.js';
import { refusalCases } from './refusals.js';
import { repeatCases } from './repeats.js';
import { runnerCases } from './runner.js';
import { runningAheadCases } from './running-ahead.js';
import { savedCycleCases, savedGrantCases, savingCases } from './saving.js';
import { semanticsCases } from './semantics.js';
import { soapFailureCases, soapFaultCases } from './soap-faults.js';
import { streamCases } from './stream.js';

export interface LevelledCase extends Case {
  level: Level;
  /** The lowest conformance level that needs it. */
  neededFor: ConformanceLevel;
}

const at = (level: Level, neededFor: ConformanceLevel, ...lists: Case[][]): LevelledCase[] =>
  lists.flat().map((one) => ({ ...one, level, neededFor }));

/** The most basic come first, so that the first failure is the one to mend. */
export const CASES: readonly LevelledCase[] = [
  ...at('protocol', 'protocol', pipeCases, grantLineCases, lifecycleCases, cycleCases, refusalCases),
  ...at('protocol', 'protocol', exactCases.map(alsoByCalls), streamCases, repeatCases, soapFaultCases),
  ...at('protocol', 'protocol', savingLineCases, savingCases),
  ...at('semantics', 'plain', semanticsCases, modelFailureCases, soapFailureCases, cycleChangeCases, savedCycleCases),
  ...at('semantics', 'exact', meetingCycleCases, meetingGrantCases.map(alsoByCalls)),
  ...at('semantics', 'exact', pipeGrantCases, grantCases.map(alsoByCalls)),
  ...at('semantics', 'exact', grantFailureCases, grantChangeCases),
  ...at('semantics', 'exact', savedGrantCases.map(alsoByCalls), pipeRollbackCases, runningAheadCases),
  ...at('federation', 'plain', plainNetworkCases),
  ...at('federation', 'exact', exactNetworkCases),
];

/** For a runner of the draft ISO 21175-2, whose own rules come first. */
export const RUNNER_CASES: readonly LevelledCase[] = [...at('protocol', 'protocol', runnerCases), ...CASES];

/** A number names a section or a clause. Any other pattern is a part of a case's name. */
function matches(pattern: string, id: string): boolean {
  if (/^\d+(\.\d+)?$/.test(pattern)) return `${clauseOf(id)}.`.startsWith(`${pattern}.`);
  return id.includes(pattern.toLowerCase());
}

/** An empty list does not restrict. Throws an `InputError` for a pattern that selects nothing. */
export function selectCases(
  levels: readonly Level[] = [],
  patterns: readonly string[] = [],
  all = CASES,
): LevelledCase[] {
  const cases = all.filter(({ level }) => levels.length === 0 || levels.includes(level));
  const ids = cases.map(({ id }) => id);
  const idle = patterns.find((pattern) => !ids.some((id) => matches(pattern, id)));
  if (idle !== undefined) {
    const where = levels.length > 0 ? ` of the level ${levels.join(' or ')}` : '';
    throw new InputError(`no case${where} matches ${quote(idle)}. ${suggest(idle, ids)} --list shows them all.`);
  }
  return cases.filter(({ id }) => patterns.length === 0 || patterns.some((pattern) => matches(pattern, id)));
}
