import { readTag, writeTag } from '../../schemas/joint.js';
import type { Reply } from '../../schemas/messages.js';
import { earlier, NEVER, nextStep, type Tag, tagAt, ZERO } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { BagWatch } from './bag-watch.js';
import { EventQueue, type RoutedEvent } from './event-queue.js';
import { type LinkRoute, Network } from './network.js';
import { Ranking } from './ranking.js';
import { readEvent, saveEvent } from './saved-events.js';
import type { SavedManager, SavedPlain } from './saved-state.js';
import {
  type DueChange,
  type Outbox,
  PAUSED,
  protocolError,
  type RunPlan,
  type TimeManager,
  type Wait,
} from './time-manager.js';
import { Trace } from './trace.js';

/** The standard's conservative cycle. A step is one cycle; it starts when every reply to the one before is in. */
export class PlainTimeManager implements TimeManager {
  readonly profile = 'plain';
  now = 0n;
  done = false;
  pausedAt?: Time;

  private readonly network: Network;
  private readonly trace: Trace;
  private readonly watch: BagWatch;
  private readonly nextTimes = new Ranking();
  /** Sent, and not yet handed to their destination. */
  private inFlight = new EventQueue();
  private readonly awaited = new Set<number>();
  /** For each domain, whether it offers to tell the steps of a cycle. */
  private readonly tellsSteps: (boolean | undefined)[] = [];
  /** For each domain, the last cycle in which it sent events. */
  private readonly sentIn: (Tag | undefined)[] = [];
  /** The last cycle that was begun. */
  private cycle = tagAt(-1n);
  private horizon: Time | null = null;

  constructor(
    private readonly plan: RunPlan,
    private readonly outbox: Outbox,
  ) {
    this.network = new Network(plan);
    this.trace = new Trace(this.network, plan.end, outbox);
    this.watch = new BagWatch(this.network.uris, outbox);
  }

  get executedUntil(): Time {
    return this.now;
  }

  get undelivered(): number {
    return this.trace.undelivered;
  }

  start(): void {
    this.admit(this.plan.domains);
    this.sendInitial(this.network.firstRoutes, 0n);
    this.advance();
  }

  save(): SavedPlain | undefined {
    if (this.trace.stuckAt !== NEVER) return undefined;
    const inFlight = this.inFlight.all;
    const ranked = Array.from({ length: this.nextTimes.size }, (_, rank) => this.nextTimes.at(rank));
    return {
      profile: 'plain',
      now: `${this.now}`,
      cycle: writeTag(this.cycle),
      trace: this.trace.save(),
      nextTimes: ranked.map(({ domain, tag }) => [domain, writeTag(tag)]),
      inFlight: inFlight.map(saveEvent),
      watch: this.watch.save(inFlight),
    };
  }

  restore(saved: SavedManager, changes: readonly DueChange[]): void {
    if (saved.profile !== 'plain') throw new Error('the checkpoint is of another profile.');
    const { network, nextTimes } = this;
    this.admit(this.plan.domains);
    for (const change of changes) {
      network.amend(change);
      this.admit(change.joining);
    }
    this.now = BigInt(saved.now);
    this.cycle = readTag(saved.cycle);
    for (const index of network.uris.keys()) nextTimes.set(index, NEVER);
    for (const [index, tag] of saved.nextTimes) nextTimes.set(index, readTag(tag));
    const inFlight = saved.inFlight.map((event) => readEvent(event, network));
    this.watch.restore(saved.watch, inFlight);
    const revived = this.trace.restore(saved.trace).filter(({ route }) => route.to !== undefined);
    this.inFlight = new EventQueue([...inFlight, ...revived]);
    this.advance();
  }

  receive(uri: string, reply: Reply): void {
    const index = this.network.indexOf(uri);
    const { time } = this.cycle;
    if (reply.kind !== 'cycle') throw protocolError(uri, time, 'it answered a cycle as if it were a grant.');
    const routes = this.network.routesOfReply(index, time, reply);
    const routed = reply.events.map((event, i) =>
      routes[i].flatMap(
        (route) => this.trace.add(route, event.time === time ? this.cycle : tagAt(event.time), event) ?? [],
      ),
    );
    for (const copies of routed)
      for (const event of copies) if (event.route.to !== undefined) this.inFlight.push(event);
    this.watch.noteReply(index, time, reply, routed);
    if (reply.events.length > 0) this.sentIn[index] = this.cycle;
    this.nextTimes.set(index, tagAt(reply.next));
    this.awaited.delete(index);
    if (this.awaited.size === 0) this.advance();
  }

  setHorizon(time: Time | null): void {
    this.horizon = time;
    if (this.pausedAt !== undefined) this.advance();
  }

