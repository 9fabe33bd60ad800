import type { Domain } from '../../schemas/domain.js';
import type { JointRunner } from '../../schemas/joint.js';
import type { Reply } from '../../schemas/messages.js';

/** A domain as one run sees it. */
export interface Participant {
  uri: string;
  domain: Domain & { readonly transport?: string; disconnect?(): void };
  /** Its process, if that takes joint grants. The domains that have the same one make a group. */
  jointRunner?: JointRunner;
  /** Its server has answered already, so it is waited for even if it is down at the first call. */
  wasUp?: boolean;
  /** What else may be wrong, besides being slow, if it never answers at all. */
  silenceAdvice?: string;
  /** Reports a death as `DomainLost`, and any other failure between requests. Without this, a watchdog asks. */
  watch?(listener: (error: Error) => void): void;
  /** Gives, once, what a process that has exited had done of the request that was open. */
  takeLastReply?(): Reply | undefined;
  /** Replaces a dead process, and `domain` with it. */
  revive?(): Promise<void>;
  /** After a normal end: puts the domain's own results with the run's. */
  collect?(warn?: (message: string) => void): Promise<void>;
  /** Lets go of connections and processes. */
  close?(): Promise<void>;
}
