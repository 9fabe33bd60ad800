// The conformance level that a run has earned. It rests on the MUST cases alone, so no option can raise it.
import { NOT_EXACT } from './case-context.js';
import { CASES, type LevelledCase } from './cases/index.js';
import { CONFORMANCE_LEVELS, type ConformanceLevel } from './levels.js';
import type { CaseResult, Established } from './report/result.js';

const named = ([first, ...rest]: readonly string[]): string =>
  rest.length > 0 ? `${first} and ${rest.length} more` : first;

/** Why the results fall short of a level, if they do. */
function shortfall(
  level: ConformanceLevel,
  results: readonly CaseResult[],
  all: readonly LevelledCase[],
): string | undefined {
  const levels: readonly string[] = CONFORMANCE_LEVELS.slice(0, CONFORMANCE_LEVELS.indexOf(level) + 1);
  const needed = all
    .filter(({ strength, neededFor }) => strength === 'MUST' && levels.includes(neededFor))
    .map(({ id }) => id);
  const found = results.filter(({ id }) => needed.includes(id));

  const failed = found.filter(({ outcome }) => outcome === 'failed').map(({ id }) => id);
  if (failed.length > 0) return `${named(failed)} failed`;
  const isExcused = ({ isInapplicable, reason }: CaseResult): boolean =>
    isInapplicable === true && !(level === 'exact' && reason === NOT_EXACT);
  const untested = found.filter((one) => one.outcome !== 'passed' && !isExcused(one));
  if (untested.length > 0) {
    const { reason } = untested[0];
    return `${reason} (${named(untested.filter((one) => one.reason === reason).map(({ id }) => id))})`;
  }
  const unselected = needed.filter((id) => !found.some((one) => one.id === id));
  return unselected.length > 0 ? `the selection left out ${named(unselected)}` : undefined;
}

export function establishedBy(results: readonly CaseResult[], all = CASES): Established {
  let level: ConformanceLevel | null = null;
  for (const next of CONFORMANCE_LEVELS) {
    const why = shortfall(next, results, all);
    if (why) return { level, shortfall: why };
    level = next;
  }
  return { level };
}
