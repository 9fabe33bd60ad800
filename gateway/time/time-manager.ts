import type { Conversion } from '../../schemas/conversions/conversion.js';
import type { PreparedLink } from '../../schemas/conversions/prepare-links.js';
import type { JointGrant } from '../../schemas/joint.js';
import type { Grant, GrantReply, Offer, Reply, Request } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import type { Tag } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import type { SavedManager } from './saved-state.js';

/** What a time manager has to run. Every domain has started. */
export interface RunPlan {
  domains: readonly { uri: string; offer: Offer }[];
  links: readonly PreparedLink[];
  /** Inclusive. */
  end?: Time;
  /** The most steps allowed at one time. */
  maxSteps: number;
  /** The domains of each process that takes joint grants. */
  groups?: readonly (readonly string[])[];
}

/** An event that crossed a link, tagged with its arrival, or an output on an unlinked port, which has no `to`. */
export interface RunEvent extends Tag {
  /** Empty for an event that was inserted from outside. */
  from: string;
  fromPort: string;
  to?: string;
  toPort?: string;
  value: string;
  /** If its link converts: the value that was sent, and what was done to it. */
  converted?: { sent: string; conversions: readonly Conversion[] };
  /** It is its link's initial value, so no domain sent it. */
  isInitial?: true;
}

/** A change to a run that is under way. */
export interface DueChange {
  time: Time;
  /** Input from outside, which arrives at step 0. */
  events: readonly { uri: string; port: string; value: string }[];
  /** Started, and at time zero. Each catches up alone, and what it sends before `time` is dropped. */
  joining: RunPlan['domains'];
  links: readonly PreparedLink[];
  /** They do nothing from `time` on, and what is sent to them counts as undelivered. */
  leaving: readonly string[];
  /** The domains have been given another seed. */
  isReseeded?: boolean;
}

/** Where a time manager puts what it decides. No call comes back into it. */
export interface Outbox {
  /** At most one request may be open at a domain. `time` is that of the first thing that it is asked to do. */
  send(uri: string, request: Request, time: Time): void;
  /** Asks the process of this domain, while no request is open at any domain of its group. */
  sendJoint?(uri: string, grant: JointGrant, time: Time): void;
  /** Events must come in their final order. */
  record(event: RunEvent): void;
  /** Of the warnings with one `topic`, a run shows only the first. */
  warn(message: string, topic?: string): void;
}

/** A member's part in a joint grant, as if it had been asked alone. `place` is its place in the grant. */
export interface JointExchange {
  uri: string;
  place: number;
  grant: Grant;
  reply: GrantReply;
}

/** Why a domain with work to do is not being asked to do it. */
export interface Wait {
  uri: string;
  /** The domains that it waits for. */
  on: string[];
  reason: string;
}

export const PAUSED = 'the run is held for the wall clock, or for a change';

/** A synchronisation scheme, as a state machine with no I/O and no clock. `start` and `receive` may throw a `RunError`. */
export interface TimeManager {
  readonly profile: string;
  /** Everything before this time has happened. */
  readonly now: Time;
  readonly done: boolean;
  /** Events that would have arrived after the end, or at a domain that had left. */
  readonly undelivered?: number;
  start(): void;
  receive(uri: string, reply: Reply): void;
  /** Lets the joint grant of this domain's group stay open after its next replies, or says that it must end there. */
  extendJoint?(uri: string): boolean;
  /** The time of the next work in this domain's group. */
  nextJointTime?(uri: string): Time;
  /** Takes the replies to a joint grant. `keep` gets each member's part, before any of its events is recorded. */
  receiveJoint?(
    uri: string,
    replies: readonly (GrantReply | undefined)[],
    keep: (parts: JointExchange[]) => void,
  ): void;
  /** From now on the group of this domain, or every group, gets only ordinary grants. */
  disband?(uri?: string): void;
  /** Asks for nothing later than `time` until it is called again; `null` lifts that. Needed for real time. */
  setHorizon?(time: Time | null): void;
  /** The earliest time that the horizon alone holds back. */
  readonly pausedAt?: Time;
  /** While no request is open: the latest time at which a domain may have done anything. `null` if there is no telling. */
  readonly executedUntil?: Time | null;
  /** Called while no request is open, once all before the change's time is done, and nothing at or after it. */
  amend?(change: DueChange): void;
  /** For a checkpoint, while no request is open. It gives nothing if the run is bound to fail. */
  save?(): SavedManager | undefined;
  /** Takes the place of `start`. `changes` are those that had been made. The end may be another than it was. */
  restore?(saved: SavedManager, changes: readonly DueChange[]): void;
  waits?(): Wait[];
  /** The domains that still have work at `now`. */
  readonly unfinished?: readonly string[];
  /** The run is cut off, by a failure at `time` if that is given: record the held events that nothing could precede. */
  flush?(time?: Time): void;
}

export type TimeManagerFactory = (plan: RunPlan, outbox: Outbox) => TimeManager;

/** Ends a run. */
export class RunError extends Error {
  override readonly name = 'RunError';

  constructor(
    message: string,
    readonly domain?: string,
    readonly time?: Time,
  ) {
    super(message);
  }
}

/** A link cannot convert a value. It counts as a failure of the sender, at the time when the value was to arrive. */
export class ConversionError extends RunError {}

/** `what` continues a sentence about the domain. */
export function domainError(uri: string, time: Time | undefined, what: string, at = 'at'): RunError {
  const when = time === undefined ? 'before the first step' : `${at} ${formatTime(time)}`;
  return new RunError(`${when}, domain ${quote(uri)} ${what}`, uri, time);
}

export const protocolError = (uri: string, time: Time | undefined, what: string): RunError =>
  domainError(uri, time, `broke the protocol: ${what}`);
