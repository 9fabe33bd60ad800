// What `rise conform` prints.
import { LEVELS } from '../../conformance/levels.js';
import {
  type CaseResult,
  isSuccess,
  notEstablished,
  type SuiteResult,
  showMessage,
  tally,
  verdictOf,
} from '../../conformance/report/result.js';
import { count, table } from '../terminal.js';

const MESSAGES_SHOWN = 8;
const WIDEST_MESSAGE = 400;
const WIDEST_COLUMN = 64;

const indent = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/** Side by side, with a mark where the lines differ, or one above the other if they are too wide. */
function comparison(expected: string, actual: string): string {
  const left = expected.split('\n');
  const right = actual.split('\n');
  if (left.length + right.length === 2 || left.some((line) => line.length > WIDEST_COLUMN)) {
    const hanging = (lines: string[]): string => lines.join('\n          ');
    return indent(`expected  ${hanging(left)}\nactual    ${hanging(right)}`);
  }
  const rows = Array.from({ length: Math.max(left.length, right.length) }, (_, index) => {
    return [left[index] ?? '', left[index] === right[index] ? '' : '|', right[index] ?? ''];
  });
  return table([['expected', '', 'actual'], ...rows]);
}

function account([first, ...alike]: CaseResult[], result: SuiteResult, isVerbose: boolean): string {
  const { id, clause, strength, rule, failure } = first;
  if (!failure) return '';
  const messages = isVerbose ? failure.messages : failure.messages.slice(-MESSAGES_SHOWN);
  const earlier = failure.omitted + failure.messages.length - messages.length;
  const lines = messages
    .map(showMessage)
    .map((line) => (isVerbose || line.length <= WIDEST_MESSAGE ? line : `${line.slice(0, WIDEST_MESSAGE)}...`));
  return [
    `${verdictOf(first, result).toUpperCase()} ${id}`,
    indent(`Clause ${clause}, ${strength}: ${rule}`),
    failure.clause !== clause && indent(`It broke clause ${failure.clause} first.`),
    failure.detail && indent(failure.detail),
    comparison(failure.expected, failure.actual),
    lines.length > 0 &&
      indent(`Messages${earlier > 0 ? `, after ${earlier} earlier` : ''} (> to the engine, < from it):`),
    indent(indent(lines.join('\n'))),
    alike.length > 0 && indent(`The same in: ${alike.map((one) => one.id).join(', ')}`),
  ]
    .filter(Boolean)
    .join('\n');
}

function groups(cases: readonly CaseResult[], keyOf: (one: CaseResult) => string): CaseResult[][] {
  const found = new Map<string, CaseResult[]>();
  for (const one of cases) found.set(keyOf(one), [...(found.get(keyOf(one)) ?? []), one]);
  return [...found.values()];
}

/** The last line. An "OK" never stands without its level. */
function conclusion(result: SuiteResult): string {
  const level = result.established?.level;
  const figures = `${tally(result)}, in ${result.seconds.toFixed(1)} s.`;
  let start = `OK ${level ? `at level ${level}` : 'so far, but at no level'}: ${figures}`;
  if (!isSuccess(result)) start = `FAILED: ${figures}${level ? ` Established: level ${level}.` : ''}`;
  else if (result.cases.every(({ outcome }) => outcome === 'not offered')) start = `NOTHING WAS CHECKED: ${figures}`;
  return `${start} ${notEstablished(result)}`.trimEnd();
}

export function suiteReport(result: SuiteResult, isVerbose: boolean): string {
  const { cases } = result;
  // One fault often fails many cases, and is told once.
  const failures = groups(
    cases.filter(({ failure, isKnown }) => failure && (isVerbose || !isKnown)),
    (one) => JSON.stringify([verdictOf(one, result), one.failure?.expected, one.failure?.actual]),
  );
  const reasons = groups(
    cases.filter(({ reason }) => reason),
    ({ reason = '' }) => reason,
  ).map((group) => `${count(group.length, 'case')} ${group[0].outcome}: ${group[0].reason}.`);
  const levels = LEVELS.map((level) => [level, tally(result, level)]).filter(([, text]) => text);
  return [
    isVerbose && table(cases.map((one) => [verdictOf(one, result), one.id, one.rule])),
    ...failures.map((group) => account(group, result, isVerbose)),
    reasons.join('\n'),
    result.stale.map((text) => `stale: ${text}`).join('\n'),
    `${result.subject}\n${table(levels)}`,
    conclusion(result),
  ]
    .filter(Boolean)
    .join('\n\n');
}
