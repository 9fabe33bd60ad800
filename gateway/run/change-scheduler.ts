import { setImmediate } from 'node:timers/promises';
import type { Warn } from '../../domains/kit/engine.js';
import { DEFAULT_SEED, type Link, type RunSetup } from '../../schemas/configuration.js';
import { type PreparedLink, prepareLinks } from '../../schemas/conversions/prepare-links.js';
import type { Ports } from '../../schemas/domain-spec.js';
import type { Offer } from '../../schemas/messages.js';
import { describeProblem, hasErrors, InputError, messageOf, type Problem } from '../../schemas/problems.js';
import { type Tag, timeOf } from '../../schemas/tag.js';
import { formatTime, latest, MILLISECOND, type Time } from '../../schemas/time.js';
import { endOfRecord } from '../journal/history.js';
import type { Journal } from '../journal/journal.js';
import type { DueChange, RunPlan } from '../time/time-manager.js';
import {
  type Change,
  changeOf,
  checkNames,
  checkPorts,
  namesIn,
  noteOf,
  type ScheduledChange,
  timed,
} from './change.js';
import type { Channel } from './channel.js';
import { type Driver, NOTHING } from './driver.js';
import type { Lifecycle } from './lifecycle.js';
import type { Pacer } from './pacer.js';

export interface SchedulerDependencies {
  setup: RunSetup;
  plan: RunPlan;
  driver: Driver;
  lifecycle: Lifecycle;
  channels: Map<string, Channel>;
  journal?: Journal;
  pacer?: Pacer;
  isResumed: boolean;
  /** No change is made before this. */
  branchTime?: Time;
  warn: Warn;
  /** Loads a domain that joins, and adds it to `channels`. */
  admit(domain: ScheduledChange['join'][number]): Promise<Channel>;
}

interface PendingChange {
  change: Change;
  resolve(time: Time): void;
  reject(error: unknown): void;
}

function refuse(problems: readonly Problem[]): void {
  if (hasErrors(problems)) throw new InputError(problems);
}

/**
 * Changes a run that is under way. It stops the run to see how far any domain has come, gives the change a time after
 * that, lets the run go on until just before that time, and makes the change there. Time and change are all that the
 * journal needs to make it again.
 */
export class ChangeScheduler {
  /** The links in force. */
  links: readonly PreparedLink[];
  /** How many changes have been made, and the time of the last. */
  made = 0;
  lastTime: Time = 0n;
  private readonly pending: PendingChange[] = [];
  /** In order of time, and then of acceptance. */
  private readonly scheduled: ScheduledChange[] = [];
  private isWorking = false;
  /** The run has not yet been let go from its start. */
  private isAtStart = true;
  /** More changes are on their way, so it stays there. */
  private isKeptAtStart = false;
  /** The links in force, as they were written. */
  private written: readonly Link[];
  /** These two count the changes that are still to come. */
  private readonly members = new Map<string, { offer: Offer; from: Time }>();
  private readonly gone = new Set<string>();
  /** The run's seeds, each with the time from which it holds. */
  private readonly seeds: { at: Time; seed: number }[] = [];
  private recordEnd?: Tag;

  constructor(private readonly parts: SchedulerDependencies) {
    this.links = parts.plan.links;
    this.written = parts.setup.links;
    for (const { uri, offer } of parts.plan.domains) this.members.set(uri, { offer, from: 0n });
  }

  /** Before a run begins: schedules the changes in its journal, and holds it at its start until `begin` is called. */
  async restore(): Promise<void> {
    for (const note of this.parts.journal?.notes ?? []) {
      if (note.kind !== 'change') continue;
      const change = changeOf(note);
      this.schedule(change, await this.startJoining(change));
    }
    if (this.parts.driver.manager.amend) this.parts.driver.hold(NOTHING);
  }

  /** The seed that the run has, or will have once it has branched off. */
  get seed(): number {
    return this.seeds.at(-1)?.seed ?? this.parts.setup.seed ?? DEFAULT_SEED;
  }

