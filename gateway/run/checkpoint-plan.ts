// What a run is told about its checkpoints, and what it keeps in them.
import type { Time } from '../../schemas/time.js';
import type { Checkpoints } from '../checkpoints/checkpoints.js';
import type { Checkpoint } from '../checkpoints/format.js';
import type { Entry } from '../journal/entries.js';
import type { Mark } from '../journal/mark.js';
import type { SavedManager } from '../time/saved-state.js';
import type { SavedResults } from './results.js';
import type { Warnings } from './warnings.js';

/** The gateway's own part of a checkpoint. */
export interface GatewayState {
  /** A digest of the domains and the links that the run began with. */
  network: string;
  manager: SavedManager;
  results: SavedResults;
  warnings: Warnings['lasting'];
  /** What `CheckpointPlan.saveReport` gave. */
  report?: unknown;
}

/** The checkpoint that a run goes on from. */
export interface Origin {
  checkpoint: Checkpoint;
  state: GatewayState;
  /** An `events.csv` that begins with the checkpoint's events. */
  eventsFile?: string;
  /** For a branch: what a domain did after a mark in the other run. */
  sequelOf?(uri: string, mark: Mark): Iterable<Entry>;
  /** Deletes the files that a domain wrote as it repeated that. */
  clearFiles?(uri: string): void;
}

export interface CheckpointPlan {
  checkpoints: Checkpoints;
  /** In simulated time. Without it, they follow the wall clock. */
  every?: Time;
  /** For a simulated clock: the milliseconds between two, whatever they cost. */
  period?: number;
  /** None are taken. */
  isOff?: boolean;
  origin?: Origin;
  /** The domains whose saved states are not to be used. */
  distrusted?: ReadonlySet<string>;
  saveReport?(): unknown;
}
