import type { RunSetup } from '../../../schemas/configuration.js';
import { DomainLost, Refusal, stateCallsOf } from '../../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../../schemas/messages.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import { BUSY, ConnectionError } from '../../transport/connection-error.js';
import type { Clock } from '../clock.js';
import type { Participant } from '../participant.js';

const FIRST_PAUSE = 25;
const LONGEST_PAUSE = 1000;
/** How long a domain that was up may be down, and how long a reply may take before it is asked for again. */
export const LONGEST_OUTAGE = 20_000;
const LONGEST_WAIT = 10_000;

/** It ends before the timeout does, so that the error can say what went wrong. */
export const longestOutage = (timeout: number): number => Math.min(timeout * 0.75, LONGEST_OUTAGE);

const ANNOTATED = { annotated: true };
const EMPTY = 'is no longer running its simulation.';

export const isPassing = (error: unknown): boolean =>
  error instanceof ConnectionError || (error instanceof Refusal && BUSY.includes(error.status));
const isGone = (error: unknown): boolean => error instanceof Refusal && error.status === 404;

function withoutAnnotations(request: Request): Request {
  if (!request.events.some((event) => event.annotation !== undefined)) return request;
  return { ...request, events: request.events.map(({ annotation: _, ...event }) => event) } as Request;
}

function asLoss(error: unknown): never {
  throw isGone(error) ? new DomainLost(`${EMPTY} (${messageOf(error)})`) : error;
}

/**
 * Gets calls through to a domain over a network that loses things, so that each takes effect once. It throws
 * `DomainLost` if the simulation turns out to be gone.
 */
export class RetryingClient {
  retries = 0;
  /** Since when a call has been waiting for an answer, if one is. */
  waitingSince?: number;
  /** What went wrong with the last attempt at that call. */
  trouble?: string;
  /** That call saves or restores a state. */
  isCopying = false;
  /** Until this is so, a simulation that runs there is somebody else's. */
  mayHaveBegun = false;
  private sequence?: number;
  private takesAnnotations = false;
  /** When the attempt that is under way began, if it may be cut off and made again. */
  private attemptedAt?: number;
  /** Whether anything has ever answered at its address. Until then, waiting for it is no kindness. */
  private wasUp: boolean;
  private loss?: Error;
  private wake?: () => void;

  constructor(
    private readonly participant: Participant,
    private readonly clock: Clock,
    private readonly timeout: number,
  ) {
    this.wasUp = participant.wasUp ?? false;
  }

  /** Cuts off an attempt whose reply seems lost, which makes it be tried again. */
  cutOffIfLate(): void {
    if (this.attemptedAt === undefined) return;
    if (this.clock.now() - this.attemptedAt < Math.min(this.timeout / 4, LONGEST_WAIT)) return;
    this.attemptedAt = undefined;
    this.participant.domain.disconnect?.();
  }

  /** The domain is known to be dead, or the run is over: there is no point in trying again. */
  giveUp(reason: Error): void {
    this.loss = reason;
    this.wake?.();
  }

  /** Begins a simulation. `isOurs` says that one which is running there is left over from this run. */
  async begin(setup: RunSetup, isOurs: boolean): Promise<Offer> {
    this.mayHaveBegun ||= isOurs;
    this.wasUp ||= isOurs;
    const offer = await this.retry(async () => {
      const { domain } = this.participant;
      if (this.mayHaveBegun) await domain.abort();
      await domain.configure(setup);
      this.wasUp = true;
      // The run may have been aborted meanwhile, and nothing would end this simulation.
      if (this.loss) throw this.loss;
      // If the reply to this is lost, the simulation may have started all the same.
      this.mayHaveBegun = true;
      // A model may take long to start, and would begin anew each time that it was cut off.
      this.attemptedAt = undefined;
      return domain.start().catch(asLoss);
    });
    this.sequence = offer.sequence;
    this.takesAnnotations = offer.annotations ?? false;
    return offer;
  }

  /** After the domain's process was replaced. */
  forgetLoss(): void {
    if (this.loss instanceof DomainLost) this.loss = undefined;
  }

