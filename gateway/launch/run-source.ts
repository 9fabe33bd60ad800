import type { Model } from '../../domains/kit/engine.js';
import type { Registry } from '../../domains/kit/registry.js';
import { checkDomains } from '../../schemas/check-configuration.js';
import type { Configuration, Link } from '../../schemas/configuration.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { withScratchJournal } from '../journal/scratch-journal.js';
import type { Summary } from '../run/summary.js';
import { Attempt } from './attempt.js';
import { Branch } from './branch.js';
import { isSystemFile, readConfigurationFile } from './configuration-file.js';
import { Fallback } from './fallback.js';
import { Launch } from './launch.js';
import type { RunOptions, RunSource } from './run-options.js';

export type { RunOptions, RunSource };

/** A run that is put together in code. A link may also name the address of a domain that is up. */
export interface Federation {
  /** By URI. They run in this process. */
  domains: Readonly<Record<string, Model>>;
  links?: readonly Link[];
  /** As `Type="O"`: engines that have `snapshot` run ahead. */
  optimistic?: boolean;
}

export function readSource(source: string | Federation, registry: Registry): RunSource {
  if (typeof source === 'string') return { ...readConfigurationFile(source, registry), registry };
  const configuration: Configuration = { domains: [], links: source.links ?? [], optimistic: source.optimistic };
  const models = new Map(Object.entries(source.domains));
  const declared = [...models.keys()].map((uri) => ({ uri }));
  return { configuration, registry, models, problems: checkDomains(configuration, declared) };
}

/** A program in plain JavaScript may give seconds as a number. */
function checkTimes(options: Pick<RunOptions, 'step' | 'until' | 'at' | 'checkpointEvery'>): void {
  for (const name of ['step', 'until', 'at', 'checkpointEvery'] as const) {
    const time: unknown = options[name];
    if (time === undefined || typeof time === 'bigint') continue;
    const example = `fromSeconds(${typeof time === 'number' ? time : 10})`;
    throw new InputError(`the option ${quote(name)} must be a bigint of nanoseconds. Write it as in ${example}.`);
  }
}

function checkCheckpoints(options: RunOptions): void {
  const { checkpointEvery, checkpoints, journal, out, insert = [] } = options;
  checkTimes(options);
  for (const event of insert) checkTimes(event);
  if (checkpointEvery === undefined) return;
  if (checkpointEvery <= 0n) throw new InputError('--checkpoint-every must be above zero.');
  if (checkpoints === false || journal === false || out === undefined)
    throw new InputError('--checkpoint-every needs a folder for results, a journal, and checkpoints that are not off.');
}

/** Like `readSource`, but it also takes an SSP system, whose files may be there only until `use` is done. */
export async function withSource<T>(
  source: string | Federation,
  registry: Registry,
  options: Pick<RunOptions, 'out' | 'step' | 'until'>,
  use: (source: RunSource) => Promise<T>,
): Promise<T> {
  checkTimes(options);
  if (typeof source === 'string' && isSystemFile(source))
    return (await import('./system-source.js')).withSystem(source, registry, options, use);
  if (options.step !== undefined)
    throw new InputError('--step is only for an SSP system. In a configuration, give each <Domain> its Step.');
  return use(readSource(source, registry));
}

export async function checkSource(source: RunSource): Promise<Problem[]> {
  const { configuration, problems, models, registry, relocate } = source;
  const launch = new Launch(configuration, problems, { models, registry });
  try {
    await launch.load(true);
    return relocate ? launch.problems.map(relocate) : launch.problems;
  } finally {
    await launch.close();
  }
}

/** `isResumed` says to go on with the journal in `options.out`, not to begin a new one. */
export async function runSource(source: RunSource, options: RunOptions, isResumed = false): Promise<Summary> {
  checkCheckpoints(options);
  const hasJournal = source.journal !== undefined || (options.out !== undefined && options.journal !== false);
  // A step that is never due may kill a domain, which must then be replayed.
  if (source.configuration.optimistic && !hasJournal) {
    return withScratchJournal((journal) => runSource({ ...source, journal }, options, isResumed));
  }
  const fallback = new Fallback(options);
  for (const uri of source.distrusted ?? []) fallback.distrusted.add(uri);
  const branch = Branch.of(options);
  try {
    for (;;) {
      const attempt = new Attempt(source, options, { isResumed, fallback, branch });
      const summary = await attempt.make();
      if (!attempt.isUndone) return summary;
    }
  } finally {
    branch?.close();
  }
}
