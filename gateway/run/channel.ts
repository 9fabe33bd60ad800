import type { Request } from '../../schemas/messages.js';
import { formatTag } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import type { Participant } from './participant.js';
import type { DomainSummary } from './summary.js';

export const formatSeconds = (milliseconds: number): string => `${Number((milliseconds / 1000).toFixed(2))} s`;

/** The state of the exchange with one domain during a run. */
export class Channel {
  /** The request that it has not answered yet. */
  request?: Request;
  /** The simulated time of its last request. */
  time: Time = 0n;
  /** The wall time of the last request or reply. */
  since = performance.now();
  private requests = 0;
  private busy = 0;

  constructor(readonly participant: Participant) {}

  get summary(): DomainSummary {
    const { uri, domain } = this.participant;
    return { uri, transport: domain.transport ?? 'in-process', requests: this.requests, seconds: this.busy / 1000 };
  }

  /** What it has been asked, in words. */
  get question(): string {
    const { request } = this;
    const at = formatTime(this.time);
    return request?.kind === 'grant' ? `the grant from ${at} to ${formatTag(request.bound)}` : `the cycle at ${at}`;
  }

  open(request: Request, time: Time, now: number): void {
    this.request = request;
    this.time = time;
    this.since = now;
    this.requests++;
  }

  close(now: number): void {
    this.request = undefined;
    this.busy += now - this.since;
    this.since = now;
  }
}
