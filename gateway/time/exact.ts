import type { Content } from '../../schemas/conversions/convert.js';
import type { Grant, GrantReply, Reply } from '../../schemas/messages.js';
import { earlier, formatTag, isBefore, later, NEVER, type Tag, tagAt, timeOf, ZERO } from '../../schemas/tag.js';
import { earliest, latest, type Time } from '../../schemas/time.js';
import { Bounds } from './exact/bounds.js';
import { Groups } from './exact/groups.js';
import { Member } from './exact/member.js';
import { Paths } from './exact/paths.js';
import { PlainMember } from './exact/plain-member.js';
import { Waiters } from './exact/waiters.js';
import { type LinkRoute, Network, OUTSIDE, type Route } from './network.js';
import { Ranking } from './ranking.js';
import type { SavedExact, SavedManager } from './saved-state.js';
import {
  type DueChange,
  type JointExchange,
  type Outbox,
  PAUSED,
  protocolError,
  type RunPlan,
  type TimeManager,
  type Wait,
} from './time-manager.js';
import { Trace } from './trace.js';

/** How many events may be held in all, before the domains that sent them are held back. */
const HELD_EVENTS = 65_536;

export interface ExactOptions {
  /** How many of one domain's events may be held before it is held back. */
  share?: number;
}

/**
 * Our extension, under which any split gives the sequential result. A domain is granted the earliest tag at which input
 * could still reach it, as soon as that lets it do something. docs/protocol.md has the rules.
 *
 * It cannot deadlock. Take the earliest tag with work anywhere. Nothing can be sent before it, so a domain that owes an
 * output there may emit; once none does, nothing can be sent at it either, so every transition there may be made.
 */
export class ExactTimeManager implements TimeManager {
  readonly profile = 'exact';
  now = 0n;

  protected readonly network: Network;
  private readonly trace: Trace;
  private readonly paths: Paths;
  private readonly bounds: Bounds;
  protected readonly members: Member[] = [];
  private readonly plainMembers: (PlainMember | undefined)[] = [];
  private readonly share: number;
  private readonly maxEvents: number;
  private readonly groups: Groups;
  /** Domains by their next work. Nothing can happen before the first, which is the floor. */
  private readonly work = new Ranking();
  /** Domains whose situation has changed since they were last considered. */
  private readonly dirty = new Set<number>();
  private readonly waiters = new Waiters(this.dirty);
  private horizon = NEVER;
  /** The latest time at which any domain is known to have done something. */
  private lastActive = 0n;
  private readonly end: Tag;
  private hasFailed = false;
  private isRecording = false;

  constructor(
    protected readonly plan: RunPlan,
    protected readonly outbox: Outbox,
    { share }: ExactOptions = {},
  ) {
    const network = new Network(plan);
    this.network = network;
    this.trace = new Trace(network, plan.end, outbox);
    this.paths = new Paths(network, this.members);
    this.bounds = new Bounds(this.paths);
    this.share = share ?? Math.max(256, Math.min(4096, Math.floor(HELD_EVENTS / plan.domains.length)));
    this.maxEvents = Math.ceil(this.share / 4);
    this.end = plan.end === undefined ? NEVER : this.endOf(plan.end);
    const { members, paths, bounds, trace, maxEvents, dirty } = this;
    this.groups = new Groups({
      plan,
      network,
      members,
      paths,
      bounds,
      trace,
      outbox,
      share: this.share,
      maxEvents,
      dirty,
      routeOutputs: (index, reply) => this.routeOutputs(index, reply),
      close: (index, reply) => this.close(index, reply),
    });
  }

  get done(): boolean {
    return this.work.size === 0;
  }

  get undelivered(): number {
    return this.trace.undelivered;
  }

  get pausedAt(): Time | undefined {
    return timeOf(this.waiters.firstRelease('horizon')) ?? undefined;
  }

  get executedUntil(): Time | null {
    return timeOf(this.members.reduce((latest, { idleFrom }) => later(latest, idleFrom), ZERO));
  }

