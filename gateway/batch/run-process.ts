// The program that makes one run of a batch. A new process for each keeps one run's module state out of the next.
import path from 'node:path';
import { isWithin } from '../../domains/kit/model-file.js';
import { parentRegistry, serveParent } from '../../domains/kit/node-child.js';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';
import type { Credential } from '../../schemas/credentials.js';
import { reasonOf } from '../../schemas/problems.js';
import { parseTime } from '../../schemas/time.js';
import { remove } from '../files/folders.js';
import { LoadedFiles } from '../launch/digests.js';
import type { Transport } from '../launch/launch.js';
import { readSource, runSource } from '../launch/run-source.js';
import { type BranchTask, branchOptions } from './branch-task.js';
import { namedFrom } from './file-names.js';
import { type ParameterSet, withParameters } from './parameters.js';
import { RunTally } from './port-statistics.js';
import { BATCH_VERSION, type Conditions, failedOutcome, type TrialOutcome } from './study.js';

/** What one run is, wherever it is made. */
export interface RunTask {
  parameters: ParameterSet;
  seed: number;
  conditions: Conditions;
  transport: Transport;
  timeout: number;
}

export interface LocalRunTask extends RunTask {
  configuration: string;
  out: string;
  /** For remote domains. They never go into a queue. */
  credentials?: readonly Credential[];
  branch?: BranchTask;
}

export interface RunProcessCalls {
  run(task: LocalRunTask): TrialOutcome;
}

const registry = await parentRegistry();
const controller = new AbortController();
let running: Promise<TrialOutcome> | undefined;

async function make({
  configuration,
  parameters,
  conditions,
  branch,
  ...options
}: LocalRunTask): Promise<TrialOutcome> {
  const source = readSource(configuration, registry);
  source.configuration.domains = withParameters(source.configuration.domains, parameters);
  source.hasPrivateFolder = true;
  const tally = new RunTally(BigInt(conditions.warmUp));
  const loaded = new LoadedFiles(configuration);
  const enough = new AbortController();
  const { status, events, error, end, warnings, domains } = await runSource(
    { ...source, files: loaded, distrusted: branch?.replayed, onLastEvent: (event) => tally.add(event) },
    {
      ...options,
      until: conditions.until === undefined ? undefined : BigInt(conditions.until),
      profile: conditions.profile,
      // The journal could not bring back this run's parameters, and the batch makes a lost run again anyway.
      journal: false,
      report: false,
      signal: AbortSignal.any([controller.signal, enough.signal]),
      onEvent: (event) => tally.add(event),
      ...(branch && branchOptions(branch, conditions, () => enough.abort())),
    },
  );
  if (branch?.stage === 'run') {
    for (const name of ['journal', CHECKPOINT_FOLDER]) await remove(path.join(options.out, name));
  }
  const replayed = domains.filter(({ recovery }) => recovery === 'replayed').map(({ uri }) => uri);
  const inputs = Object.entries(loaded.digests).filter(([file]) => !isWithin(path.resolve(options.out), file));
  const noted = {
    files: namedFrom(configuration, Object.fromEntries(inputs)),
    ...(warnings.length > 0 && { warnings }),
    ...(replayed.length > 0 && { replayed }),
  };
  if (status === 'ERROR' || (status === 'ABORTED' && !enough.signal.aborted))
    return { ...failedOutcome(error?.message ?? 'it was aborted.'), ...noted };
  return {
    version: BATCH_VERSION,
    status: 'DONE',
    events,
    ports: tally.finish(end === undefined ? undefined : parseTime(end)),
    ...noted,
  };
}

function run(task: LocalRunTask): Promise<TrialOutcome> {
  running = make(task).catch((error) => failedOutcome(reasonOf(error)));
  return running;
}

async function onRelease(): Promise<void> {
  controller.abort();
  await running;
}

serveParent<object, RunProcessCalls>({ run }, { hasHeartbeat: true, onRelease });
