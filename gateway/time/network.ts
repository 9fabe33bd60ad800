import { conversionsKey } from '../../schemas/conversions/conversion.js';
import type { PreparedLink } from '../../schemas/conversions/prepare-links.js';
import type { CycleReply, XEvent } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { type DueChange, protocolError, RunError, type RunPlan } from './time-manager.js';

/** The way that one output takes: a link, or out of the model from an unlinked port. Domains go by their index. */
export interface Route {
  /** Fixes the order of simultaneous events: links as configured, inserted events, then unlinked outputs by domain. */
  readonly order: number;
  readonly from: number;
  readonly fromPort: string;
  readonly to?: number;
  readonly toPort?: string;
  readonly delay: Time;
  readonly link?: PreparedLink;
}

export interface LinkRoute extends Route {
  readonly to: number;
  readonly toPort: string;
}

/** Whether an event that takes this route is input at the tag at which it leaves. */
export const isImmediate = ({ to, delay }: Route): boolean => to !== undefined && delay === 0n;

/** The sender of an event that was inserted. */
export const OUTSIDE = -1;
const INSERTED_ORDER = 2 ** 28;
const UNLINKED_ORDER = 2 ** 29;

/** What must be alike in links that cannot be told apart. */
const TREATMENTS: [what: string, keyOf: (route: Route) => string][] = [
  ['delays', ({ delay }) => `${delay}`],
  ['conversions', ({ link }) => conversionsKey(link ?? {})],
];

/** The links of a run, arranged for look-up. Domains and links are only ever added, so a route stays valid. */
export class Network {
  /** The links that the run starts with. */
  readonly firstRoutes: readonly LinkRoute[];
  /** Every link so far, by its order. */
  readonly routes: LinkRoute[] = [];
  readonly uris: string[] = [];
  readonly outgoing: LinkRoute[][] = [];
  readonly incoming: LinkRoute[][] = [];
  /** By domain, for those that joined late or have left. */
  readonly joinedAt: (Time | undefined)[] = [];
  readonly hasLeft: boolean[] = [];
  readonly takesAnnotations: boolean[] = [];
  private readonly indices = new Map<string, number>();
  private readonly bySourcePort: Map<string, LinkRoute[]>[] = [];
  private readonly byDestination: Map<string, LinkRoute[]>[] = [];

  constructor(private readonly plan: RunPlan) {
    this.firstRoutes = this.add(plan.domains, plan.links, undefined);
  }

  /** Returns the new links. */
  amend({ time, joining, links, leaving }: DueChange): LinkRoute[] {
    const routes = this.add(joining, links, time);
    for (const uri of leaving) this.hasLeft[this.indexOf(uri)] = true;
    return routes;
  }

  private add(domains: RunPlan['domains'], links: RunPlan['links'], time: Time | undefined): LinkRoute[] {
    for (const { uri, offer } of domains) {
      this.indices.set(uri, this.uris.push(uri) - 1);
      this.outgoing.push([]);
      this.incoming.push([]);
      this.joinedAt.push(time);
      this.hasLeft.push(false);
      this.takesAnnotations.push(offer.annotations ?? false);
      this.bySourcePort.push(new Map());
      this.byDestination.push(new Map());
    }
    return links.map((link) => {
      const [from, to] = [this.indexOf(link.from.uri), this.indexOf(link.to.uri)];
      const order = this.routes.length;
      const route = { order, from, fromPort: link.from.port, to, toPort: link.to.port, delay: link.delay ?? 0n, link };
      this.routes.push(route);
      this.outgoing[from].push(route);
      this.incoming[to].push(route);
      append(this.bySourcePort[from], route.fromPort, route);
      append(this.byDestination[from], destinationKey(link.to.uri, route.toPort), route);
      return route;
    });
  }

  routeFromOutside(uri: string, toPort: string): LinkRoute {
    return { order: INSERTED_ORDER, from: OUTSIDE, fromPort: '', to: this.indexOf(uri), toPort, delay: 0n };
  }

