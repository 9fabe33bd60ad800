import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { Time } from '../../schemas/time.js';
import type { Journal } from '../journal/journal.js';
import type { RunEvent, TimeManagerFactory } from '../time/time-manager.js';
import type { Change } from './change.js';
import type { CheckpointPlan } from './checkpoint-plan.js';
import type { Clock } from './clock.js';
import type { Participant } from './participant.js';

export const DEFAULT_TIMEOUT = 60_000;
export const DEFAULT_STALL = 10_000;
export const DEFAULT_RESTARTS = 3;

/** By URI: the domains that the run waits for, and those that wait themselves. */
export interface Activity {
  working: string[];
  waiting: string[];
}

export interface Progress {
  time: Time;
  end?: Time;
  events: number;
  requests: number;
  /** Who is waiting for whom and why, a line each, at the moment of the call. */
  waits(): string[];
  /** The domains that those lines are about. */
  activity?(): Activity;
}

/** A hold on a run that is under way. */
export interface RunControl {
  progress(): Progress;
  /** Resolves to the time at which the change takes effect. A change that is refused rejects with an `InputError`. */
  change(change: Change): Promise<Time>;
}

export interface RunSettings {
  /** The folder for results. Without one, nothing is written, and a domain that is lost cannot be brought back. */
  out?: string;
  /** Milliseconds of silence after which a domain counts as dead. */
  timeout?: number;
  /** Milliseconds of silence after which `onStall` is called. */
  stall?: number;
  /** How often in a row a lost domain is started again without getting any further. */
  restarts?: number;
  /** Keeps pace with the wall clock, at this many simulated seconds a second. */
  realtime?: number;
  /** A synchronisation scheme to use in place of the profiles. */
  timeManager?: TimeManagerFactory;
  /** Aborts the run. What was recorded is kept. */
  signal?: AbortSignal;
  /** The domains have started, and none has made a step. A change that is asked for here can take effect at any time. */
  onStart?(control: RunControl): void;
  /** The last step is made, and the domains are about to write their results. */
  onStop?(): void;
  onEvent?(event: RunEvent): void;
  onWarning?(message: string): void;
  /** About ten times a second. */
  onProgress?(progress: Progress): void;
  onStall?(progress: Progress): void;
}

/** Stands between the time manager and the record. It may hold back the events of a tag until `flush`. */
export type EventFilter = (record: (event: RunEvent) => void) => { pass(event: RunEvent): void; flush(): void };

/** What a run is given by the code that sets it up, rather than by a user. */
export interface RunDependencies {
  /** Called after `onStart`. The first step waits for its promise, so that changes on their way are in time. */
  earlyChanges?(): Promise<unknown>;
  /** Makes the results outlast a power cut, before the journal says DONE. */
  syncResults?(): Promise<void>;
  /** If it has notes from before, the run is a resumed one: it is checked against the record. */
  journal?: Journal;
  /** Only with a journal. */
  checkpoints?: CheckpointPlan;
  /** For a branch: the time until which it repeats another run. */
  branchTime?: Time;
  clock?: Clock;
  /** Loads a domain that joins. Whoever does that closes it, too. */
  load?(uri: string, spec?: DomainSpec): Promise<Participant>;
  /** Every domain has started, the links fit their ports, and no step has been made. */
  onBegin?(profile: string): void;
  filter?: EventFilter;
  /** Rewrites or refuses a change before the run sees it. */
  translate?(change: Change): Change;
  /**
   * Completes the results once the domains have ended. `cutOffAt` is how far a run came that did not end normally,
   * and `unfinished` are the domains that still had work at that time.
   */
  finish?(cutOffAt?: Time, unfinished?: readonly string[]): Promise<void>;
}
