// What a run of the suite found. The JSON output is a `SuiteResult` as it stands.
import * as z from 'zod';
import { InputError, messageOf } from '../../schemas/problems.js';
import { decodeText } from '../../schemas/text.js';
import { CONFORMANCE_LEVELS, LEVELS, type Level } from '../levels.js';

export const RESULT_VERSION = 1;

const messageShape = z.object({ direction: z.enum(['sent', 'received']), text: z.string() });

const caseShape = z.object({
  id: z.string(),
  clause: z.string(),
  level: z.enum(LEVELS),
  strength: z.enum(['MUST', 'SHOULD']),
  rule: z.string(),
  outcome: z.enum(['passed', 'failed', 'not offered', 'not run']),
  seconds: z.number(),
  /** Why it was not offered or not run. */
  reason: z.string().optional(),
  /** It was not offered because its rule does not apply to this engine. */
  isInapplicable: z.boolean().optional(),
  /** The known-failures file lists it. */
  isKnown: z.boolean().optional(),
  failure: z
    .object({
      /** The clause that was broken: the case's own, unless it met another fault first. */
      clause: z.string(),
      expected: z.string(),
      actual: z.string(),
      detail: z.string().optional(),
      /** The last ones, after `omitted` others. */
      messages: z.array(messageShape),
      omitted: z.number(),
    })
    .optional(),
});

const establishedShape = z.object({
  level: z.enum(CONFORMANCE_LEVELS).nullable(),
  /** Why not the next level. */
  shortfall: z.string().optional(),
});

const resultShape = z.object({
  version: z.literal(RESULT_VERSION),
  subject: z.string(),
  seed: z.number(),
  seconds: z.number(),
  /** Whether a failed SHOULD fails the run. */
  isStrict: z.boolean(),
  /** What is out of date in the known-failures file. */
  stale: z.array(z.string()),
  /** Absent from the results of release 0.1.0. */
  established: establishedShape.optional(),
  cases: z.array(caseShape),
});

export type RecordedMessage = z.output<typeof messageShape>;
export type CaseResult = z.output<typeof caseShape>;
export type Established = z.output<typeof establishedShape>;
export type SuiteResult = z.output<typeof resultShape>;

export function readResult(bytes: Uint8Array, file: string): SuiteResult {
  try {
    return resultShape.parse(JSON.parse(decodeText(bytes).text));
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    const why = issue ? `${issue.path.join('.')}: ${issue.message}` : messageOf(error);
    throw new InputError([{ file, message: `this is not what "rise conform --json" writes (${why}).` }]);
  }
}

export const VERDICTS = ['passed', 'failed', 'warning', 'known failure', 'not offered', 'not run'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What an outcome means for the run. Only `failed` and `not run` fail it. */
export function verdictOf({ outcome, strength, isKnown }: CaseResult, { isStrict }: SuiteResult): Verdict {
  if (outcome !== 'failed') return outcome;
  if (isKnown) return 'known failure';
  return strength === 'MUST' || isStrict ? 'failed' : 'warning';
}

export const isSuccess = (result: SuiteResult): boolean =>
  result.stale.length === 0 && result.cases.every((one) => !['failed', 'not run'].includes(verdictOf(one, result)));

/** As in "12 passed, 3 not offered". Empty if no case of the level was selected. */
export function tally(result: SuiteResult, level?: Level): string {
  const verdicts = result.cases.filter((one) => !level || one.level === level).map((one) => verdictOf(one, result));
  return VERDICTS.map((verdict) => ({ verdict, count: verdicts.filter((other) => other === verdict).length }))
    .filter(({ count }) => count > 0)
    .map(({ verdict, count }) => `${count} ${verdict}${count > 1 && /warning|failure/.test(verdict) ? 's' : ''}`)
    .join(', ');
}

export const levelName = ({ established }: SuiteResult): string =>
  established ? (established.level ?? 'none') : 'not stated';

/** A sentence on the levels that were not established, or nothing if all were. */
export function notEstablished({ established }: SuiteResult): string {
  if (!established?.shortfall) return '';
  const { level, shortfall } = established;
  const higher = CONFORMANCE_LEVELS.slice(level ? CONFORMANCE_LEVELS.indexOf(level) + 1 : 0);
  return `Not established: ${higher.join(', ')}, since ${shortfall}.`;
}

/** A header, and a row for each subject. */
export const overview = (results: readonly SuiteResult[]): string[][] => [
  ['Engine', ...LEVELS, 'Established', 'Seconds'],
  ...results.map((one) => [
    one.subject,
    ...LEVELS.map((level) => tally(one, level) || '-'),
    levelName(one),
    one.seconds.toFixed(1),
  ]),
];

export const showMessage = ({ direction, text }: RecordedMessage): string =>
  `${direction === 'sent' ? '>' : '<'} ${text}`;