  indexOf(uri: string): number {
    const index = this.indices.get(uri);
    if (index === undefined) throw new RangeError(`${quote(uri)} is not in this run`);
    return index;
  }

  routesFrom(from: number, port: string): readonly Route[] {
    return this.bySourcePort[from].get(port) ?? [this.unlinked(from, port)];
  }

  /** The least order that an output of this domain can have at the tag at which it leaves. */
  firstOrderOf(from: number): number {
    return this.outgoing[from].find(({ delay }) => delay === 0n)?.order ?? UNLINKED_ORDER + from;
  }

  /** Checks a reply to the cycle at `time` against the standard, and finds the routes of each of its events. */
  routesOfReply(from: number, time: Time, reply: CycleReply): (readonly Route[])[] {
    const broken = (what: string): RunError => protocolError(this.uris[from], time, what);
    if (reply.next !== null && reply.next <= time) {
      throw broken(`its <Next>, ${formatTime(reply.next)}, is not after the current time.`);
    }
    return reply.events.map((event) => {
      if (event.time < time) throw broken(`it sent an event stamped ${formatTime(event.time)}, in the past.`);
      return event.uri === undefined ? [this.unlinked(from, event.port)] : this.linksOf(from, event, event.uri, broken);
    });
  }

  /** A domain is told of links with the same ends as one, so its event takes them all. */
  private linksOf(from: number, { port, fromPort }: XEvent, uri: string, broken: (what: string) => RunError): Route[] {
    const all = this.byDestination[from].get(destinationKey(uri, port)) ?? [];
    const routes = fromPort === undefined ? all : all.filter((route) => route.fromPort === fromPort);
    if (routes.length === 1) return routes;
    const sent = `it sent an event to port ${quote(port)} of ${quote(uri)}`;
    if (routes.length === 0) throw broken(`${sent}, which none of its links names.`);
    const byPort = new Map<string, Route[]>();
    for (const route of routes) append(byPort, route.fromPort, route);
    const [first, ...others] = byPort.values();
    if (others.length === 0) return routes;
    for (const [what, keyOf] of TREATMENTS) {
      const expected = first.map(keyOf).join();
      if (others.every((other) => other.map(keyOf).join() === expected)) continue;
      throw broken(`${sent} without <FromPort>, but its links to that port have different ${what}.`);
    }
    // The standard's event does not say which port it left by.
    return first.map((route) => ({ ...route, fromPort: '' }));
  }

  private unlinked(from: number, fromPort: string): Route {
    return { order: UNLINKED_ORDER + from, from, fromPort, to: undefined, toPort: undefined, delay: 0n };
  }

  /** The error for a time that never ends. `active` are the domains that still sent events late in it. */
  loopError(time: Time, active: readonly number[]): RunError {
    // A domain that only passes the loop's events on leads back to nobody, and drops out.
    const members = new Set(active);
    const leadsBack = (index: number): boolean => this.outgoing[index].some((r) => r.delay === 0n && members.has(r.to));
    for (let size = -1; size !== members.size; ) {
      size = members.size;
      for (const index of members) if (!leadsBack(index)) members.delete(index);
    }
    const names = [...(members.size > 0 ? members : active)].map((index) => quote(this.uris[index]));
    const who = names.length > 1 ? `the domains ${names.join(', ')} are` : `domain ${names[0]} is`;
    const advice = 'Put a delay into the loop, or raise <MaxSteps> (--max-steps) if it does end.';
    const message = `at ${formatTime(time)}, ${who} still in a loop after ${this.plan.maxSteps} steps. ${advice}`;
    return new RunError(message, undefined, time);
  }
}

const destinationKey = (uri: string, port: string): string => `${uri}\0${port}`;

function append<T>(map: Map<string, T[]>, key: string, item: T): void {
  const list = map.get(key);
  if (list) list.push(item);
  else map.set(key, [item]);
}
