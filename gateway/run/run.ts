import { setMaxListeners } from 'node:events';
import { checkLinks } from '../../schemas/check-configuration.js';
import { type Coupling, DEFAULT_MAX_STEPS, DEFAULT_SEED } from '../../schemas/configuration.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { ExactTimeManager } from '../time/exact.js';
import { PlainTimeManager } from '../time/plain.js';
import { RunError, type RunEvent, type RunPlan, type TimeManagerFactory } from '../time/time-manager.js';
import { Driver } from './driver.js';
import { Lifecycle } from './lifecycle.js';
import type { Participant } from './participant.js';
import { Results } from './results.js';
import { SUMMARY_VERSION, type Summary } from './summary.js';

export const DEFAULT_TIMEOUT = 60_000;
const DEFAULT_STALL = 10_000;
const MOST_WARNINGS = 100;

export interface Progress {
  time: Time;
  end?: Time;
  events: number;
  requests: number;
  /** Who is waiting for whom and why, a line each, at the moment of the call. */
  waits(): string[];
}

export interface RunSettings {
  /** The folder for results. Without one, nothing is written. */
  out?: string;
  /** Milliseconds of silence after which a domain counts as dead. */
  timeout?: number;
  /** Milliseconds of silence after which `onStall` is called. */
  stall?: number;
  /** Keeps pace with the wall clock, at this many simulated seconds a second. */
  realtime?: number;
  /** A synchronisation scheme to use in place of the profiles. */
  timeManager?: TimeManagerFactory;
  /** Aborts the run. What was recorded is kept. */
  signal?: AbortSignal;
  onEvent?(event: RunEvent): void;
  onWarning?(message: string): void;
  /** About ten times a second. */
  onProgress?(progress: Progress): void;
  onStall?(progress: Progress): void;
}

/** The exact profile if it is asked for, or if every domain offers it. */
function managerFor({ profile }: Coupling, plan: RunPlan): TimeManagerFactory {
  const isExact = profile ? profile === 'exact' : plan.domains.every(({ offer }) => offer.exact);
  return (...args) => (isExact ? new ExactTimeManager(...args) : new PlainTimeManager(...args));
}

/** One run, from configuring its domains to writing its summary. */
export class Run {
  private readonly warnings: string[] = [];
  private driver?: Driver;
  private seconds = 0;

  constructor(
    private readonly coupling: Coupling & { file?: string },
    private readonly settings: RunSettings,
  ) {}

  readonly warn = (message: string): void => {
    if (this.warnings.length >= MOST_WARNINGS) return;
    const text = this.warnings.length === MOST_WARNINGS - 1 ? 'further warnings are left out.' : message;
    this.warnings.push(text);
    this.settings.onWarning?.(text);
  };

  /** A failed run is a summary too. Only bad input, found before any step, is thrown. */
  async execute(participants: readonly Participant[]): Promise<Summary> {
    const { timeout = DEFAULT_TIMEOUT, out } = this.settings;
    const signal = AbortSignal.any(this.settings.signal ? [this.settings.signal] : []);
    setMaxListeners(0, signal);
    const lifecycle = new Lifecycle(participants, timeout, signal);
    const results = new Results(out);
    let failure: unknown;
    try {
      const plan = await this.plan(participants, lifecycle);
      await this.drive(plan, participants, results, signal);
      results.close();
      await lifecycle.stop(this.timeReached(results));
    } catch (error) {
      failure = error;
      await lifecycle.abort();
      this.keepWhatIsKnown(results, error);
    }
    const isAborted = signal.aborted && failure === signal.reason;
    const summary = this.summarise(results, isAborted ? 'ABORTED' : failure ? 'ERROR' : 'DONE', failure);
    try {
      results.writeSummary(summary);
    } catch (error) {
      summary.status = 'ERROR';
      summary.error ??= { message: messageOf(error) };
    }
    if (failure instanceof InputError) throw failure;
    return summary;
  }

  private async plan(participants: readonly Participant[], lifecycle: Lifecycle): Promise<RunPlan> {
    const { links, end, maxSteps = DEFAULT_MAX_STEPS, file } = this.coupling;
    const offers = await lifecycle.start(this.coupling);
    const domains = participants.map(({ uri }, index) => ({ uri, offer: offers[index] }));
    // A remote domain names its ports only now.
    const ports = new Map(domains.map(({ uri, offer }) => [uri, offer.ports]));
    const problems = checkLinks(links, (uri) => ports.get(uri), file);
    if (problems.length > 0) throw new InputError(problems);
    return { domains, links, end, maxSteps };
  }

  private async drive(
    plan: RunPlan,
    participants: readonly Participant[],
    results: Results,
    signal: AbortSignal,
  ): Promise<void> {
    const { timeout = DEFAULT_TIMEOUT, stall = DEFAULT_STALL, realtime, timeManager } = this.settings;
    const { onEvent, onProgress, onStall } = this.settings;
    const progress = (): Progress => ({
      time: this.timeReached(results),
      end: plan.end,
      events: results.events,
      requests: this.requests,
      waits: () => driver.waits(),
    });
    const driver: Driver = new Driver(plan, participants, timeManager ?? managerFor(this.coupling, plan), {
      timeout,
      stall,
      realtime,
      warn: this.warn,
      record(event) {
        results.record(event);
        onEvent?.(event);
      },
      onStall: () => onStall?.(progress()),
      onTick() {
        results.flush();
        onProgress?.(progress());
      },
    });
    this.driver = driver;
    const started = performance.now();
    try {
      await driver.run(signal);
    } finally {
      this.seconds = (performance.now() - started) / 1000;
    }
  }

  private get domains(): Summary['domains'] {
    return [...(this.driver?.channels.values() ?? [])].map((channel) => channel.summary);
  }

  private get requests(): number {
    return this.domains.reduce((sum, domain) => sum + domain.requests, 0);
  }

  private timeReached({ lastTime }: Results): Time {
    const now = this.driver?.manager.now ?? 0n;
    return now > lastTime ? now : lastTime;
  }

  private keepWhatIsKnown(results: Results, failure: unknown): void {
    for (const step of [
      () => this.driver?.manager.flush?.(failure instanceof RunError ? failure.time : undefined),
      () => results.close(),
    ]) {
      try {
        step();
      } catch (error) {
        if (messageOf(error) !== messageOf(failure)) this.warn(messageOf(error));
      }
    }
  }

  private summarise(results: Results, status: Summary['status'], failure: unknown): Summary {
    const { end, seed = DEFAULT_SEED } = this.coupling;
    const { domain, time }: Partial<RunError> = failure instanceof RunError ? failure : {};
    const written = (value?: Time): string | undefined => (value === undefined ? undefined : formatTime(value));
    return {
      version: SUMMARY_VERSION,
      status,
      profile: this.driver?.manager.profile ?? null,
      events: results.events,
      requests: this.requests,
      undelivered: this.driver?.manager.undelivered ?? 0,
      end: written(end),
      time: formatTime(time ?? this.timeReached(results)),
      seed,
      seconds: this.seconds,
      error: status === 'ERROR' ? { message: messageOf(failure), domain, time: written(time) } : undefined,
      warnings: this.warnings,
      domains: this.domains,
      traffic: results.traffic,
      realtime: this.driver?.pacer?.lateness,
    };
  }
}