  request(asked: Request): Promise<Reply> {
    const { sequence } = this;
    // Spreading would take ten times as long.
    const request = this.takesAnnotations ? Object.assign({}, asked, ANNOTATED) : withoutAnnotations(asked);
    if (this.participant.domain.isDirect) return this.requestDirectly(request);
    return sequence === undefined ? this.requestOnce(request) : this.requestNumbered(request, sequence);
  }

  reconfigure(setup: RunSetup): Promise<void> {
    return this.retry(() => this.participant.domain.reconfigure(setup)).catch(asLoss);
  }

  save(): Promise<Uint8Array> {
    return this.copy(() => stateCallsOf(this.participant.domain).save());
  }

  restore(state: Uint8Array): Promise<void> {
    return this.copy(() => stateCallsOf(this.participant.domain).restore(state, this.nextSequence));
  }

  reseed(seed: number): Promise<void> {
    return this.retry(() => stateCallsOf(this.participant.domain).reseed(seed, this.nextSequence)).catch(asLoss);
  }

  stop(end?: Time): Promise<void> {
    // Writing results may take long, and a second stop would be refused while it does.
    return this.retry(() => this.participant.domain.stop(end), false).catch(asLoss);
  }

  async confirmAlive(): Promise<void> {
    if (!(await this.retry(() => this.participant.domain.isAlive()))) throw new DomainLost(EMPTY);
  }

  private get nextSequence(): number | undefined {
    return this.participant.domain.isDirect ? undefined : this.sequence;
  }

  /** It may be slow, so only its first attempt is cut off. */
  private async copy<T>(call: () => Promise<T>): Promise<T> {
    let isFirst = true;
    this.isCopying = true;
    try {
      return await this.retry(() => {
        if (!isFirst) this.attemptedAt = undefined;
        isFirst = false;
        return call();
      });
    } catch (error) {
      return asLoss(error);
    } finally {
      this.isCopying = false;
    }
  }

  private async requestDirectly(request: Request): Promise<Reply> {
    if (this.loss) throw this.loss;
    this.waitingSince = this.clock.now();
    try {
      return await this.participant.domain.request(request);
    } catch (error) {
      return asLoss(error);
    } finally {
      this.waitingSince = undefined;
    }
  }

  private async requestNumbered(request: Request, sequence: number): Promise<Reply> {
    const numbered = { ...request, sequence };
    const reply = await this.retry(() => this.participant.domain.request(numbered)).catch(asLoss);
    this.sequence = sequence + 1;
    return reply;
  }

  // Without sequence numbers there is no telling whether a cycle took effect, unless the simulation is gone altogether.
  private async requestOnce(request: Request): Promise<Reply> {
    this.waitingSince = this.clock.now();
    try {
      return await this.participant.domain.request(request);
    } catch (error) {
      if (error instanceof ConnectionError || isGone(error)) await this.confirmAlive();
      throw error;
    } finally {
      this.waitingSince = undefined;
    }
  }

  private async retry<T>(call: () => Promise<T>, mayCutOff = true): Promise<T> {
    const { clock } = this;
    const began = clock.now();
    this.waitingSince = began;
    try {
      for (let pause = FIRST_PAUSE, now = began, upAt = began; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
        if (this.loss) throw this.loss;
        try {
          this.attemptedAt = mayCutOff ? now : undefined;
          return await call();
        } catch (error) {
          this.attemptedAt = undefined;
          if (!isPassing(error)) throw error;
          const isDown = error instanceof ConnectionError && error.isDown;
          this.wasUp ||= !isDown;
          if (!isDown) upAt = clock.now();
          else if (!this.wasUp || clock.now() - upAt + pause > longestOutage(this.timeout)) throw error;
          this.trouble = messageOf(error);
          await this.sleep(pause);
          if (!this.loss) this.retries++;
          now = clock.now();
        }
      }
    } finally {
      this.attemptedAt = undefined;
      this.waitingSince = undefined;
      this.trouble = undefined;
    }
  }

  private sleep(delay: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.clock.after(this.loss ? 0 : delay, resolve);
      this.wake = () => {
        cancel();
        resolve();
      };
    });
  }
}