  get unfinished(): string[] {
    return this.members.filter(({ work }) => work.time <= this.now).map(({ uri }) => uri);
  }

  start(): void {
    this.assemble([]);
    this.sendInitial(this.network.firstRoutes, 0n);
    this.settle();
  }

  save(): SavedExact | undefined {
    if (this.trace.stuckAt !== NEVER) return undefined;
    return {
      profile: 'exact',
      now: `${this.now}`,
      lastActive: `${this.lastActive}`,
      trace: this.trace.save(),
      members: this.members.map((member) => member.save()),
      plainMembers: this.plainMembers.map((plain) => plain?.save() ?? null),
    };
  }

  restore(saved: SavedManager, changes: readonly DueChange[]): void {
    if (saved.profile !== 'exact') throw new Error('the checkpoint is of another profile.');
    const { members, trace } = this;
    this.assemble(changes);
    this.now = BigInt(saved.now);
    this.lastActive = BigInt(saved.lastActive);
    for (const [index, member] of saved.members.entries()) members[index].restore(member, trace.read(member.inbox));
    for (const [index, plain] of saved.plainMembers.entries())
      if (plain) this.plainMembers[index]?.restore(plain, this.network);
    for (const routed of trace.restore(saved.trace))
      if (routed.route.to !== undefined) members[routed.route.to].deliver(routed);
    this.settle();
  }

  receive(uri: string, reply: Reply): void {
    const index = this.network.indexOf(uri);
    const member = this.members[index];
    const plain = this.plainMembers[index];
    const { time } = member.work;
    if (plain && reply.kind === 'cycle') {
      plain.absorb(reply, this.network.routesOfReply(index, plain.time, reply));
      this.finishPlain(index, plain);
    } else if (!plain && reply.kind === 'grant') {
      member.check(reply, (port) => this.network.routesFrom(index, port)[0].to !== undefined);
      this.close(index, reply);
      this.routeOutputs(index, reply);
    } else {
      throw protocolError(uri, time, `it answered a ${plain ? 'cycle' : 'grant'} as if it were a ${reply.kind}.`);
    }
    this.settle();
  }

  extendJoint(uri: string): boolean {
    return this.groups.extend(this.network.indexOf(uri), this.cap);
  }

  nextJointTime(uri: string): Time {
    return this.groups.workOf(this.network.indexOf(uri)).time;
  }

  receiveJoint(
    uri: string,
    replies: readonly (GrantReply | undefined)[],
    keep: (parts: JointExchange[]) => void,
  ): void {
    keep(this.groups.receive(this.network.indexOf(uri), replies));
    this.settle();
  }

  disband(uri?: string): void {
    this.groups.disband(uri === undefined ? undefined : this.network.indexOf(uri));
  }

  setHorizon(time: Time | null): void {
    this.horizon = time === null ? NEVER : this.endOf(time);
    this.waiters.release('horizon', this.horizon);
    // A listener may call this for an event that is being recorded. The settling that records it then goes on.
    if (this.dirty.size > 0 && !this.isRecording) this.settle();
  }

  amend(change: DueChange): void {
    const { network, members } = this;
    const { time, joining, links, leaving, events } = change;
    const routes = network.amend(change);
    this.admit(joining);
    for (const uri of leaving) members[network.indexOf(uri)].leave();
    if (leaving.length > 0) this.trace.dropUndeliverable();
    const isRelinked = links.length > 0 || leaving.length > 0 || joining.length > 0;
    if (isRelinked) this.paths.forget();
    if (isRelinked) this.groups.relink();
    const wider = new Set(links.map(({ from }) => from.uri));
    for (const [index, member] of members.entries()) {
      if (isRelinked) member.relink(network.outgoing[index].length > 0, wider.has(member.uri));
      if (change.isReseeded) member.forgetQuiet();
      member.reopen(time);
      this.dirty.add(index);
    }
    this.sendInitial(routes, time);
    for (const { uri, port, value } of events) this.route(network.routeFromOutside(uri, port), tagAt(time), { value });
    this.settle();
  }