  /** For a run that goes on from a checkpoint: counts its first changes as made. The domains have caught up. */
  async skip(count: number): Promise<DueChange[]> {
    const changes: DueChange[] = [];
    for (const scheduled of this.scheduled.splice(0, count)) {
      const change = await this.bringIntoForce(scheduled);
      await this.parts.lifecycle.stop(this.running(change.leaving), change.time);
      changes.push(change);
    }
    return changes;
  }

  /** Resolves to the time at which the change takes effect, once that is in the journal. */
  request(change: Change): Promise<Time> {
    return new Promise((resolve, reject) => {
      const { driver } = this.parts;
      if (!driver.manager.amend) throw new InputError(`the profile ${driver.manager.profile} takes no changes.`);
      if (!driver.isRunning) throw new InputError('the run has ended.');
      this.pending.push({ change, resolve, reject });
      driver.hold(NOTHING);
      void this.work();
    });
  }

  /** Lets the run go from its start, but not before `asked` has settled. */
  async begin(asked?: Promise<unknown>): Promise<void> {
    if (asked) {
      this.isKeptAtStart = true;
      await Promise.allSettled([asked]);
      this.isKeptAtStart = false;
    }
    await this.work();
  }

  private async work(): Promise<void> {
    const { driver } = this.parts;
    const { pending, scheduled } = this;
    if (this.isWorking) return;
    this.isWorking = true;
    try {
      while (pending.length > 0 || (scheduled.length > 0 && !this.isKeptAtStart)) {
        const isHearing = pending.length > 0;
        this.isAtStart &&= isHearing;
        driver.hold(isHearing ? NOTHING : scheduled[0].at - 1n);
        await driver.settled();
        if (isHearing) {
          const { change, resolve, reject } = pending.shift() as PendingChange;
          await this.accept(change).then(resolve, reject);
          // Whoever awaited this change may ask for the next one before the first step, too.
          if (this.isAtStart) await setImmediate();
        } else if (pending.length === 0) await this.apply(scheduled.shift() as ScheduledChange);
      }
      if (!this.isKeptAtStart) {
        this.isAtStart = false;
        driver.hold(null);
      }
    } catch (error) {
      driver.fail(error);
      for (const { reject } of pending.splice(0)) reject(new InputError(`the run has ended: ${messageOf(error)}`));
    }
    this.isWorking = false;
  }

  private get promisedLinks(): Link[] {
    return [...this.written, ...this.scheduled.flatMap(({ links }) => links)];
  }

  private async accept(asked: Change): Promise<Time> {
    const { members } = this;
    const { channels, lifecycle, journal, driver } = this.parts;
    refuse(checkNames(timed(asked, 0n), new Set(members.keys()), this.gone));
    const change = timed(asked, this.safeTime(timed(asked, asked.at ?? 0n)));
    let offers: Map<string, Offer>;
    try {
      offers = await this.startJoining(change);
      const portsOf = (uri: string): Ports | undefined => (offers.get(uri) ?? members.get(uri)?.offer)?.ports;
      refuse(checkPorts(change, this.promisedLinks, portsOf));
      refuse((await prepareLinks(change.links, portsOf)).problems);
      if (!driver.isRunning) throw new InputError('the run has ended.');
    } catch (error) {
      const started = change.join.flatMap(({ uri }) => channels.get(uri) ?? []);
      for (const { uri } of started) channels.delete(uri);
      await lifecycle.abort(started);
      await Promise.allSettled(started.map(({ supervisor }) => supervisor.participant.close?.()));
      throw error instanceof InputError ? error : new InputError(messageOf(error));
    }
    journal?.note(noteOf(change));
    this.schedule(change, offers);
    return change.at;
  }

