import type { CaseContext } from './case-context.js';

/** Resolves if the subject passes. Throws `NotOffered`, or anything else for a failure. */
export type Check = (context: CaseContext) => Promise<void>;

export interface Case {
  /** The clause of docs/protocol.md that it checks, a hyphen, and a name. */
  id: string;
  strength: 'MUST' | 'SHOULD';
  /** What the subject has to do, as a sentence. */
  rule: string;
  check: Check;
}

export const must = (id: string, rule: string, check: Check): Case => ({ id, strength: 'MUST', rule, check });
export const should = (id: string, rule: string, check: Check): Case => ({ id, strength: 'SHOULD', rule, check });
export const clauseOf = (id: string): string => id.slice(0, id.indexOf('-'));
