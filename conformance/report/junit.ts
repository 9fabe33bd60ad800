import { uncarriedCharacter } from '../../schemas/characters.js';
import { element, writeXml, type XmlNode } from '../../schemas/xml.js';
import { LEVELS } from '../levels.js';
import { type CaseResult, type SuiteResult, showMessage, verdictOf } from './result.js';

/** An engine may print anything, and the report must still be XML. */
const carried = (text: string): string => Array.from(text, (one) => uncarriedCharacter(one) ?? one).join('');

function account({ failure }: CaseResult): string {
  if (!failure) return '';
  const { clause, detail, expected, actual, messages } = failure;
  const parts = [`Clause ${clause}`, detail, `Expected:\n${expected}`, `Actual:\n${actual}`];
  return carried([...parts, messages.map(showMessage).join('\n')].filter(Boolean).join('\n\n'));
}

/** JUnit knows no warnings, so a failure that does not fail the run is "skipped", with its account. */
function outcomeOf(one: CaseResult, result: SuiteResult): XmlNode | undefined {
  const verdict = verdictOf(one, result);
  if (verdict === 'passed') return undefined;
  if (verdict === 'failed') return element('failure', account(one), { message: one.rule, type: one.strength });
  const message = carried(`${verdict}: ${one.reason ?? one.rule}`);
  return element(verdict === 'not run' ? 'error' : 'skipped', account(one), { message });
}

function suite(name: string, cases: { name: string; seconds: number; outcome?: XmlNode }[]): XmlNode | undefined {
  const count = (kind: string): number => cases.filter(({ outcome }) => outcome?.name === kind).length;
  const counts = { tests: cases.length, failures: count('failure'), errors: count('error'), skipped: count('skipped') };
  const time = cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const children = cases.map((one) =>
    element('testcase', [one.outcome], { name: one.name, classname: name, time: one.seconds.toFixed(3) }),
  );
  return cases.length > 0 ? element('testsuite', children, { name, ...counts, time }) : undefined;
}

export function writeJunit(result: SuiteResult): string {
  const levels = LEVELS.map((level) => {
    const cases = result.cases.filter((one) => one.level === level);
    return suite(
      level,
      cases.map((one) => ({ name: one.id, seconds: one.seconds, outcome: outcomeOf(one, result) })),
    );
  });
  const stale = result.stale
    .map(carried)
    .map((message) => ({ name: message, seconds: 0, outcome: element('failure', [], { message }) }));
  const root = element('testsuites', [...levels, suite('known failures', stale)], { name: carried(result.subject) });
  return `<?xml version="1.0" encoding="UTF-8"?>\n${writeXml(root)}\n`;
}
