import { readFileSync } from 'node:fs';
import type { Registry } from '../../domains/kit/registry.js';
import { type Configuration, DEFAULT_SEED, domainsOf, type Profile } from '../../schemas/configuration.js';
import { hasErrors, InputError, messageOf, type Problem } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { checkApart } from '../launch/branch.js';
import { LoadedFiles } from '../launch/digests.js';
import { Launch } from '../launch/launch.js';
import type { RunOptions } from '../launch/run-options.js';
import { type RunSource, withSource } from '../launch/run-source.js';
import { gridOf, MAX_RUNS, type Parameter, type ParameterSet, parametersOf } from './parameters.js';
import { readRows } from './read-rows.js';
import type { Conditions } from './study.js';
import { readStatistic, type Statistic } from './tables.js';
import { identityOf } from './warm-up.js';

export interface StudyOptions {
  replications: number;
  sweep: string[];
  rows?: string;
  stat: string[];
  seed?: number;
  paired?: boolean;
  until?: Time;
  step?: Time;
  /** The batch's folder. An SSP system is translated into it. */
  out?: string;
  warmUp?: Time;
  /** Makes every run a branch of the one in this folder. */
  from?: string;
  at?: Time;
  insert?: RunOptions['insert'];
  profile?: Profile;
}

export interface Study {
  file: string;
  conditions: Conditions;
  from?: string;
  parameters: Parameter[];
  sets: ParameterSet[];
  /** Those that were asked for. */
  statistics: Statistic[];
  /** The SHA-256 of each file that the models load before they run, by its absolute path. */
  digests: Record<string, string>;
  /** Domains that are up already, and can serve only one run at a time. */
  remote: string[];
  warnings: Problem[];
}

/** Turns an `InputError` into problems, so that all are reported at once. */
function gather<T>(problems: Problem[], action: () => T[]): T[] {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(...error.problems);
    return [];
  }
}

function setsOf({ domains }: Configuration, { rows: file, sweep }: StudyOptions, problems: Problem[]): ParameterSet[] {
  const parameters = parametersOf(domains);
  const readFile = (name: string): ParameterSet[] => {
    let bytes: Buffer;
    try {
      bytes = readFileSync(name);
    } catch (error) {
      throw new InputError([{ file: name, message: `it cannot be read: ${messageOf(error)}` }]);
    }
    const { sets, warnings } = readRows(bytes, name, parameters);
    problems.push(...warnings);
    return sets;
  };
  const rows = file === undefined ? [{}] : gather(problems, () => readFile(file));
  return gather(problems, () => gridOf(sweep, rows, parameters));
}

function branchProblems({ from, at, insert, warmUp, sweep, rows }: StudyOptions): Problem[] {
  if (from === undefined && at === undefined) return insert ? [{ message: '--insert needs --from and --at.' }] : [];
  if (from === undefined || at === undefined) return [{ message: 'give both --from and --at, or neither.' }];
  const messages = [
    (sweep.length > 0 || rows !== undefined) &&
      'a saved state has the parameters of its own run, so --from cannot go with --sweep or --rows.',
    (warmUp ?? at) < at && 'all runs are the same until --at, so --warm-up cannot be shorter than that.',
  ];
  return messages.flatMap((message) => (message ? { message } : []));
}

/** Checks the configuration, its models and the options. Throws an `InputError` with every mistake. */
export function planStudy(config: string, registry: Registry, options: StudyOptions): Promise<Study> {
  return withSource(config, registry, options, (source) => studyOf(config, source, options));
}

async function studyOf(config: string, source: RunSource, options: StudyOptions): Promise<Study> {
  const { configuration, problems: found, registry } = source;
  const file = configuration.file ?? config;
  const files = new LoadedFiles(file);
  const launch = new Launch(configuration, found, { registry, onFiles: files.add });
  await launch.load(true).finally(() => launch.close());
  const { problems } = launch;
  const declared = configuration.domains.map(({ uri }) => uri);
  const uris = domainsOf(configuration, declared);
  const ports = new Map(uris.map((uri) => [uri, launch.ports.get(uri)]));
  const statistics = options.stat.flatMap((text) => gather(problems, () => readStatistic(text, ports)));
  const sets = setsOf(configuration, options, problems);
  if (sets.length * options.replications > MAX_RUNS)
    problems.push({ message: `a batch may have at most ${MAX_RUNS} runs.` });
  const { seed = configuration.seed ?? DEFAULT_SEED, paired = false, until, step, profile } = options;
  const { from, at, warmUp = at ?? 0n } = options;
  problems.push(...branchProblems(options));
  if (from !== undefined && options.out !== undefined) checkApart(from, options.out);
  const end = until ?? configuration.end;
  if (end !== undefined && warmUp > end)
    problems.push({ message: `--warm-up is longer than the run, ${formatTime(end)}.` });
  if (hasErrors(problems)) throw new InputError(problems);

  return {
    file,
    conditions: {
      seed,
      isPaired: paired,
      until: until?.toString(),
      step: step?.toString(),
      warmUp: `${warmUp}`,
      at: at?.toString(),
      trunk: from === undefined || at === undefined ? undefined : identityOf(from, at),
      insert: options.insert?.map((event) => ({ ...event, at: `${event.at}` })),
      profile,
    },
    from,
    parameters: parametersOf(configuration.domains),
    sets,
    statistics,
    digests: files.digests,
    remote: uris.filter((uri) => !declared.includes(uri)),
    warnings: problems,
  };
}
