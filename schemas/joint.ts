// A joint grant lets the domains of one process run together, and pass their events to each other themselves.
// It never leaves the machine, and its messages are plain JSON, with times as strings of nanoseconds.
import { NEVER, type Tag } from './tag.js';

export type WrittenTag = [time: string, step: number] | null;

export const writeTag = (tag: Tag): WrittenTag => (tag === NEVER ? null : [`${tag.time}`, tag.step]);
export const readTag = (tag: WrittenTag): Tag => (tag === null ? NEVER : { time: BigInt(tag[0]), step: tag[1] });

/** A link between members. `to` counts the members of the grant, and `order` is the link's place in a bag. */
export interface InnerLink {
  port: string;
  to: number;
  toPort: string;
  delay: string;
  order: number;
}

/** How one member is connected. */
export interface MemberWiring {
  uri: string;
  /** It takes and gives annotations. */
  annotated: boolean;
  links: InnerLink[];
  /** For each port: the least distance from an output to any input that it could cause by way of other processes. */
  echoes: [port: string, distance: WrittenTag][];
}

export type JointInput = [time: string, step: number, order: number, port: string, value: string, annotation?: string];

export interface JointGrant {
  /** Apart from echoes, the members' `inputs` are all that can reach them before this, but for their own new outputs. */
  bound: WrittenTag;
  /** The process should reply once the members have this many outputs in all. */
  maxEvents: number;
  members: { next: WrittenTag; emitted: boolean; inputs: JointInput[] }[];
  /** Sent when it changes, and kept by the process. In the order of `members`. */
  wiring?: MemberWiring[];
}

/**
 * Has the process go on with the grant that it has just answered with `hasMore`. It is sent before that reply is read
 * through, so that the process computes while the gateway records.
 */
export const GO_ON = { goesOn: true } as const;

export type JointRequest = JointGrant | typeof GO_ON;

/**
 * The process keeps no event from one grant to the next. Each is in its sender's reply, so the gateway delivers those
 * that have not arrived yet, and may go on with ordinary grants at any time.
 */
export interface JointReply {
  /** For each member that did anything: its reply as to a grant of its own, in the compact encoding. */
  replies: (string | null)[];
  /** A member failed or is slow to answer. It will say so to a grant of its own, and no joint grant may follow. */
  isLast?: boolean;
  /** It stopped short of the bound, for lack of room or time. */
  hasMore?: boolean;
}

/** A process that takes joint grants. */
export interface JointRunner {
  /** Rejects if the process is gone, or one of its members is. */
  runJoint(request: JointRequest): Promise<JointReply>;
}
