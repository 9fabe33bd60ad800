// A batch whose runs are branches of one other run pays once for what they share.
import { createHash } from 'node:crypto';
import path from 'node:path';
import type { Registry } from '../../domains/kit/registry.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { remove } from '../files/folders.js';
import { pathFrom } from '../launch/earlier-run.js';
import { recordedProfile } from '../launch/resumed-record.js';
import { readRunFolder } from '../launch/run-folder.js';
import { isRestoreWarning } from '../run/supervision/restorer.js';
import type { BranchTask } from './branch-task.js';
import { makeRun } from './make-run.js';
import type { LocalRunTask } from './run-process.js';

/** Tells the run in a folder from any other of its model that had another state at `at`. */
export function identityOf(from: string, at: Time): string {
  const { journal, begin } = readRunFolder(from);
  const profile = begin.profile ?? recordedProfile(journal);
  journal.close();
  const changes = journal.notes.filter((note) => note.kind === 'change' && BigInt(note.time) < at);
  return createHash('sha256')
    .update(JSON.stringify([begin.seed, profile, changes]))
    .digest('hex');
}

export interface WarmUpOptions {
  from: string;
  /** The batch's folder. */
  out: string;
  task: Omit<LocalRunTask, 'out'>;
  registry: Registry;
  signal: AbortSignal;
  onWarning(message: string): void;
}

/** Makes a checkpoint at the very time of branching, and checks it. Returns what each run needs to start there. */
export async function warmUp({ from, out, task, registry, signal, onWarning }: WarmUpOptions): Promise<BranchTask> {
  const [folder, scratch] = ['warm-up', 'warm-up-check'].map((name) => path.resolve(out, 'runs', name));
  const make = async (place: string, branch: BranchTask): Promise<string[]> => {
    const {
      status,
      error,
      warnings = [],
      replayed = [],
    } = await makeRun({ ...task, out: place, branch }, registry, signal);
    if (status !== 'DONE') throw new InputError(`the runs cannot branch from ${quote(from)}: ${error}`);
    if (branch.stage === 'check') for (const warning of warnings.filter(isRestoreWarning)) onWarning(warning);
    return replayed;
  };
  // A batch may go on from its own warm-up, which must not be emptied to be made again.
  if (pathFrom(folder, from) !== '') await make(folder, { stage: 'warm-up', from: path.resolve(from) });
  const replayed = await make(scratch, { stage: 'check', from: folder }).finally(() => remove(scratch));
  for (const uri of replayed) onWarning(`domain ${quote(uri)} has no saved state, so every run replays its warm-up.`);
  return { stage: 'run', from: folder, replayed };
}
