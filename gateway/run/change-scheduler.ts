import { setImmediate } from 'node:timers/promises';
import type { Warn } from '../../domains/kit/engine.js';
import type { Link, RunSetup } from '../../schemas/configuration.js';
import { type PreparedLink, prepareLinks } from '../../schemas/conversions/prepare-links.js';
import type { Ports } from '../../schemas/domain-spec.js';
import type { Offer } from '../../schemas/messages.js';
import { describeProblem, hasErrors, InputError, messageOf, type Problem } from '../../schemas/problems.js';
import { type Tag, timeOf } from '../../schemas/tag.js';
import { formatTime, latest, MILLISECOND, type Time } from '../../schemas/time.js';
import { endOfRecord } from '../journal/history.js';
import type { Journal } from '../journal/journal.js';
import type { RunPlan } from '../time/time-manager.js';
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
import type { Driver } from './driver.js';
import type { Lifecycle } from './lifecycle.js';
import type { Pacer } from './pacer.js';

/** A hold under which nothing at all is asked for. */
const NOTHING = -1n;

export interface SchedulerDependencies {
  setup: RunSetup;
  plan: RunPlan;
  driver: Driver;
  lifecycle: Lifecycle;
  channels: Map<string, Channel>;
  journal?: Journal;
  pacer?: Pacer;
  isResumed: boolean;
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
  /** The time of the last change that was made. */
  private last: Time = 0n;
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
    const time = latest(untouched, this.last, change.at, ...new Set(joins));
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

  private async startJoining({ join, links }: ScheduledChange): Promise<Map<string, Offer>> {
    const { admit, lifecycle, setup } = this.parts;
    const channels: Channel[] = [];
    for (const domain of join) channels.push(await admit(domain));
    const offers = await lifecycle.start(channels, { ...setup, links: [...this.promisedLinks, ...links] });
    return new Map(channels.map(({ uri }, index) => [uri, offers[index]]));
  }

  private schedule(change: ScheduledChange, offers: ReadonlyMap<string, Offer>): void {
    for (const [uri, offer] of offers) this.members.set(uri, { offer, from: change.at });
    for (const uri of change.leave) this.gone.add(uri);
    this.scheduled.splice(this.scheduled.findLastIndex(({ at }) => at <= change.at) + 1, 0, change);
  }

  private async apply({ at, events, join, links: written, leave }: ScheduledChange): Promise<void> {
    const { channels, lifecycle, setup, driver, warn } = this.parts;
    const { links, problems } = await prepareLinks(written, (uri) => this.members.get(uri)?.offer.ports);
    refuse(problems);
    for (const problem of problems) warn(describeProblem(problem));
    const running = (uris: readonly string[]): Channel[] =>
      [...new Set(uris)].flatMap((uri) => channels.get(uri) ?? []).filter(({ supervisor }) => supervisor.isRunning);
    this.last = at;
    this.links = [...this.links, ...links];
    this.written = [...this.written, ...written];
    // A domain that joins was told its links as it started.
    const senders = links.map(({ from }) => from.uri).filter((uri) => !join.some((domain) => domain.uri === uri));
    await lifecycle.relink(running(senders), { ...setup, links: this.links });
    await lifecycle.stop(running(leave), at);
    const joining = join.map(({ uri }) => ({ uri, offer: this.members.get(uri)?.offer ?? {} }));
    driver.manager.amend?.({ time: at, events, joining, links, leaving: leave });
  }
}
