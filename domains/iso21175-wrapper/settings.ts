// What the two sides of a run must agree on beforehand, since no message says it.
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { Time } from '../../schemas/time.js';

export const TIME_TYPES = ['float64', 'int64', 'decimal'] as const;
export type TimeType = (typeof TIME_TYPES)[number];

export const VALUE_FORMS = ['object', 'bare', 'text'] as const;
export type ValueForm = (typeof VALUE_FORMS)[number];

export const DEFAULT_COORDINATOR = 'Coordinator';

export interface Agreement {
  /** By default `float64`. */
  timeType?: TimeType;
  /** What the time 1 means. */
  timeUnit: Time;
  /** By default `object`. */
  values?: ValueForm;
  /** The Java class of the values that we send, by port. */
  classes?: Readonly<Record<string, string>>;
}

export interface RunnerSpec extends DomainSpec, Omit<Agreement, 'timeUnit'> {
  endpoint?: string;
  run?: string;
  runner?: string;
  coordinator?: string;
  command?: string;
  timeUnit?: string;
  inputs?: string[];
  outputs?: string[];
  exact?: boolean;
}

/** Reads `PORT=CLASS`, any number of them with blanks between. */
export function parseClasses(text: string): Record<string, string> | undefined {
  const pairs = text.split(/\s+/).map((pair) => /^(.+)=([^=]+)$/.exec(pair)?.slice(1));
  return pairs.every((pair) => pair !== undefined) ? Object.fromEntries(pairs) : undefined;
}
