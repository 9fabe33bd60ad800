import { setMaxListeners } from 'node:events';
import type { Warn } from '../../domains/kit/engine.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { writeRequest } from '../../schemas/compact.js';
import { DEFAULT_MAX_STEPS, DEFAULT_SEED, type RunSetup } from '../../schemas/configuration.js';
import { prepareLinks } from '../../schemas/conversions/prepare-links.js';
import { describeProblem, hasErrors, InputError, messageOf } from '../../schemas/problems.js';
import { formatTime, latest, type Time } from '../../schemas/time.js';
import { History } from '../journal/history.js';
import { ExactTimeManager } from '../time/exact.js';
import { OptimisticTimeManager } from '../time/optimistic.js';
import { PlainTimeManager } from '../time/plain.js';
import { RunError, type RunEvent, type RunPlan, type TimeManagerFactory } from '../time/time-manager.js';
import { ChangeScheduler } from './change-scheduler.js';
import { Channel } from './channel.js';
import { Checkpointer } from './checkpointer.js';
import { type Clock, systemClock } from './clock.js';
import { Driver } from './driver.js';
import { groupsOf } from './joint-grants.js';
import { LeadTrials } from './lead-trials.js';
import { Lifecycle } from './lifecycle.js';
import { conversionsOf, underRecordedNames } from './link-conversions.js';
import { goOnFrom, savedStatesOf } from './origin.js';
import { Pacer } from './pacer.js';
import type { Participant } from './participant.js';
import { Results } from './results.js';
import type { EventFilter, Progress, RunDependencies, RunSettings } from './settings.js';
import { DEFAULT_RESTARTS, DEFAULT_STALL, DEFAULT_TIMEOUT } from './settings.js';
import { SUMMARY_VERSION, type Summary, totalAhead } from './summary.js';
import { Supervisor } from './supervision/supervisor.js';
import { Warnings } from './warnings.js';

const OWN_MANAGER =
  'some links have conversions or an initial value. A time manager of your own must apply their convert and initial itself.';

const NOT_OPTIMISTIC = 'Type="O" has no effect, since the run has the plain profile.';

/** The exact profile if it is asked for, or if any domain offers it. */
function managerFor({ profile, optimistic }: RunSetup, plan: RunPlan, now: () => number): TimeManagerFactory {
  // Where no domain can get input, both profiles give one result, and grants take fewer requests.
  const hasNoInput = plan.domains.every(({ offer }) => offer.plainGrants && offer.ports?.inputs?.length === 0);
  const isExact = profile ? profile === 'exact' : hasNoInput || plan.domains.some(({ offer }) => offer.exact);
  if (isExact && optimistic)
    return (plan, outbox) => new OptimisticTimeManager(plan, outbox, { trials: new LeadTrials(now) });
  const Manager = isExact ? ExactTimeManager : PlainTimeManager;
  return (...args) => new Manager(...args);
}

/** One run, from configuring its domains to writing its summary. */
export class Run {
  private readonly warnings: Warnings;
  private readonly channels = new Map<string, Channel>();
  private readonly timeout: number;
  /** Fires when a domain fails while nothing is asked of it. */
  private readonly failure = new AbortController();
  private dependencies: RunDependencies & { clock: Clock } = { clock: systemClock };
  private driver?: Driver;
  private scheduler?: ChangeScheduler;
  private checkpointer?: Checkpointer;
  private pacer?: Pacer;
  private filter?: ReturnType<EventFilter>;
  private seconds = 0;
  private gatewaySeconds = 0;

  constructor(
    private readonly setup: RunSetup & { file?: string },
    private readonly settings: RunSettings,
  ) {
    this.timeout = settings.timeout ?? DEFAULT_TIMEOUT;
    this.warnings = new Warnings(settings.onWarning);
  }

  readonly warn: Warn = (message, topic) => this.warnings.add(message, topic);

  /** For what befell this attempt alone. */
  readonly warnInPassing: Warn = (message, topic) => this.warnings.addPassing(message, topic);

