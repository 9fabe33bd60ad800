import type { Model } from '../../domains/kit/engine.js';
import { Run, type RunSettings } from '../../gateway/run/run.js';
import type { Summary } from '../../gateway/run/summary.js';
import { checkDomains } from '../../schemas/check-configuration.js';
import type { Configuration, Link, Profile } from '../../schemas/configuration.js';
import { formatProblem, hasErrors, InputError, type Problem } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { readConfigurationFile } from './configuration-file.js';
import { Launch, type Transport } from './launch.js';

/** A run that is put together in code. A link may also name the address of a domain that is up. */
export interface Federation {
  /** By URI. They run in this process. */
  domains: Readonly<Record<string, Model>>;
  links?: readonly Link[];
}

/** What is set here overrides the configuration. */
export interface RunOptions extends RunSettings {
  /** The last time to simulate. */
  until?: Time;
  profile?: Profile;
  seed?: number;
  /** The most steps allowed at one time. */
  maxSteps?: number;
  transport?: Transport;
}

export interface Source {
  configuration: Configuration;
  problems: Problem[];
  models?: Map<string, Model>;
}

export function readSource(source: string | Federation): Source {
  if (typeof source === 'string') return readConfigurationFile(source);
  const configuration: Configuration = { domains: [], links: source.links ?? [] };
  const models = new Map(Object.entries(source.domains));
  const declared = [...models.keys()].map((uri) => ({ uri }));
  return { configuration, models, problems: checkDomains(configuration, declared) };
}

export async function checkSource({ configuration, problems, models }: Source): Promise<Problem[]> {
  const launch = new Launch(configuration, problems, { models });
  try {
    await launch.load(true);
    return launch.problems;
  } finally {
    await launch.close();
  }
}

export async function runSource({ configuration, problems, models }: Source, options: RunOptions): Promise<Summary> {
  const { until: end = configuration.end, profile = configuration.profile } = options;
  const { seed = configuration.seed, maxSteps = configuration.maxSteps } = options;
  // This process is the time manager, so no domain is told that it is the main one.
  const run = new Run({ ...configuration, main: undefined, end, profile, seed, maxSteps }, options);
  const launch = new Launch(configuration, problems, { ...options, models, warn: run.warn });
  try {
    await launch.load(false);
    if (options.signal?.aborted) return await run.execute(launch.domains);
    if (hasErrors(launch.problems)) throw new InputError(launch.problems);
    for (const problem of launch.problems) run.warn(formatProblem(problem).replace('warning: ', ''));
    for (const domain of launch.domains) domain.begin?.();
    return await run.execute(launch.domains);
  } finally {
    await launch.close();
  }
}