  waits(): Wait[] {
    const slowest = this.work.size > 0 ? [this.members[this.work.at(0).domain].uri] : [];
    return this.members.flatMap(({ uri, need, work }, index): Wait[] => {
      const awaited = this.waiters.awaitedBy(index);
      if (awaited === undefined) return [];
      if (awaited === 'horizon') return [{ uri, on: [], reason: PAUSED }];
      if (awaited === 'floor') {
        return [
          { uri, on: slowest, reason: `it is ahead, and ${this.trace.heldOf(index)} of its events are still held` },
        ];
      }
      const { tag, by } = this.bounds.boundOf(index, ZERO, need);
      const reason = `it has work at ${formatTag(work)}, and input could still arrive at ${formatTag(tag)}`;
      return [{ uri, on: by === undefined ? [] : [this.members[by].uri], reason }];
    });
  }

  flush(): void {
    this.trace.recordBefore(this.members.reduce((cut, { unheardFrom }) => earlier(cut, unheardFrom), this.horizon));
  }

  /** Sets up the domains and the links as some changes have left them. */
  private assemble(changes: readonly DueChange[]): void {
    const { network, groups } = this;
    this.admit(this.plan.domains);
    if (this.outbox.sendJoint) for (const uris of this.plan.groups ?? []) groups.form(uris);
    for (const change of changes) {
      network.amend(change);
      this.admit(change.joining);
      this.paths.forget();
      groups.relink();
    }
    for (const [index, member] of this.members.entries()) member.relink(network.outgoing[index].length > 0);
  }

  /** Has the last word on a grant. */
  protected complete?(index: number, grant: Grant): void;

  /** May find other work for a domain that waits for input, and says whether it has. */
  protected occupy?(index: number): boolean;

  /** What is known of the domain has changed. */
  protected reconsider(index: number): void {
    this.dirty.add(index);
    this.settle();
  }

  protected admit(domains: RunPlan['domains']): void {
    for (const { uri, offer } of domains) {
      const grants = offer.exact ?? offer.plainGrants;
      this.dirty.add(this.members.push(new Member(uri, grants ?? { next: 0n })) - 1);
      this.plainMembers.push(grants ? undefined : new PlainMember(uri, offer.steps ?? false, this.outbox));
    }
  }

  /** No grant goes beyond this. */
  protected get cap(): Tag {
    return earlier(earlier(this.horizon, this.end), this.trace.stuckAt);
  }

  /** The bound that allows every step of a time. */
  private endOf(time: Time): Tag {
    return { time, step: this.plan.maxSteps };
  }

  private close(index: number, reply: GrantReply): void {
    const member = this.members[index];
    this.lastActive = latest(this.lastActive, member.lastActiveIn(reply, this.plan.maxSteps));
    member.close(reply, this.share);
    this.dirty.add(index);
    this.groups.noteClosed(index);
  }

  private finishPlain(index: number, plain: PlainMember): void {
    const { outputs, reply } = plain.finish();
    this.close(index, reply);
    for (const output of outputs) this.route(output.route, output, output);
  }

  private sendInitial(routes: readonly LinkRoute[], time: Time): void {
    for (const routed of this.trace.addInitial(routes, time))
      this.members[(routed.route as LinkRoute).to].deliver(routed);
  }

  private routeOutputs(index: number, { events }: GrantReply): void {
    for (const event of events) {
      for (const route of this.network.routesFrom(index, event.port)) this.route(route, event, event);
    }
  }

  private route(route: Route, sent: Tag, content: Content): void {
    const routed = this.trace.add(route, sent, content);
    if (!routed || route.to === undefined) return;
    if (route.from !== OUTSIDE) this.members[route.from].sentAt = sent;
    this.members[route.to].deliver(routed);
    this.dirty.add(route.to);
  }

