import type { Ports } from './domain-spec.js';
import type { Tag } from './tag.js';
import type { Time } from './time.js';

/** The largest message that is read, in bytes. */
export const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
/** The largest saved state that crosses a network. As text it still fits a message. */
export const MAX_STATE_BYTES = MAX_MESSAGE_BYTES / 2;
/** A grant or its reply takes on no further tag once its values are this long, which keeps it far below the limit. */
export const BATCH_CHARACTERS = 4 * 1024 * 1024;

/** An external event of the standard. */
export interface XEvent {
  time: Time;
  /** The destination's port; without `uri`, the sender's own. */
  port: string;
  value: string;
  /** The destination. An event without one is an output of the whole model. */
  uri?: string;
  /** Our extension: the sender's port, given only where two of its ports are linked to the same destination port. */
  fromPort?: string;
  /** Our extension: what `value` leaves out about its types. Only domains that offer `annotations` see it. */
  annotation?: string;
}

interface RequestBase {
  /** For a domain that offers sequence numbers. It answers a repeated one from memory. */
  sequence?: number;
  /** For a domain that offers annotations: its reply may carry them. */
  annotated?: boolean;
}

/** The standard's request: execute everything at `time`. */
export interface Cycle extends RequestBase {
  kind: 'cycle';
  time: Time;
  events: XEvent[];
  /** For a domain that offers `steps`: its reply is to have them. */
  wantsSteps?: boolean;
}

export interface CycleReply {
  kind: 'cycle';
  uri?: string;
  events: XEvent[];
  next: Time | null;
  /** Our extension: for each step that it made in this cycle, how many of `events` it sent in that step. */
  steps?: number[];
}

/** An event of the exact profile. The port is the domain's own, both coming and going. */
export interface TaggedEvent extends Tag {
  port: string;
  value: string;
  annotation?: string;
}

/** The least distance from an output on a port to any input that it could cause at the same domain. */
export interface Echo extends Tag {
  port: string;
}

/** Lets a domain run ahead of its grant, as if no more input came. Nothing of that work shows until a grant commits it. */
export interface Lead {
  /** The most steps that it may hold uncommitted. */
  steps: number;
  /** It makes no transition at or after this. */
  until: Tag;
  /** The grant is for nothing else. Of its reply, only `quietUntil` and `ahead` count. */
  only?: boolean;
}

/** What has become of the steps that a domain made ahead of its grants. */
export interface Ahead {
  /** These two count what this grant has decided. */
  committed: number;
  undone: number;
  /** Those that are still undecided. */
  held: number;
  /** It stopped only to be heard from, and would go on with another lead. */
  more: boolean;
}

/** The exact profile's request: apart from echoes of the domain's own output, `events` is all input before `bound`. */
export interface Grant extends RequestBase {
  kind: 'grant';
  bound: Tag;
  /** In tag order, and within a tag in the order of the bag. */
  events: TaggedEvent[];
  /** The domain should reply once it has this many outputs. */
  maxEvents: number;
  /** Sent when they change, and kept by the domain. */
  echoes?: Echo[];
  /** The run was changed, so input may come before what the domain has reached, though not before `idleFrom`. */
  reopens?: boolean;
  /** For a domain that offers `leads`. */
  lead?: Lead;
}

export interface GrantReply {
  kind: 'grant';
  events: TaggedEvent[];
  /** Every transition before this is made. Input at or after it was not used, and will be sent again. */
  reached: Tag;
  /** It has done nothing from this tag on, where that is earlier than `reached`. */
  idleFrom?: Tag;
  next: Tag;
  /** The output at `next` has been sent, though its transition is still to come. */
  emitted: boolean;
  /** A promise: without further input, nothing more leaves on a linked port before this time. */
  quietUntil?: Time | null;
  ahead?: Ahead;
}

export type Request = Cycle | Grant;
export type Reply = CycleReply | GrantReply;

/** The run ended normally. */
export interface Stop {
  kind: 'stop';
  /** The time until which the domain was simulated. Sent only to one that offers `takesEnd`. */
  end?: Time;
}

/** What a domain that offers it is asked between two requests. `sequence` is the number of the next one. */
export type StateRequest =
  | { kind: 'save' }
  | { kind: 'restore'; state: Uint8Array; sequence?: number }
  | { kind: 'reseed'; seed: number; sequence?: number };

/** The random streams of a domain that another domain could have too. A name holds the scope if the stream's key does. */
export interface UnscopedStreams {
  /** The kind of generator. The pieces of a scope that have another kind keep their seed. */
  generator?: string;
  scope: string;
  /** Nobody chose the scope, so another domain that has it too need not be a piece of the same model. */
  isDefault?: boolean;
  /** Equal names mean equal numbers under one seed. */
  names: readonly string[];
}

/** What a domain offers beyond the standard when it starts. A domain that follows only the paper offers nothing. */
export interface Offer {
  exact?: { next: Time | null; lookahead?: Time; quietUntil?: Time | null };
  /**
   * It offers only the cycle, but in a run of the exact profile it takes grants, and makes their cycles itself. No
   * transport carries this offer.
   */
  plainGrants?: { next: Time | null };
  /** The encodings that its stream takes. */
  stream?: string[];
  ports?: Ports;
  /** It takes sequence numbers, and this is the first. */
  sequence?: number;
  /** Its stop may carry the time of the end. */
  takesEnd?: boolean;
  /** Its events may carry annotations, both ways. */
  annotations?: boolean;
  /** It can tell the steps of a cycle. */
  steps?: boolean;
  unscoped?: UnscopedStreams;
  /** It can run ahead of its grants, if it is started as `optimistic`. */
  leads?: boolean;
  /** It can save and restore its state. */
  saves?: boolean;
  /** Why it cannot, if it says. */
  cannotSave?: string;
  /** It can start its random streams again from another seed. */
  reseeds?: boolean;
}
