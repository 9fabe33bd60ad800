import type { Request } from '../../schemas/messages.js';
import { formatTag } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { domainError, type RunError } from '../time/time-manager.js';
import { explain, type Participant } from './participant.js';
import type { DomainSummary } from './summary.js';

export const formatSeconds = (milliseconds: number): string => `${Number((milliseconds / 1000).toFixed(2))} s`;

/** The state of the exchange with one domain during a run. */
export class Channel {
  /** The request that it has not answered yet. */
  request?: Request;
  /** The wall time of the last request or reply. */
  since = performance.now();
  /** The simulated time of the first thing in its last request. */
  private from: Time = 0n;
  private requests = 0;
  private busy = 0;

  constructor(readonly participant: Participant) {}

  get summary(): DomainSummary {
    const { uri, domain } = this.participant;
    return { uri, transport: domain.transport ?? 'in-process', requests: this.requests, seconds: this.busy / 1000 };
  }

  /** The latest simulated time that it is known to have come to. */
  get time(): Time {
    const seen = this.participant.domain.time ?? 0n;
    return seen > this.from ? seen : this.from;
  }

  /** An error for a domain that cannot speak for itself. `now` is the run's time, for one that had nothing to do. */
  blame(what: string, now: Time): RunError {
    const { request, time, participant } = this;
    const isRange = request?.kind === 'grant' && request.bound.time > time && participant.domain.time === undefined;
    return domainError(participant.uri, request ? time : now, what, isRange ? 'at or after' : 'at');
  }

  /** The error for a request that failed. */
  explain(error: unknown): Promise<RunError> {
    return explain(this.participant, this.time, error, (what) => this.blame(what, this.time));
  }

  /** What it has been asked, in words. */
  get question(): string {
    const { request } = this;
    const at = formatTime(this.time);
    return request?.kind === 'grant' ? `the grant from ${at} to ${formatTag(request.bound)}` : `the cycle at ${at}`;
  }

  open(request: Request, time: Time, now: number): void {
    this.request = request;
    this.from = time;
    this.since = now;
    this.requests++;
  }

  close(now: number): void {
    this.request = undefined;
    this.busy += now - this.since;
    this.since = now;
  }
}
