import { domainError, type RunError } from '../time/time-manager.js';
import { type Channel, formatSeconds } from './channel.js';
import { explain } from './participant.js';

/** How long a domain may be idle before it is asked whether it is alive, in milliseconds. */
const IDLE_PERIOD = 1000;

export interface WatchdogOptions {
  /** Milliseconds of silence after which a domain counts as dead. */
  timeout: number;
  /** Milliseconds of silence after which the run says who is waiting for whom. */
  stall: number;
  onStall(): void;
  onFailure(error: RunError): void;
}

/** Notices domains that are silent or gone. It is looked at on a tick, so that a request needs no timer of its own. */
export class Watchdog {
  /** When each probe that is still open was sent. */
  private readonly probes = new Map<Channel, number>();
  private readonly probed = new Map<Channel, number>();
  private stalledSince?: number;

  constructor(
    private readonly channels: readonly Channel[],
    private readonly options: WatchdogOptions,
  ) {}

  /** `time` gives the run's simulated time, for a domain that is lost while idle. */
  check(now: number, time: bigint): void {
    const { timeout, stall, onStall, onFailure } = this.options;
    let oldest = Infinity;
    for (const channel of this.channels) {
      const { request, since, participant } = channel;
      const asked = request ? since : (this.probes.get(channel) ?? now);
      if (request) oldest = Math.min(oldest, since);
      if (now - asked > timeout) {
        const what = `did not answer ${request ? channel.question : 'the watchdog'} within ${formatSeconds(timeout)}.`;
        onFailure(channel.blame(`${what} If it is slow, raise --timeout.`, time));
        return;
      }
      const isDue = now - Math.max(since, this.probed.get(channel) ?? 0) > IDLE_PERIOD;
      if (isDue && !request && !participant.lost && !this.probes.has(channel)) void this.probe(channel, now, time);
    }
    if (now - oldest > stall && oldest !== this.stalledSince) {
      this.stalledSince = oldest;
      onStall();
    }
  }

  private async probe(channel: Channel, now: number, time: bigint): Promise<void> {
    const { participant } = channel;
    this.probes.set(channel, now);
    try {
      if (!(await participant.domain.isAlive())) {
        this.options.onFailure(domainError(participant.uri, time, 'is no longer running its simulation.'));
      }
    } catch (error) {
      this.options.onFailure(await explain(participant, time, error));
    }
    this.probes.delete(channel);
    this.probed.set(channel, performance.now());
  }
}
