import { EventQueue, type RoutedEvent } from '../../../gateway/time/event-queue.js';
import { type LinkRoute, Network } from '../../../gateway/time/network.js';
import type { Outbox, RunPlan } from '../../../gateway/time/time-manager.js';
import { Trace } from '../../../gateway/time/trace.js';
import type { TaggedEvent } from '../../../schemas/messages.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { earlier, isBefore, isSame, NEVER, nextStep, type Tag, tagAt } from '../../../schemas/tag.js';
import type { Time } from '../../../schemas/time.js';
import type { Engine, PortValue, Warn } from '../../kit/engine.js';
import { type Departure, type Member, SteppedDomain } from './stepped-domain.js';

export interface CoupledPlan extends RunPlan {
  domains: readonly Member[];
}

/**
 * Linked domains, seen from outside as one atomic. Unlike a time manager it lets none run ahead, since the next input
 * may come at any time.
 *
 * Its outputs are those that no link takes. With several domains, a port is called DOMAIN.PORT.
 */
export class CoupledDomains implements Engine {
  private readonly network: Network;
  private readonly trace: Trace;
  private readonly domains: SteppedDomain[];
  /** Events that are on their way, to a domain or out. */
  private readonly queue = new EventQueue();
  /** The tag of the last transition, and that of an output whose transition is still to come. */
  private last?: Tag;
  private emittedAt?: Tag;

  constructor(
    private readonly plan: CoupledPlan,
    warn: Warn,
  ) {
    const outbox: Outbox = { send() {}, record() {}, warn };
    this.network = new Network(plan);
    this.trace = new Trace(this.network, plan.end, outbox);
    this.domains = plan.domains.map((member) => new SteppedDomain(member, this.network, outbox));
    for (const event of this.trace.addInitial(this.network.firstRoutes, 0n)) this.queue.push(event);
  }

  nextTime(): Time | null {
    const next = this.emittedAt ?? this.next;
    return next === NEVER || next.time > (this.plan.end ?? next.time) ? null : next.time;
  }

  async output(): Promise<PortValue[]> {
    const tag = this.next;
    this.send(await Promise.all(this.domains.map((domain) => domain.output(tag))));
    const events = this.take(tag);
    // Those for a domain wait for the transition.
    for (const event of events) if (event.route.to !== undefined) this.queue.push(event);
    this.emittedAt = tag;
    return events.filter(({ route }) => route.to === undefined).map((event) => this.outputOf(event));
  }

  async transition(time: Time, bag: readonly PortValue[]): Promise<void> {
    const tag = this.emittedAt ?? (time === this.last?.time ? nextStep(this.last) : tagAt(time));
    this.emittedAt = undefined;
    this.last = tag;
    if (time > (this.plan.end ?? time)) return;
    if (tag.step >= this.plan.maxSteps) {
      throw new Error(`it is still in a loop after ${tag.step} steps. Raise <MaxSteps> if the loop does end.`);
    }
    this.send([bag.map((input) => ({ ...input, ...tag, route: this.routeOf(input.port) }))]);
    const bags = this.domains.map((): TaggedEvent[] => []);
    for (const { route, value, annotation } of this.take(tag)) {
      const { to, toPort: port } = route as LinkRoute;
      const isAnnotated = annotation !== undefined && this.network.takesAnnotations[to];
      bags[to].push({ ...tag, port, value, ...(isAnnotated && { annotation }) });
    }
    this.send(await Promise.all(this.domains.map((domain, index) => domain.transition(tag, bags[index]))));
    this.trace.recordBefore(nextStep(tag));
  }

  private get next(): Tag {
    const { time, step } = this.domains.reduce<Tag>(
      (first, { next }) => earlier(first, next),
      this.queue.peek() ?? NEVER,
    );
    return time === NEVER.time ? NEVER : { time, step };
  }

  private send(lists: readonly Departure[][]): void {
    for (const departure of lists.flat()) {
      const event = this.trace.add(departure.route, departure, departure);
      if (event) this.queue.push(event);
    }
  }

  private take(tag: Tag): RoutedEvent[] {
    if (!isBefore(tag, this.trace.stuckAt)) throw this.trace.conversionError();
    const events: RoutedEvent[] = [];
    while (isSame(this.queue.peek() ?? NEVER, tag)) events.push(this.queue.pop() as RoutedEvent);
    return events;
  }

  private outputOf({ route, value, annotation }: RoutedEvent): PortValue {
    const { uris } = this.network;
    return { port: uris.length > 1 ? `${uris[route.from]}.${route.fromPort}` : route.fromPort, value, annotation };
  }

  private routeOf(port: string): LinkRoute {
    const { uris } = this.network;
    if (uris.length === 1) return this.network.routeFromOutside(uris[0], port);
    const [uri] = uris.filter((name) => port.startsWith(`${name}.`)).sort((a, b) => b.length - a.length);
    if (uri !== undefined) return this.network.routeFromOutside(uri, port.slice(uri.length + 1));
    const advice = suggest(port.split('.')[0], uris);
    throw new Error(`there is no input port ${quote(port)}: a port is called DOMAIN.PORT. ${advice}`);
  }
}
