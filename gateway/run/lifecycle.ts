import PQueue from 'p-queue';
import type { Coupling } from '../../schemas/configuration.js';
import { Refusal } from '../../schemas/domain.js';
import type { Offer } from '../../schemas/messages.js';
import { InputError } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { domainError, RunError } from '../time/time-manager.js';
import { formatSeconds } from './channel.js';
import { explain, type Participant } from './participant.js';

const CONCURRENCY = 32;
const ABORT_PATIENCE = 2000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Rejects with `late()` after `timeout` milliseconds, or with the signal's reason. */
export function within<T>(work: Promise<T>, timeout: number, late: () => Error, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const end = <V>(settle: (value: V) => void, value: V): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      settle(value);
    };
    const onAbort = (): void => end(reject, signal?.reason);
    const timer = setTimeout(() => end(reject, late()), Math.min(timeout, LONGEST_TIMER));
    signal?.addEventListener('abort', onAbort);
    if (signal?.aborted) onAbort();
    work.then(
      (value) => end(resolve, value),
      (error) => end(reject, error),
    );
  });
}

/** Starts and ends the simulations of a run's domains. */
export class Lifecycle {
  /** Those that may have a simulation of ours. A domain that is busy with another run must be left alone. */
  private readonly running = new Set<Participant>();

  constructor(
    private readonly participants: readonly Participant[],
    private readonly timeout: number,
    private readonly signal: AbortSignal,
  ) {}

  async start(coupling: Coupling): Promise<Offer[]> {
    // Delays and the profile are the time manager's business, and the standard has no place for them.
    const { main, end, seed, maxSteps } = coupling;
    const links = coupling.links.map(({ from, to }) => ({ from, to }));
    await this.forEach('the configuration', undefined, ({ uri, domain }) =>
      domain.configure({ links, main, end, seed, maxSteps, self: uri }),
    );
    return this.forEach('the start', undefined, async (participant) => {
      this.running.add(participant);
      try {
        return await participant.domain.start();
      } catch (error) {
        if (error instanceof Refusal) this.running.delete(participant);
        throw error;
      }
    });
  }

  async stop(time: Time): Promise<void> {
    await this.forEach('the stop', time, async (participant) => {
      await participant.domain.stop();
      this.running.delete(participant);
      await participant.collect?.();
    });
  }

  /** Tells every domain that it can, and waits for none for long. */
  async abort(): Promise<void> {
    const running = [...this.running];
    this.running.clear();
    await Promise.allSettled(running.map(({ domain }) => within(domain.abort(), ABORT_PATIENCE, () => new Error())));
  }

  private async forEach<T>(what: string, time: Time | undefined, call: (one: Participant) => Promise<T>): Promise<T[]> {
    const { timeout, signal } = this;
    const queue = new PQueue({ concurrency: CONCURRENCY });
    const silence = `did not answer ${what} within ${formatSeconds(timeout)}. If it is slow, raise --timeout.`;
    const attempt = async (participant: Participant): Promise<T> => {
      try {
        signal.throwIfAborted();
        return await within(call(participant), timeout, () => domainError(participant.uri, time, silence), signal);
      } catch (error) {
        queue.clear();
        // A model in this process may find a mistake in its files only as it starts.
        const isBadInput = error instanceof InputError && error.problems.some((problem) => problem.file);
        throw error instanceof RunError || isBadInput || signal.aborted
          ? error
          : await explain(participant, time, error);
      }
    };
    return queue.addAll(this.participants.map((participant) => () => attempt(participant)));
  }
}
