import type { RunError } from '../time/time-manager.js';
import type { Channel } from './channel.js';

/** How long a domain may be idle before it is asked whether it is alive, in milliseconds. */
const IDLE_PERIOD = 1000;

export interface WatchdogOptions {
  /** Milliseconds of silence after which a domain counts as dead. */
  timeout: number;
  /** Milliseconds of silence after which the run says who is waiting for whom. */
  stall: number;
  onStall(): void;
}

/** Notices domains that are silent or gone. It is looked at on a tick, so that a request needs no timer of its own. */
export class Watchdog {
  private readonly probedAt = new Map<Channel, number>();
  private stalledSince?: number;

  constructor(
    private readonly channels: ReadonlyMap<string, Channel>,
    private readonly options: WatchdogOptions,
  ) {}

  /** Returns the error for a domain that has been silent too long. */
  check(now: number): RunError | undefined {
    const { timeout, stall, onStall } = this.options;
    let oldest = Infinity;
    for (const channel of this.channels.values()) {
      const { request, since, supervisor } = channel;
      if (now - (supervisor.waitingSince ?? now) > timeout && !supervisor.cutOffLead()) {
        return channel.silence(request ? channel.question : 'the watchdog', timeout);
      }
      if (request) oldest = Math.min(oldest, since);
      else if (now - Math.max(since, this.probedAt.get(channel) ?? 0) > IDLE_PERIOD) {
        this.probedAt.set(channel, now);
        supervisor.probe();
      }
    }
    if (now - oldest > stall && oldest !== this.stalledSince) {
      this.stalledSince = oldest;
      onStall();
    }
    return undefined;
  }
}