  /** The first whole millisecond that no domain has touched, or the time asked for if that is later. */
  private safeTime(change: ScheduledChange): Time {
    const { driver, pacer, plan, isResumed } = this.parts;
    const executed = driver.manager.executedUntil ?? null;
    const recorded = this.recordedUntil();
    if (executed === null || recorded === null)
      throw new InputError('no time is safe: a domain has run to the end, and gave no <IdleFrom>.');
    const touched = latest(executed, recorded, pacer?.horizon ?? 0n);
    const untouched = this.isAtStart && !isResumed ? 0n : (touched / MILLISECOND + 1n) * MILLISECOND;
    const joins = namesIn(change).map((uri) => this.members.get(uri)?.from ?? 0n);
    const time = latest(untouched, this.lastTime, this.parts.branchTime ?? 0n, change.at, ...new Set(joins));
    if (plan.end === undefined || time <= plan.end) return time;
    throw new InputError(`it could take effect at ${formatTime(time)}, but the run ends at ${formatTime(plan.end)}.`);
  }

  /** A resumed run must repeat its record, so what that holds counts as touched. */
  private recordedUntil(): Time | null {
    const { journal, isResumed } = this.parts;
    if (!journal || !isResumed) return 0n;
    this.recordEnd ??= endOfRecord(journal);
    return timeOf(this.recordEnd);
  }

  private async startJoining({ at, join, links }: ScheduledChange): Promise<Map<string, Offer>> {
    const { admit, lifecycle, setup } = this.parts;
    const channels: Channel[] = [];
    for (const domain of join) channels.push(await admit(domain));
    const offers = await lifecycle.start(channels, {
      ...setup,
      seed: this.seedAt(at),
      links: [...this.promisedLinks, ...links],
    });
    return new Map(channels.map(({ uri }, index) => [uri, offers[index]]));
  }

  private schedule(change: ScheduledChange, offers: ReadonlyMap<string, Offer>): void {
    for (const [uri, offer] of offers) this.members.set(uri, { offer, from: change.at });
    for (const uri of change.leave) this.gone.add(uri);
    if (change.seed !== undefined) this.seeds.push({ at: change.at, seed: change.seed });
    this.scheduled.splice(this.scheduled.findLastIndex(({ at }) => at <= change.at) + 1, 0, change);
  }

  private seedAt(time: Time): number | undefined {
    return this.seeds.findLast(({ at }) => at <= time)?.seed ?? this.parts.setup.seed;
  }

  private running(uris: Iterable<string>): Channel[] {
    const channels = [...new Set(uris)].flatMap((uri) => this.parts.channels.get(uri) ?? []);
    return channels.filter(({ supervisor }) => supervisor.isRunning);
  }

  /** All that a change does without a domain or the time manager. */
  private async bringIntoForce({ at, events, join, links: written, leave }: ScheduledChange): Promise<DueChange> {
    const { links, problems } = await prepareLinks(written, (uri) => this.members.get(uri)?.offer.ports);
    refuse(problems);
    for (const problem of problems) this.parts.warn(describeProblem(problem));
    this.made++;
    this.lastTime = at;
    this.links = [...this.links, ...links];
    this.written = [...this.written, ...written];
    const joining = join.map(({ uri }) => ({ uri, offer: this.members.get(uri)?.offer ?? {} }));
    return { time: at, events, joining, links, leaving: leave };
  }

  private async apply(scheduled: ScheduledChange): Promise<void> {
    const { lifecycle, setup, driver } = this.parts;
    const { at, join, leave, seed } = scheduled;
    const change = await this.bringIntoForce(scheduled);
    // A domain that joins was told its links as it started.
    const senders = change.links
      .map(({ from }) => from.uri)
      .filter((uri) => !join.some((domain) => domain.uri === uri));
    await lifecycle.relink(this.running(senders), { ...setup, links: this.links });
    await lifecycle.stop(this.running(leave), at);
    const isReseeded = seed !== undefined && seed !== (this.seedAt(at - 1n) ?? DEFAULT_SEED);
    if (isReseeded) {
      const present = [...this.members].filter(([, { from }]) => from <= at).map(([uri]) => uri);
      await lifecycle.reseed(this.running(present), seed);
    }
    driver.manager.amend?.({ ...change, isReseeded });
  }
}
