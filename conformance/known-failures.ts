import { quote } from '../schemas/problems.js';
import { suggest } from '../schemas/suggest.js';
import { decodeText } from '../schemas/text.js';
import { CASES } from './cases/index.js';
import type { SuiteResult } from './report/result.js';

export interface KnownFailure {
  id: string;
  file: string;
  line: number;
}

/** One case a line. Whatever follows its name, or a `#`, is a remark. */
export function readKnownFailures(bytes: Uint8Array, file: string): KnownFailure[] {
  return decodeText(bytes)
    .text.split(/\r\n?|\n/)
    .map((text, index) => ({ id: /^\s*([^\s#]*)/.exec(text)?.[1].toLowerCase() ?? '', file, line: index + 1 }))
    .filter(({ id }) => id);
}

/** Marks the failures that are known, and notes each entry that is no longer true. */
export function applyKnownFailures(result: SuiteResult, known: readonly KnownFailure[]): void {
  const ids = CASES.map(({ id }) => id);
  for (const { id, file, line } of known) {
    const one = result.cases.find((candidate) => candidate.id === id);
    const stale = (what: string): unknown => result.stale.push(`${file}:${line}: ${what}`);
    if (!ids.includes(id)) stale(`there is no case ${quote(id)}. ${suggest(id, ids)}`);
    else if (one?.outcome === 'failed') one.isKnown = true;
    else if (one?.outcome === 'passed') stale(`${id} passes now. Remove the line.`);
    else if (one?.outcome === 'not offered') stale(`${id} is not offered, so it cannot fail. Remove the line.`);
  }
}
