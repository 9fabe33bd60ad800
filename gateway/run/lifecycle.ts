import PQueue from 'p-queue';
import type { Warn } from '../../domains/kit/engine.js';
import { DEFAULT_SEED, type Link, type RunSetup } from '../../schemas/configuration.js';
import type { Offer } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Channel } from './channel.js';
import { type Clock, systemClock } from './clock.js';
import { RandomStreams } from './random-streams.js';

const CONCURRENCY = 32;
const ABORT_PATIENCE = 2000;
const CHECK_PERIOD = 100;

/** Rejects with `late()` after `timeout` milliseconds, or with the signal's reason. */
export function within<T>(
  work: Promise<T>,
  timeout: number,
  late: () => Error,
  signal?: AbortSignal,
  clock = systemClock,
): Promise<T> {
  return watched(work, (fail) => clock.after(timeout, () => fail(late())), signal);
}

/** `watch` may fail the work, and returns a function that stops it watching. */
function watched<T>(
  work: Promise<T>,
  watch: (fail: (error: unknown) => void) => () => void,
  signal?: AbortSignal,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const end = <V>(settle: (value: V) => void, value: V): void => {
      stopWatching();
      signal?.removeEventListener('abort', onAbort);
      settle(value);
    };
    const fail = (error: unknown): void => end(reject, error);
    const onAbort = (): void => fail(signal?.reason);
    const stopWatching = watch(fail);
    signal?.addEventListener('abort', onAbort);
    if (signal?.aborted) onAbort();
    work.then((value) => end(resolve, value), fail);
  });
}

/**
 * What a domain is told. Delays, conversions and the profile are the time manager's business, and the standard has no
 * place for them. Links that differ in nothing else are told as one.
 */
function setupsOf(
  { links, main, end, seed, maxSteps }: RunSetup,
  tellsOwnLinks: boolean,
): (channel: Channel) => RunSetup {
  const keyOf = ({ from, to }: Link): string => [from.uri, from.port, to.uri, to.port].join('\0');
  const all = [...new Map(links.map(({ from, to }) => [keyOf({ from, to }), { from, to }])).values()];
  const own = new Map<string, Link[]>();
  for (const link of all) {
    for (const uri of new Set([link.from.uri, link.to.uri])) {
      if (!own.get(uri)?.push(link)) own.set(uri, [link]);
    }
  }
  return ({ uri: self, supervisor }) => {
    const told = tellsOwnLinks && supervisor.participant.domain.isDirect ? (own.get(self) ?? []) : all;
    return { links: told, main, end, seed, maxSteps, self };
  };
}

/** To any other domain, `Type="O"` would mean something else or be an error, so a remote one is asked for its offer first. */
async function startOptimistic({ supervisor }: Channel, setup: RunSetup): Promise<Offer> {
  if (!supervisor.participant.domain.isDirect) {
    const offer = await supervisor.start(setup);
    if (!offer.leads) return offer;
  }
  return supervisor.start({ ...setup, optimistic: true });
}

const sharedStreamWarning = (uri: string): string =>
  `an earlier release recorded this run, and let ${quote(uri)} draw the same random numbers as another domain. ` +
  'The run goes on with those numbers. That fault is corrected, so a new run gives other results.';

/** Starts, relinks and ends the simulations of a run's domains, many at once. */
export class Lifecycle {
  private readonly streams = new RandomStreams();

  constructor(
    private readonly clock: Clock,
    private readonly timeout: number,
    private readonly signal: AbortSignal,
    private readonly warn?: Warn,
    /** A domain that we run is told only its own links, or the start would grow with the square of their number. */
    private readonly tellsOwnLinks = false,
  ) {}

