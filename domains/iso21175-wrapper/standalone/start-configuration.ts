// A configuration as an engine.
import { Launch } from '../../../gateway/launch/launch.js';
import type { LoadedDomain } from '../../../gateway/launch/loaded-domain.js';
import type { RunOptions, RunSource } from '../../../gateway/launch/run-options.js';
import { formatSeconds } from '../../../gateway/run/channel.js';
import { within } from '../../../gateway/run/lifecycle.js';
import { RandomStreams } from '../../../gateway/run/random-streams.js';
import { DEFAULT_TIMEOUT } from '../../../gateway/run/settings.js';
import { checkLinks } from '../../../schemas/check-configuration.js';
import { type Configuration, DEFAULT_MAX_STEPS, DEFAULT_SEED } from '../../../schemas/configuration.js';
import { describeLink, prepareLinks } from '../../../schemas/conversions/prepare-links.js';
import type { Ports } from '../../../schemas/domain-spec.js';
import type { Offer } from '../../../schemas/messages.js';
import { hasErrors, InputError, messageOf, quote } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import type { Engine, Warn } from '../../kit/engine.js';
import { CoupledDomains } from './coupled-domains.js';
import type { Member } from './stepped-domain.js';

export interface StartOptions extends Pick<RunOptions, 'out' | 'timeout' | 'credentials' | 'transport'> {
  warn: Warn;
}

const ABORT_PATIENCE = 2000;

/** The domains of a configuration, from their loading to their end. */
class RunningDomains {
  private readonly configuration: Configuration;
  private readonly launch: Launch;
  /** One that was busy with another run must be left alone. */
  private readonly started = new Set<LoadedDomain>();

  constructor(
    { configuration, registry, models }: RunSource,
    private readonly options: StartOptions,
  ) {
    this.configuration = configuration;
    this.launch = new Launch(configuration, [], { ...options, registry, models, keepsWhole: true });
  }

  async start(): Promise<Member[]> {
    const { launch } = this;
    const { seed = DEFAULT_SEED } = this.configuration;
    await launch.load(false);
    if (hasErrors(launch.problems)) throw new InputError(launch.problems);
    const offers = new Map<string, Offer>();
    for (const loaded of launch.domains) {
      loaded.begin?.();
      offers.set(loaded.uri, await this.startOne(loaded, seed));
    }
    // As in a run, domains that would share a random stream start again with seeds of their own.
    const streams = new RandomStreams();
    const ownSeeds = streams.add(offers, seed);
    for (const loaded of launch.domains.filter(({ uri }) => ownSeeds.has(uri))) {
      await loaded.domain.abort();
      offers.set(loaded.uri, await this.startOne(loaded, ownSeeds.get(loaded.uri)));
    }
    for (const warning of streams.warnings()) this.options.warn(warning);
    return launch.domains.map((loaded) => ({
      uri: loaded.uri,
      offer: offers.get(loaded.uri) as Offer,
      request: (request) => this.call(loaded, loaded.domain.request(request)),
    }));
  }

  async stop(end: Time): Promise<void> {
    for (const loaded of this.started) {
      await this.call(loaded, loaded.domain.stop(end));
      await loaded.collect?.();
    }
    await this.launch.close();
  }

  async abort(): Promise<void> {
    const aborts = [...this.started].map(({ domain }) => within(domain.abort(), ABORT_PATIENCE, () => new Error()));
    await Promise.allSettled(aborts);
    await this.launch.close();
  }

  private async startOne(loaded: LoadedDomain, seed?: number): Promise<Offer> {
    const { domain, uri } = loaded;
    const { end, maxSteps } = this.configuration;
    // Links that have the same ends are told as one, and without their delays and conversions.
    const ends = this.configuration.links.map(({ from, to }) => ({ from, to }));
    const links = [...new Map(ends.map((link) => [describeLink(link), link])).values()];
    await this.call(loaded, domain.configure({ links, end, seed, maxSteps, self: uri }));
    this.started.add(loaded);
    return this.call(loaded, domain.start());
  }

  private async call<T>({ uri }: LoadedDomain, work: Promise<T>): Promise<T> {
    const { timeout = DEFAULT_TIMEOUT } = this.options;
    const late = (): Error => new Error(`it was silent for ${formatSeconds(timeout)}. If it is slow, raise --timeout.`);
    try {
      return await within(work, timeout, late);
    } catch (error) {
      throw new Error(`domain ${quote(uri)} failed: ${messageOf(error)}`);
    }
  }
}

export async function startConfiguration(source: RunSource, options: StartOptions): Promise<Engine> {
  const { configuration } = source;
  const { file, end, maxSteps = DEFAULT_MAX_STEPS } = configuration;
  const running = new RunningDomains(source, options);
  try {
    const domains = await running.start();
    const portsOf = (uri: string): Ports | undefined => domains.find((member) => member.uri === uri)?.offer.ports;
    const { links, problems } = await prepareLinks(configuration.links, portsOf, file);
    problems.unshift(...checkLinks(configuration.links, portsOf, file));
    if (hasErrors(problems)) throw new InputError(problems);
    const coupled = new CoupledDomains({ domains, links, end, maxSteps }, options.warn);
    return {
      nextTime: () => coupled.nextTime(),
      output: () => coupled.output(),
      transition: (time, bag) => coupled.transition(time, bag),
      stop: (time) => running.stop(end !== undefined && end < time ? end : time),
      abort: () => running.abort(),
    };
  } catch (error) {
    await running.abort();
    throw error;
  }
}