  /** A failed run is a summary too. Only bad input, found before any step, is thrown. */
  async execute(participants: readonly Participant[], dependencies: RunDependencies = {}): Promise<Summary> {
    this.dependencies = { clock: systemClock, ...dependencies };
    const { signal: interrupt, out } = this.settings;
    const signal = AbortSignal.any([this.failure.signal, ...(interrupt ? [interrupt] : [])]);
    setMaxListeners(0, signal);
    // A user's time manager may send everything to everyone, and a domain must then know all the others.
    const tellsOwnLinks = !this.settings.timeManager;
    const lifecycle = new Lifecycle(this.dependencies.clock, this.timeout, signal, this.warn, tellsOwnLinks);
    const results = new Results(out);
    // A resumed run whose domains do not start keeps the events that it had.
    if (this.resumes === 0) results.open();
    const channels = (): Channel[] => [...this.channels.values()];
    let failure: unknown;
    try {
      signal.throwIfAborted();
      const plan = await this.plan(participants, lifecycle);
      results.open();
      await this.drive(plan, lifecycle, results, signal);
      this.filter?.flush();
      results.close();
      this.settings.onStop?.();
      const running = channels().filter(({ supervisor }) => supervisor.isRunning);
      await lifecycle.stop(running, plan.end ?? this.timeReached(results));
    } catch (error) {
      failure = error;
      this.despite(failure, () => this.driver?.manager.flush?.(error instanceof RunError ? error.time : undefined));
      this.despite(failure, () => this.filter?.flush());
      this.despite(failure, () => results.close());
      await lifecycle.abort(channels());
    }
    try {
      const manager = this.driver?.manager;
      if (manager) await dependencies.finish?.(failure ? manager.now : undefined, manager.unfinished);
    } catch (error) {
      if (failure) this.warn(messageOf(error));
      failure ??= error;
    }
    const isAborted = interrupt?.aborted && failure === interrupt.reason;
    const summary = this.summarise(results, isAborted ? 'ABORTED' : failure ? 'ERROR' : 'DONE', failure);
    await this.conclude(summary, results);
    if (failure instanceof InputError && !this.driver) throw failure;
    return summary;
  }

  /** The domains that have yet to answer a call. */
  get awaited(): string[] {
    return [...this.channels.values()]
      .filter(({ supervisor }) => supervisor.waitingSince !== undefined)
      .map(({ uri }) => uri);
  }

  /** Whether this domain began with a saved state, and has yet to repeat all of its record. */
  isOnTrial(uri: string): boolean {
    const { supervisor } = this.channels.get(uri) ?? {};
    return supervisor?.recovery === 'restored' && !supervisor.isAtEndOfRecord;
  }

  private get resumes(): number {
    return this.dependencies.journal?.notes.filter(({ kind }) => kind === 'begin' || kind === 'resume').length ?? 0;
  }

  private connect(participant: Participant): Channel {
    const { clock, journal, checkpoints } = this.dependencies;
    const supervisor = new Supervisor(participant, {
      clock,
      timeout: this.timeout,
      restarts: this.settings.restarts ?? DEFAULT_RESTARTS,
      history: journal && new History(journal, participant.uri),
      states: checkpoints && savedStatesOf(participant.uri, checkpoints, this.warnInPassing),
      isResumed: this.resumes > 0,
      onRestart: (cause) =>
        this.warnInPassing(`${channel.blame(cause.message).message}\nIt is started again, and its input replayed.`),
      onFailure: (error) => this.failure.abort(channel.explain(error)),
    });
    const channel: Channel = new Channel(supervisor, () => this.driver?.manager.now);
    this.channels.set(participant.uri, channel);
    return channel;
  }

  private async plan(participants: readonly Participant[], lifecycle: Lifecycle): Promise<RunPlan> {
    const { end, maxSteps = DEFAULT_MAX_STEPS, file } = this.setup;
    const channels = participants.map((participant) => this.connect(participant));
    const offers = await lifecycle.start(channels, this.setup);
    const domains = participants.map(({ uri }, index) => ({ uri, offer: offers[index] }));
    // A remote domain names its ports only now.
    const ports = new Map(domains.map(({ uri, offer }) => [uri, offer.ports]));
    const { links, problems } = await prepareLinks(this.setup.links, (uri) => ports.get(uri), file);
    problems.unshift(...checkLinks(this.setup.links, (uri) => ports.get(uri), file));
    if (hasErrors(problems)) throw new InputError(problems);
    for (const problem of problems) this.warn(describeProblem(problem));
    if (this.settings.timeManager && conversionsOf(links)) this.warn(OWN_MANAGER);
    return { domains, links, end, maxSteps, groups: groupsOf(participants) };
  }