  /**
   * Only their offers show which domains would share a random stream, so those start twice. The journal gets the seed
   * that counts, and so a restart, a replay and a resumed run need not find it again.
   */
  async start(channels: readonly Channel[], setup: RunSetup): Promise<Offer[]> {
    const offers = new Map<string, Offer>();
    const setupFor = setupsOf(setup, this.tellsOwnLinks);
    const startWith = (some: readonly Channel[], seeds: ReadonlyMap<string, number | undefined>): Promise<unknown> =>
      this.forEach(some, 'the start', async (channel) => {
        const own = { ...setupFor(channel), seed: seeds.get(channel.uri) ?? setup.seed };
        offers.set(
          channel.uri,
          await (setup.optimistic ? startOptimistic(channel, own) : channel.supervisor.start(own)),
        );
      });
    const recorded = new Map(channels.map(({ uri, supervisor }) => [uri, supervisor.recordedSeed]));
    await startWith(channels, recorded);
    const { seed = DEFAULT_SEED } = setup;
    const ownSeeds = this.streams.add(offers, seed);
    const isDue = ({ uri }: Channel): boolean => ownSeeds.has(uri) && recorded.get(uri) === undefined;
    await startWith(channels.filter(isDue), ownSeeds);
    for (const warning of this.streams.warnings()) this.warn?.(warning, warning);
    for (const { uri, supervisor } of channels) {
      supervisor.recordStart();
      if (ownSeeds.has(uri) && recorded.get(uri) === seed) this.warn?.(sharedStreamWarning(uri), 'shared streams');
    }
    return channels.map(({ uri }) => offers.get(uri) as Offer);
  }

  async relink(channels: readonly Channel[], setup: RunSetup): Promise<void> {
    const setupFor = setupsOf(setup, this.tellsOwnLinks);
    await this.forEach(channels, 'the new links', (channel) => channel.supervisor.reconfigure(setupFor(channel)));
  }

  async reseed(channels: readonly Channel[], seed: number): Promise<void> {
    await this.forEach(channels, 'the new seed', async ({ uri, supervisor }) => {
      if (supervisor.offered.reseeds) await supervisor.reseed(this.streams.seedOf(uri, seed));
      else
        this.warn?.(
          `domain ${quote(uri)} cannot take another seed, so any random numbers that it draws stay the same.`,
        );
    });
  }

  save(channels: readonly Channel[]): Promise<(Uint8Array | undefined)[]> {
    return this.forEach(channels, 'the request for its state', ({ supervisor }) => supervisor.save());
  }

  async catchUp(channels: readonly Channel[]): Promise<void> {
    await this.forEach(channels, 'its way back to the checkpoint', ({ supervisor }) => supervisor.catchUp());
  }

  async stop(channels: readonly Channel[], end?: Time): Promise<void> {
    const { timeout, signal, clock } = this;
    await this.forEach(channels, 'the stop', async (channel) => {
      await channel.supervisor.stop(end);
      const warn = (message: string): void => this.warn?.(message);
      const collecting = channel.supervisor.participant.collect?.(warn) ?? Promise.resolve();
      await within(collecting, timeout, () => channel.silence('the request for its results', timeout), signal, clock);
    });
  }

  /** Tells every domain that it can, and waits for none for long. */
  async abort(channels: readonly Channel[]): Promise<void> {
    for (const { uri } of channels) this.streams.remove(uri);
    const abort = ({ supervisor }: Channel): Promise<void> =>
      within(supervisor.abort(), ABORT_PATIENCE, () => new Error(), undefined, this.clock);
    await Promise.allSettled(channels.map(abort));
  }

  private forEach<T>(channels: readonly Channel[], what: string, call: (channel: Channel) => Promise<T>): Promise<T[]> {
    const { timeout, signal, clock } = this;
    const queue = new PQueue({ concurrency: CONCURRENCY });
    const attempt = async (channel: Channel): Promise<T> => {
      // Silence is counted from the domain's last answer, since a call may take a whole replay.
      const isLate = (): boolean => clock.now() - (channel.supervisor.waitingSince ?? Infinity) > timeout;
      const watch = (fail: (error: unknown) => void): (() => void) =>
        clock.every(CHECK_PERIOD, () => isLate() && fail(channel.silence(what, timeout)));
      try {
        signal.throwIfAborted();
        return await watched(call(channel), watch, signal);
      } catch (error) {
        queue.clear();
        throw signal.aborted ? signal.reason : channel.explain(error);
      }
    };
    return queue.addAll(channels.map((channel) => () => attempt(channel)));
  }
}
