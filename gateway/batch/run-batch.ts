import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { Registry } from '../../domains/kit/registry.js';
import type { Credential } from '../../schemas/credentials.js';
import { describeProblem, InputError, quote, reasonOf } from '../../schemas/problems.js';
import type { Transport } from '../launch/launch.js';
import { lockFolder } from '../launch/run-folder.js';
import { DEFAULT_TIMEOUT } from '../run/settings.js';
import { BatchFolder } from './batch-folder.js';
import { type PendingTrials, runLocally } from './executor.js';
import type { Study } from './plan.js';
import { seedOf, type Trial, type TrialOutcome } from './study.js';
import type { FinishedTrial } from './tables.js';
import { warmUp } from './warm-up.js';
import { type BatchEstimates, writeResults } from './write-results.js';

export interface BatchProgress {
  total: number;
  /** Runs that the folder had already. */
  before: number;
  /** Runs that were made now, and those of them that failed. */
  made: number;
  failed: number;
  seconds: number;
}

export interface BatchOptions {
  replications: number;
  out: string;
  jobs?: number;
  /** The address of a Redis server, to have the runs made by workers. */
  queue?: string;
  /** How long to wait for a worker, in milliseconds. */
  wait: number;
  transport?: Transport;
  timeout?: number;
  credentials?: readonly Credential[];
  registry: Registry;
  signal: AbortSignal;
  /** Called at the start, and after each run. */
  onProgress(progress: BatchProgress): void;
  onWarning(message: string): void;
}

export interface BatchResult extends BatchEstimates {
  progress: BatchProgress;
  /** Every run that has an outcome, whenever it was made. */
  finished: FinishedTrial[];
  /** Why the rest were not made. */
  cutOff?: string;
}

const WARNINGS_SHOWN = 20;

function trialsOf({ conditions }: Study, folder: BatchFolder, replications: number): Trial[] {
  return folder.adoptSets().flatMap(({ set, parameters, seeded }) =>
    Array.from({ length: replications }, (_, before) => {
      return { set, replication: before + 1, parameters, seed: seedOf(conditions, seeded, before + 1) };
    }),
  );
}

/** Passes on each distinct warning of the runs once, unless the study gave it before any run. */
function warningFilter(study: Study, onWarning: (message: string) => void): (outcome?: TrialOutcome) => void {
  const seen = new Set(study.warnings.map((warning) => describeProblem(warning)));
  for (const warning of study.warnings) {
    if (warning.file) seen.add(describeProblem({ ...warning, file: path.resolve(warning.file) }));
  }
  let shown = 0;
  return (outcome) => {
    for (const message of outcome?.warnings ?? []) {
      if (seen.has(message) || shown > WARNINGS_SHOWN) continue;
      seen.add(message);
      onWarning(shown++ < WARNINGS_SHOWN ? message : "further warnings are only in each run's outcome.json.");
    }
  };
}

async function execute(pending: PendingTrials, { remote, from }: Study, options: BatchOptions): Promise<void> {
  const { queue, wait, jobs = availableParallelism(), credentials, out } = options;
  if (pending.trials.length === 0) return;
  if (queue) return (await import('./queue-client.js')).runOnQueue(pending, queue, wait);
  const task = { ...pending.taskOf(pending.trials[0]), configuration: pending.configuration, credentials };
  const branch = from === undefined ? undefined : await warmUp({ ...pending, from, out, task });
  return runLocally(pending, remote.length > 0 ? 1 : jobs, { credentials, branch });
}

async function completeStudy(study: Study, options: BatchOptions): Promise<BatchResult> {
  const { out, transport = 'in-process', timeout = DEFAULT_TIMEOUT, registry, signal, onProgress, onWarning } = options;
  const folder = new BatchFolder(out, study);
  const trials = trialsOf(study, folder, options.replications);
  const outcomes = new Map<Trial, TrialOutcome | undefined>(trials.map((trial) => [trial, folder.outcomeOf(trial)]));
  const missing = trials.filter((trial) => outcomes.get(trial)?.status !== 'DONE');
  const warnOf = warningFilter(study, onWarning);
  for (const outcome of outcomes.values()) if (outcome?.status === 'DONE') warnOf(outcome);
  if (folder.isOfFirstRelease && missing.length > 0 && missing.length < trials.length) {
    onWarning(
      'release 0.1.0 began this batch, and some results of that release have since been corrected. If ' +
        'docs/upgrading.md lists a case that your model has, old and new runs do not compare: choose another --out.',
    );
  }
  setMaxListeners(0, signal);
  const started = performance.now();
  const tally = { total: trials.length, before: trials.length - missing.length, made: 0, failed: 0 };
  const progress = (): BatchProgress => ({ ...tally, seconds: (performance.now() - started) / 1000 });
  const pending: PendingTrials = {
    trials: missing,
    configuration: path.resolve(study.file),
    files: folder.files,
    folder,
    registry,
    signal,
    taskOf: ({ parameters, seed }) => ({ parameters, seed, conditions: study.conditions, transport, timeout }),
    onWarning,
    onOutcome(trial, outcome) {
      folder.admit(outcome);
      folder.save(trial, outcome);
      warnOf(outcome);
      outcomes.set(trial, outcome);
      tally.made++;
      if (outcome.status !== 'DONE') tally.failed++;
      onProgress(progress());
    },
  };
  onProgress(progress());
  // Workers have a copy of the model, so an edit during the batch shows in none of their runs.
  const editedFile = (): string | undefined => folder.changedFiles().map((problem) => describeProblem(problem))[0];
  const cutOff = await execute(pending, study, options).then(editedFile, reasonOf);

  const finished = [...outcomes].flatMap(([trial, outcome]) => (outcome ? [{ ...trial, outcome }] : []));
  const { statistics, sets } = writeResults(study, finished, out);
  return { statistics, sets, finished, cutOff, progress: progress() };
}

/** Makes the runs of a study that `options.out` lacks, and writes the tables and the page of all that it has. */
export async function runBatch(study: Study, options: BatchOptions): Promise<BatchResult> {
  if (options.queue && study.remote.length > 0) {
    throw new InputError(`${quote(study.remote[0])} can serve one run at a time, so this batch cannot use --queue.`);
  }
  if (options.queue && study.from !== undefined)
    throw new InputError('a saved state stays on this machine, so --from cannot go with --queue.');
  const unlock = await lockFolder(options.out, 'batch.lock');
  try {
    return await completeStudy(study, options);
  } finally {
    unlock();
  }
}
