import path from 'node:path';
import type { Warn } from '../../domains/kit/engine.js';
import { Checkpoints } from '../checkpoints/checkpoints.js';
import { FolderStore } from '../checkpoints/store.js';
import type { Journal } from '../journal/journal.js';
import type { CheckpointPlan } from '../run/checkpoint-plan.js';
import type { Branch } from './branch.js';
import type { Fallback } from './fallback.js';
import { findOrigin } from './find-origin.js';
import { HELD_FOLDER } from './folder-record.js';
import type { RunOptions } from './run-options.js';

export interface CheckpointSetup {
  out: string;
  journal: Journal;
  options: Pick<RunOptions, 'checkpoints' | 'checkpointEvery'>;
  fallback: Fallback;
  branch?: Branch;
  /** The trunk's saved states have been checked already. */
  isChecked: boolean;
  clearFiles(uri: string): void;
  warn: Warn;
}

/** The checkpoints in a results folder that has been taken, with the one that the run goes on from. */
export function planCheckpoints(setup: CheckpointSetup): CheckpointPlan | undefined {
  const { out, journal, options, fallback, branch, clearFiles, warn } = setup;
  const isWanted = options.checkpoints !== false;
  const mayRestore = isWanted && !fallback.isFromZero;
  const grafted = branch?.graft(out, journal, mayRestore, warn);
  if (!isWanted) return undefined;
  const checkpoints = new Checkpoints(new FolderStore(out), journal, warn);
  const plan = { checkpoints, every: options.checkpointEvery, distrusted: fallback.distrusted };
  if (!mayRestore) return plan;
  // The results of a run that is resumed are held until it has repeated them.
  if (!branch)
    return {
      ...plan,
      origin: findOrigin(checkpoints, checkpoints.bestFirst, path.join(out, HELD_FOLDER, 'events.csv')),
    };
  const [checkpoint] = checkpoints.latestFirst;
  if (!grafted || !checkpoint) return plan;
  const sequelOf = setup.isChecked ? undefined : branch.sequelOf.bind(branch);
  return { ...plan, origin: { ...grafted, checkpoint, sequelOf, clearFiles } };
}