  amend(change: DueChange): void {
    const { network, trace } = this;
    const routes = network.amend(change);
    this.admit(change.joining);
    for (const uri of change.leaving) this.nextTimes.set(network.indexOf(uri), NEVER);
    if (change.leaving.length > 0) {
      trace.dropUndeliverable();
      this.inFlight = new EventQueue(this.inFlight.all.filter(({ route }) => trace.isDeliverable(route)));
    }
    this.sendInitial(routes, change.time);
    for (const { uri, port, value } of change.events) {
      const routed = trace.add(network.routeFromOutside(uri, port), tagAt(change.time), { value });
      if (routed) this.inFlight.push(routed);
    }
    this.advance();
  }

  waits(): Wait[] {
    const { uris } = this.network;
    const on = [...this.awaited].map((index) => uris[index]);
    const reason = on.length > 0 ? `the cycle at ${formatTime(this.cycle.time)} is not over` : PAUSED;
    const waiting = new Set(this.inFlight.all.map((routed) => (routed.route as LinkRoute).to));
    for (let rank = 0; rank < this.nextTimes.size; rank++) waiting.add(this.nextTimes.at(rank).domain);
    return [...waiting].filter((index) => !this.awaited.has(index)).map((index) => ({ uri: uris[index], on, reason }));
  }

  flush(): void {
    this.trace.recordAheadOf(this.awaited, this.cycle);
  }

  private admit(domains: RunPlan['domains']): void {
    for (const { uri, offer } of domains) {
      const index = this.network.indexOf(uri);
      this.nextTimes.set(index, ZERO);
      this.tellsSteps[index] = offer.steps;
      if (offer.exact?.next === 0n) this.watch.noteExecution(index, 0n);
    }
  }

  private sendInitial(routes: readonly LinkRoute[], time: Time): void {
    for (const routed of this.trace.addInitial(routes, time)) {
      this.inFlight.push(routed);
      if (time === 0n) this.watch.noteFirstInput((routed.route as LinkRoute).to);
    }
  }

  private advance(): void {
    const { plan, horizon, trace } = this;
    const { time } = earlier(this.nextTimes.first, this.inFlight.peek() ?? NEVER);
    const isOver = time === NEVER.time || (plan.end !== undefined && time > plan.end);
    const cycle = isOver ? NEVER : time === this.cycle.time ? nextStep(this.cycle) : tagAt(time);
    // An output may be stamped with a time between two cycles, so everything before the new one is final.
    trace.recordBefore(earlier(cycle, tagAt(horizon === null ? null : horizon + 1n)));
    const upcoming = earlier(cycle, trace.first);
    this.done = upcoming === NEVER;
    this.pausedAt = !this.done && horizon !== null && upcoming.time > horizon ? upcoming.time : undefined;
    if (this.done || this.pausedAt !== undefined) return;
    if (trace.stuckAt.time === time) throw trace.conversionError();
    if (cycle.step > this.plan.maxSteps) throw this.loopError();
    this.cycle = cycle;
    // A domain that has just joined catches up from zero.
    if (time > this.now) this.now = time;

    const bags = this.takeBags(time);
    for (let due = this.nextTimes.takeUpTo(cycle); due !== undefined; due = this.nextTimes.takeUpTo(cycle)) {
      if (!bags.has(due)) bags.set(due, []);
    }
    for (const [index, bag] of bags) this.send(index, bag);
  }

  private takeBags(time: Time): Map<number, RoutedEvent[]> {
    const bags = new Map<number, RoutedEvent[]>();
    for (let routed = this.inFlight.peek(); routed?.time === time; routed = this.inFlight.peek()) {
      this.inFlight.pop();
      const { to } = routed.route as LinkRoute;
      const bag = bags.get(to) ?? [];
      bag.push(routed);
      bags.set(to, bag);
    }
    return bags;
  }

  private send(index: number, bag: readonly RoutedEvent[]): void {
    const { time } = this.cycle;
    const uri = this.network.uris[index];
    const events = bag.map(({ route, value, annotation }) => {
      return { time, port: (route as LinkRoute).toPort, value, uri, ...(annotation && { annotation }) };
    });
    this.watch.noteCycle(index, time, bag);
    this.awaited.add(index);
    this.outbox.send(uri, { kind: 'cycle', time, events, ...(this.tellsSteps[index] && { wantsSteps: true }) }, time);
  }

  private loopError(): Error {
    const isActive = (sent?: Tag): boolean =>
      sent?.time === this.cycle.time && 2 * (sent.step + 1) >= this.plan.maxSteps;
    const active = [...this.network.uris.keys()].filter((index) => isActive(this.sentIn[index]));
    return this.network.loopError(this.cycle.time, active);
  }
}
