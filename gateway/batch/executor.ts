import type { Registry } from '../../domains/kit/registry.js';
import type { BatchFolder } from './batch-folder.js';
import { makeRun } from './make-run.js';
import type { LocalRunTask, RunTask } from './run-process.js';
import type { Trial, TrialOutcome } from './study.js';

/** The runs that a batch still lacks, and where their results go. */
export interface PendingTrials {
  trials: readonly Trial[];
  configuration: string;
  /** The absolute paths of the files that the models are known to read. */
  files: readonly string[];
  folder: BatchFolder;
  registry: Registry;
  signal: AbortSignal;
  taskOf(trial: Trial): RunTask;
  /** Called once for each run, when its files are in its folder. */
  onOutcome(trial: Trial, outcome: TrialOutcome): void;
  onWarning(message: string): void;
}

/** Makes the runs on this machine, so many at a time. */
export async function runLocally(
  pending: PendingTrials,
  jobs: number,
  local: Pick<LocalRunTask, 'credentials' | 'branch'>,
): Promise<void> {
  const { configuration, folder, registry, signal } = pending;
  const waiting = pending.trials.values();
  const lane = async (): Promise<void> => {
    for (const trial of waiting) {
      const task = { ...pending.taskOf(trial), ...local, configuration, out: folder.folderOf(trial) };
      pending.onOutcome(trial, await makeRun(task, registry, signal));
    }
  };
  const lanes = await Promise.allSettled(Array.from({ length: jobs }, lane));
  for (const ended of lanes) if (ended.status === 'rejected') throw ended.reason;
}