  /** Brings the rankings up to date, records what is final, and makes every grant that has become possible. */
  private settle(): void {
    while (this.dirty.size > 0) {
      // All must be up to date before any bound is worked out, since a reply moves work from one domain to others.
      const changed = [...this.dirty];
      for (const index of changed) {
        const { work, earliestOutput } = this.members[index];
        this.work.set(index, isBefore(this.end, work) ? NEVER : work);
        this.bounds.set(index, earliestOutput);
      }
      for (const index of changed) this.waiters.release(index, this.bounds.earliestOutput(index));

      const floor = this.work.first;
      this.moveNow(floor);
      if (floor.step >= this.plan.maxSteps) throw this.loopError(floor);
      this.recordBefore(floor);
      this.waiters.release('floor', floor);

      const candidates = [...this.dirty];
      this.dirty.clear();
      for (const index of candidates) this.consider(index, floor);
    }
    if (this.trace.stuckAt !== NEVER) this.failIfStuck();
  }

  /** Waits for every output at the tag that is stuck, so that the error owes nothing to the order of replies. */
  private failIfStuck(): void {
    const { stuckAt } = this.trace;
    if (this.hasFailed || isBefore(this.horizon, stuckAt)) return;
    if (!this.members.every(({ need }) => isBefore(stuckAt, need))) return;
    this.hasFailed = true;
    throw this.trace.conversionError();
  }

  /** Work beyond the horizon is still in the future. A domain that has just joined catches up from zero. */
  private moveNow(floor: Tag): void {
    const time = isBefore(floor, this.horizon) ? floor.time : (earliest(this.lastActive, this.horizon.time) as Time);
    if (time > this.now) this.now = time;
  }

  private recordBefore(floor: Tag): void {
    this.isRecording = true;
    try {
      this.trace.recordBefore(floor, this.onRecorded);
    } finally {
      this.isRecording = false;
    }
  }

  private readonly onRecorded = (from: number): void => {
    if (this.waiters.awaitedBy(from) === 'floor' && this.trace.heldOf(from) < this.share) this.dirty.add(from);
  };

  private consider(index: number, floor: Tag): void {
    const member = this.members[index];
    const { work, need } = member;
    if (member.isAsked || this.groups.isBusy(index) || work === NEVER || isBefore(this.end, need)) {
      this.waiters.remove(index);
    } else if (isBefore(this.horizon, need)) {
      this.waiters.wait(index, 'horizon', need);
    } else if (isBefore(this.trace.stuckAt, need)) {
      this.waiters.remove(index);
    } else if (isBefore(floor, work) && (this.trace.heldOf(index) >= this.share || work.step >= this.plan.maxSteps)) {
      // A domain at the floor is never held back, or nothing would release the others.
      this.waiters.wait(index, 'floor', work);
    } else {
      const { tag, by } = this.bounds.boundOf(index, need, this.cap);
      if (by === undefined || !isBefore(tag, need)) this.grant(index, tag);
      else if (this.occupy?.(index)) this.waiters.remove(index);
      else this.waiters.wait(index, by, this.bounds.releaseOf(by, index, need));
    }
  }

  private grant(index: number, bound: Tag): void {
    const member = this.members[index];
    const plain = this.plainMembers[index];
    const { time } = member.work;
    this.waiters.remove(index);
    if (this.groups.grant(index, this.cap)) return;
    const echoes = plain || member.knowsEchoes ? undefined : this.paths.echoesOf(index);
    const grant = member.open(bound, this.maxEvents, echoes);
    this.complete?.(index, grant);
    const request = plain ? plain.begin(grant) : grant;
    if (request) this.outbox.send(member.uri, request, time);
    else if (plain) this.finishPlain(index, plain);
  }

  private loopError(floor: Tag): Error {
    const isActive = ({ sentAt, next }: Member): boolean =>
      [sentAt, next].some((tag) => tag?.time === floor.time && 2 * (tag.step + 1) >= floor.step);
    const active = [...this.members.keys()].filter((index) => isActive(this.members[index]));
    return this.network.loopError(floor.time, active);
  }
}
