// What a time manager knows while no request is open, as plain JSON. Domains go by their index, and times are decimal.
import type { WrittenTag } from '../../schemas/joint.js';

export type SavedRoute = [order: number, from: number, fromPort: string, to: number | null, toPort: string | null];

export interface SavedContent {
  route: SavedRoute;
  tag: WrittenTag;
  value: string;
  annotation?: string;
}

/** An event on its way, tagged with its arrival. */
export interface SavedEvent extends SavedContent {
  sent?: string;
  serial: number;
}

export interface SavedTrace {
  held: SavedEvent[];
  /** What was sent to arrive after the end, tagged with when it left. */
  overdue: SavedContent[];
  /** There was more of that than could be kept. */
  hasLostOverdue: boolean;
  undelivered: number;
  serial: number;
}

export interface SavedMember {
  next: WrittenTag;
  emitted: boolean;
  reached: WrittenTag;
  reaction: WrittenTag;
  sentAt?: WrittenTag;
  idleFrom: WrittenTag;
  quiet: WrittenTag;
  mustReopen: boolean;
  inbox: SavedEvent[];
}

export interface SavedPlainMember {
  next: WrittenTag;
  pending: SavedEvent[];
  serial: number;
  busyUntil: WrittenTag;
  hasWarned: boolean;
}

export interface SavedExact {
  profile: 'exact';
  now: string;
  trace: SavedTrace;
  lastActive: string;
  members: SavedMember[];
  plainMembers: (SavedPlainMember | null)[];
}

/** A step that a domain did not tell is `null`. */
export interface SavedBagWatch {
  executedAt: (string | null)[];
  /** For each event in flight. */
  steps: (number | null)[];
  hasWarned: boolean;
}

export interface SavedPlain {
  profile: 'plain';
  now: string;
  trace: SavedTrace;
  cycle: WrittenTag;
  nextTimes: [domain: number, tag: WrittenTag][];
  inFlight: SavedEvent[];
  watch: SavedBagWatch;
}

export type SavedManager = SavedExact | SavedPlain;