  private async drive(plan: RunPlan, lifecycle: Lifecycle, results: Results, signal: AbortSignal): Promise<void> {
    const { setup, channels, timeout } = this;
    const { clock, journal, checkpoints, branchTime, load, translate = (change) => change } = this.dependencies;
    const { stall = DEFAULT_STALL, realtime, timeManager, onStart, onEvent, onProgress, onStall } = this.settings;
    const started = clock.now();
    const usage = process.cpuUsage();
    const paced = journal?.notes.findLast((note) => note.kind === 'progress');
    const pacer = realtime ? new Pacer(clock, realtime, latest(BigInt(paced?.time ?? 0), branchTime ?? 0n)) : undefined;
    const progress = (): Progress => ({
      time: this.timeReached(results),
      end: plan.end,
      events: results.events,
      requests: this.total('requests'),
      waits: () => driver.waits(),
      activity: () => driver.activity(),
    });
    const record = (event: RunEvent): void => {
      results.record(event);
      onEvent?.(event);
    };
    const filter = this.dependencies.filter?.(record);
    this.filter = filter;
    let ticks = 0;
    const manager = timeManager ?? managerFor(setup, plan, () => clock.now());
    const driver: Driver = new Driver(plan, channels, manager, {
      clock,
      timeout,
      stall,
      pacer,
      interrupt: this.settings.signal,
      warn: this.warn,
      record: filter?.pass ?? record,
      onStall: () => onStall?.(progress()),
      onTick() {
        filter?.flush();
        results.flush();
        journal?.flush();
        if (pacer && ++ticks % 10 === 0) journal?.note({ kind: 'progress', time: `${pacer.horizon}` }, false);
        onProgress?.(progress());
        checkpointer?.onTick();
      },
      onPause: async () => checkpointer?.onPause(),
    });
    const scheduler = new ChangeScheduler({
      setup,
      plan,
      driver,
      lifecycle,
      channels,
      journal,
      pacer,
      isResumed: this.resumes > 0,
      branchTime,
      warn: this.warn,
      admit: async ({ uri, spec }) => {
        if (!load) throw new InputError('no domain can join this run.');
        return this.connect(await load(uri, spec));
      },
    });
    if (setup.optimistic && driver.manager.profile === 'plain') this.warn(NOT_OPTIMISTIC);
    await scheduler.restore();
    const parts = { driver, scheduler, lifecycle, channels, results, clock, runPlan: plan, warnings: this.warnings };
    const start = checkpoints?.origin && (await goOnFrom(checkpoints.origin, parts));
    const takesCheckpoints = checkpoints && !checkpoints.isOff && driver.manager.save;
    const checkpointer: Checkpointer | undefined = takesCheckpoints
      ? new Checkpointer(checkpoints, { ...parts, filter })
      : undefined;
    this.checkpointer = checkpointer;
    this.dependencies.onBegin?.(driver.manager.profile);
    this.driver = driver;
    this.scheduler = scheduler;
    this.pacer = pacer;
    const running = driver.run(signal, start).finally(() => {
      this.seconds = (clock.now() - started) / 1000;
      const { user, system } = process.cpuUsage(usage);
      this.gatewaySeconds = (user + system) / 1e6;
    });
    try {
      onStart?.({ progress, change: async (change) => scheduler.request(translate(change)) });
    } catch (error) {
      driver.fail(error);
    }
    void scheduler.begin(this.dependencies.earlyChanges?.());
    await running;
  }

  private total(figure: 'requests' | 'restarts'): number {
    return [...this.channels.values()].reduce((sum, channel) => sum + channel.summary[figure], 0);
  }

  /** After a normal end, this is the time of the last transition of any domain. */
  private timeReached({ lastTime }: Results): Time {
    return latest(this.driver?.manager.now ?? 0n, lastTime);
  }

  /** Saves what can be saved of a failed run. */
  private despite(failure: unknown, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (messageOf(error) !== messageOf(failure)) this.warn(messageOf(error));
    }
  }

  /** The journal's last note says that the results are whole, so it comes after them. */
  private async conclude(summary: Summary, results: Results): Promise<void> {
    const { uri = '', request, supervisor } = this.channels.get(summary.error?.domain ?? '') ?? {};
    const failed = request && supervisor?.isAtEndOfRecord ? { uri, request: writeRequest(request) } : undefined;
    const { journal, syncResults } = this.dependencies;
    const { status } = summary;
    for (const write of [
      () => journal?.flush(),
      () => results.writeSummary(summary),
      () => summary.status === 'DONE' && syncResults?.(),
      // A failed flush must not leave a summary that says DONE.
      () => summary.status !== status && results.writeSummary(summary),
      () => journal?.note({ kind: 'end', status: summary.status, failed }, false),
    ]) {
      try {
        await write();
      } catch (error) {
        summary.status = 'ERROR';
        summary.error ??= { message: messageOf(error) };
      }
    }
  }

  private summarise(results: Results, status: Summary['status'], failure: unknown): Summary {
    const { end, seed = DEFAULT_SEED } = this.setup;
    const origin = this.dependencies.checkpoints?.origin?.checkpoint.header;
    const { domain, time }: Partial<RunError> = failure instanceof RunError ? failure : {};
    const written = (value?: Time): string | undefined => (value === undefined ? undefined : formatTime(value));
    const domains = [...this.channels.values()].map((channel) => channel.summary);
    return {
      version: SUMMARY_VERSION,
      status,
      profile: this.driver?.manager.profile ?? null,
      events: results.events,
      requests: this.total('requests'),
      undelivered: this.driver?.manager.undelivered ?? 0,
      restarts: this.total('restarts'),
      resumes: this.resumes,
      checkpoints: this.checkpointer?.summary,
      restoredAt: origin && formatTime(BigInt(origin.time)),
      end: written(end),
      time: formatTime(time === undefined ? this.timeReached(results) : latest(time, results.lastTime)),
      seed: this.scheduler?.seed ?? seed,
      seconds: this.seconds,
      gatewaySeconds: this.gatewaySeconds,
      error: status === 'ERROR' ? { message: messageOf(failure), domain, time: written(time) } : undefined,
      warnings: this.warnings.shown,
      domains,
      traffic: results.traffic,
      conversions: conversionsOf(underRecordedNames(this.scheduler?.links ?? [], this.dependencies.filter)),
      realtime: this.pacer?.lateness,
      ...(this.setup.optimistic && { ahead: totalAhead(domains) }),
    };
  }
}
