import type { LinkValues } from './conversions/conversion.js';
import type { DomainSpec } from './domain-spec.js';
import type { Time } from './time.js';

export const DEFAULT_MAX_STEPS = 10_000;
export const DEFAULT_SEED = 0;
export const MAX_DOMAINS = 2000;

export type Profile = 'plain' | 'exact';

export interface LinkEnd {
  uri: string;
  port: string;
  line?: number;
}

export interface Link extends LinkValues {
  from: LinkEnd;
  to: LinkEnd;
  delay?: Time;
  line?: number;
}

/** The part of a configuration that a domain is told: the links, and the options of the run. */
export interface RunSetup {
  links: readonly Link[];
  /** The domain that acts as time manager, if one does. */
  main?: string;
  /** The name of the domain that is being told. */
  self?: string;
  /** The last time to simulate. Without one, the run goes on until nothing is scheduled. */
  end?: Time;
  profile?: Profile;
  /** `Type="O"`: domains may run ahead of their grants. */
  optimistic?: boolean;
  seed?: number;
  /** The most steps allowed at one time. */
  maxSteps?: number;
}

export interface Configuration extends RunSetup {
  /** The domains that the gateway starts itself. */
  domains: DomainSpec[];
  /** The model in `<Files>`, where `<RISE>` declares no domain: the one that this framework brings to the run. */
  listed?: DomainSpec;
  file?: string;
  mainLine?: number;
}

export const isAddress = (uri: string): boolean => /^https?:\/\//i.test(uri) && URL.canParse(uri);

/** Every domain of a run, in the order that fixes the order of its results. */
export function domainsOf({ links, main }: RunSetup, declared: Iterable<string> = []): string[] {
  const linked = links.flatMap(({ from, to }) => [from.uri, to.uri]);
  return [...new Set([...declared, ...linked, ...(main ? [main] : [])])];
}
