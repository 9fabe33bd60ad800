import { DomainLost, ModelError, Refusal } from '../../schemas/domain.js';
import type { Request } from '../../schemas/messages.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { formatTag } from '../../schemas/tag.js';
import { formatTime, latest, type Time } from '../../schemas/time.js';
import { Difference } from '../journal/differences.js';
import { domainError, protocolError, RunError } from '../time/time-manager.js';
import { ConnectionError } from '../transport/connection-error.js';
import { IdleTime } from './idle-time.js';
import type { DomainSummary } from './summary.js';
import { isLeadOnly } from './supervision/lead-guard.js';
import type { Supervisor } from './supervision/supervisor.js';

export const formatSeconds = (milliseconds: number): string => `${Number((milliseconds / 1000).toFixed(2))} s`;

/** When and why a request goes out. */
export interface Moment {
  now: number;
  /** The wall time of the run's first request, before which no wait counts. */
  runStart?: number;
  /** The domain whose reply led to it. */
  releasedBy?: string;
}

/** What a run knows of its exchange with one domain, for the summary and for messages. */
export class Channel {
  /** The request that it has not answered yet. */
  request?: Request;
  /** The wall time of the last request or reply. */
  since = 0;
  /** The simulated time of the first thing in its last request. */
  private from: Time = 0n;
  private requests = 0;
  private busy = 0;
  private readonly idle = new IdleTime();

  /** `runTime` gives the run's simulated time, once it has begun. */
  constructor(
    readonly supervisor: Supervisor,
    private readonly runTime: () => Time | undefined,
  ) {}

  get uri(): string {
    return this.supervisor.participant.uri;
  }

  get summary(): DomainSummary {
    const { participant, restarts, retries, workAhead, recovery, cannotSave } = this.supervisor;
    const { transport = 'in-process' } = participant.domain;
    const { uri, requests } = this;
    const times = { seconds: this.busy / 1000, ...this.idle.summaryOf(uri) };
    const troubles = { retries, restarts, ...(recovery && { recovery }), ...(cannotSave && { cannotSave }) };
    return { uri, transport, requests, ...times, ...troubles, ...(workAhead && { ahead: workAhead }) };
  }

  /** What it has been asked, in words. */
  get question(): string {
    const { request } = this;
    const at = formatTime(this.time ?? 0n);
    if (request && isLeadOnly(request)) return `the request to run ahead from ${at}`;
    return request?.kind === 'grant' ? `the grant from ${at} to ${formatTag(request.bound)}` : `the cycle at ${at}`;
  }

  /** The latest simulated time that it is known to have come to, or the run's if it is idle. */
  private get time(): Time | undefined {
    if (!this.request) return this.runTime();
    return latest(this.supervisor.participant.domain.time ?? 0n, this.from);
  }

  open(request: Request, time: Time, { now, runStart = now, releasedBy }: Moment): void {
    this.idle.add(now - Math.max(this.since, runStart), releasedBy);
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

  /** An error for a domain that cannot speak for itself. `what` continues a sentence about it. */
  blame(what: string): RunError {
    const { request, from, supervisor } = this;
    const isRange = request?.kind === 'grant' && request.bound.time > from;
    const isUnseen = supervisor.participant.domain.time === undefined;
    return domainError(this.uri, this.time, what, isRange && isUnseen ? 'at or after' : 'at');
  }

  silence(what: string, timeout: number): RunError {
    const { trouble } = this.supervisor;
    const advice = trouble ? `At the last attempt: ${trouble}` : 'If it is slow, raise --timeout.';
    const more = (this.requests === 0 && this.supervisor.participant.silenceAdvice) || '';
    return this.blame(`did not answer ${what} within ${formatSeconds(timeout)}. ${advice} ${more}`.trimEnd());
  }

  /** Words a failed call for the user. What is no fault of the domain, such as a full disk, passes through. */
  explain(error: unknown): unknown {
    const { uri, time } = this;
    if (error instanceof DomainLost || error instanceof ConnectionError) return this.blame(error.message);
    if (error instanceof Difference) return domainError(uri, error.time, error.message);
    if (error instanceof ModelError) return domainError(uri, error.time ?? time, `reported an error: ${error.message}`);
    if (error instanceof Refusal) return domainError(uri, time, `refused a request: ${error.message}`);
    if (!(error instanceof InputError)) return error instanceof RunError ? error : new RunError(messageOf(error));
    // A model in this process may find a mistake in its files only as it starts.
    if (time === undefined && error.problems.some(({ file }) => file)) return error;
    return protocolError(uri, time, `in its reply, ${error.problems.map(({ message }) => message).join(' ')}`);
  }
}
