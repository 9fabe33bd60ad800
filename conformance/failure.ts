// The ways in which a case ends without passing.
import { messageOf } from '../schemas/problems.js';

/** The subject lacks something that the case needs, so the rule is left untested. */
export class NotOffered extends Error {}

/** The rule is about another way in, or about an option that the subject does not take. No level needs it tested. */
export class NotApplicable extends NotOffered {}

export interface FailureNotes {
  /** The clause that was broken, if the case met another fault before it came to its own. */
  clause?: string;
  /** The circumstances. */
  detail?: string;
}

export class Failure extends Error {
  constructor(
    readonly expected: string,
    readonly actual: string,
    readonly notes: FailureNotes = {},
  ) {
    super(`expected ${expected}, but got ${actual}`);
  }
}

/** The subject did not answer in time. */
export class Silence extends Failure {}

export const asFailure = (error: unknown): Failure =>
  error instanceof Failure ? error : new Failure('a reply that keeps the rules', messageOf(error));

const LINES_BEFORE = 3;
const LINES_SHOWN = 12;

/** The two lists around their first difference, if they have one. */
export function difference(
  expected: readonly string[],
  actual: readonly string[],
  detail?: string,
): Failure | undefined {
  const length = Math.max(expected.length, actual.length);
  let first = 0;
  while (first < length && expected[first] === actual[first]) first++;
  if (first === length) return undefined;
  const from = length <= LINES_SHOWN ? 0 : Math.max(0, first - LINES_BEFORE);
  const excerpt = (lines: readonly string[]): string => {
    const more = lines.length - from - LINES_SHOWN;
    const shown = lines.slice(from, from + LINES_SHOWN);
    return [...(from > 0 ? [`(${from} alike)`] : []), ...shown, ...(more > 0 ? [`(${more} more)`] : [])].join('\n');
  };
  return new Failure(excerpt(expected) || 'nothing', excerpt(actual) || 'nothing', { detail });
}

export function expectLines(expected: readonly string[], actual: readonly string[], detail?: string): void {
  const failure = difference(expected, actual, detail);
  if (failure) throw failure;
}
