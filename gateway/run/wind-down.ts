import type { Time } from '../../schemas/time.js';
import { ConversionError, RunError } from '../time/time-manager.js';
import type { Channel } from './channel.js';

/** Milliseconds for which an interrupted run waits for replies. Our domains report their work well within it. */
const LAST_REPLIES = 500;
/** Milliseconds of silence after which a domain is no longer waited for to catch up. */
const PATIENCE = 5000;

export const isDomainFailure = (error: unknown): error is RunError & { domain: string; time: Time } =>
  error instanceof RunError && error.domain !== undefined && error.time !== undefined;

/**
 * The last stretch of a run that cannot go on. After a domain's failure the others catch up to its time, so that the
 * record is complete and owes nothing to who was fastest. After an interrupt, only the open requests are heard out.
 */
export class WindDown {
  private readonly failed = new Set<string>();
  private isInterrupted = false;
  private deadline: number;

  /** `reason` is what the run ends with. Of several failures it is the earliest in simulated time. */
  constructor(
    public reason: unknown,
    now: number,
    timeout: number,
  ) {
    this.deadline = now + timeout;
  }

  /** The time to catch up to, if there is one. */
  get until(): Time | null {
    return isDomainFailure(this.reason) ? this.reason.time : null;
  }

  /** Takes note of a domain's failure. Anything else counts as an interrupt. */
  add(error: unknown, now: number): void {
    if (isDomainFailure(error)) {
      this.failed.add(error.domain);
      // A conversion fails only once all before it is done, so at one time it is the earlier.
      const winsTie = error.time === this.until && error instanceof ConversionError;
      if (this.until !== null && (error.time < this.until || winsTie)) this.reason = error;
    } else {
      this.isInterrupted = true;
      this.deadline = Math.min(this.deadline, now + LAST_REPLIES);
    }
  }

  mayAsk(uri: string): boolean {
    return !this.isInterrupted && !this.failed.has(uri);
  }

  isOver(channels: Iterable<Channel>, now: number): boolean {
    const isAwaited = ({ uri, request, since }: Channel): boolean =>
      request !== undefined && !this.failed.has(uri) && now - since < PATIENCE;
    return now >= this.deadline || ![...channels].some(isAwaited);
  }
}
