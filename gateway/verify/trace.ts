// The events of a run as bags, and the domain in which two runs first part.
import type { Link } from '../../schemas/configuration.js';
import { compareTags, earlier, isSame, NEVER, type Tag } from '../../schemas/tag.js';
import type { Time } from '../../schemas/time.js';
import type { RunEvent } from '../time/time-manager.js';

/** What arrived at one tag over one link, or left by one unlinked port. */
interface Bag extends Tag {
  values: string[];
}

interface Route extends Pick<RunEvent, 'from' | 'fromPort' | 'to' | 'toPort'> {
  bags: Bag[];
}

/** A domain sent other values in two runs. */
export interface Divergence {
  domain: string;
  time: Time;
  port: string;
  first: string[];
  second: string[];
}

export class Trace {
  readonly routes = new Map<string, Route>();
  events = 0;
  lastTime: Time = 0n;
  /** By domain: the most events that it was sent for one time. No bag at its boundary was larger. */
  readonly mostInputs = new Map<string, number>();
  private readonly inputsNow = new Map<string, number>();

  add({ time, step, from, fromPort, to, toPort, value }: RunEvent): void {
    const key = JSON.stringify([from, fromPort, to, toPort]);
    const route = this.routes.get(key) ?? { from, fromPort, to, toPort, bags: [] };
    this.routes.set(key, route);
    const last = route.bags.at(-1);
    if (last && isSame(last, { time, step })) last.values.push(value);
    else route.bags.push({ time, step, values: [value] });

    if (time !== this.lastTime) this.inputsNow.clear();
    this.lastTime = time;
    this.events++;
    if (to === undefined) return;
    const inputs = (this.inputsNow.get(to) ?? 0) + 1;
    this.inputsNow.set(to, inputs);
    this.mostInputs.set(to, Math.max(inputs, this.mostInputs.get(to) ?? 0));
  }
}

function firstDifference(first: readonly Bag[], second: readonly Bag[]) {
  for (let index = 0; index < first.length || index < second.length; index++) {
    const arrival = earlier(first[index] ?? NEVER, second[index] ?? NEVER);
    const [a, b] = [first[index], second[index]].map((bag) =>
      bag && isSame(bag, arrival) ? bag.values.toSorted() : [],
    );
    if (a.length !== b.length || a.some((value, place) => value !== b[place])) return { arrival, first: a, second: b };
  }
  return undefined;
}

function delayOf({ from, fromPort, to, toPort }: Route, links: readonly Link[]): Time {
  const isIt = (link: Link): boolean =>
    link.from.uri === from && link.from.port === fromPort && link.to.uri === to && link.to.port === toPort;
  return links.find(isIt)?.delay ?? 0n;
}

/**
 * The first domain whose output differs while its input was the same. The order within a tag is no difference. With a
 * `suspect`, no other domain is named.
 */
export function divergenceOf(
  first: Trace,
  second: Trace,
  links: readonly Link[],
  suspect?: string,
): Divergence | undefined {
  const differences = [...new Map([...first.routes, ...second.routes])].flatMap(([key, route]) => {
    const found = firstDifference(first.routes.get(key)?.bags ?? [], second.routes.get(key)?.bags ?? []);
    if (!found) return [];
    // An event has the tag of its arrival, which after a delay no longer tells the step in which it was sent.
    const delay = delayOf(route, links);
    const sent: Tag = delay > 0n ? { time: found.arrival.time - delay, step: Number.MAX_SAFE_INTEGER } : found.arrival;
    return [{ ...found, route, sent }];
  });
  differences.sort((a, b) => compareTags(a.sent, b.sent));
  const hadOtherInput = ({ route, sent }: (typeof differences)[number]): boolean =>
    differences.some((input) => input.route.to === route.from && compareTags(input.arrival, sent) < 0);
  const candidates = suspect ? differences.filter(({ route }) => route.from === suspect) : differences;
  const found =
    candidates.find((difference) => !hadOtherInput(difference)) ?? (suspect ? undefined : differences.at(0));
  if (!found) return undefined;
  const { route, sent } = found;
  return { domain: route.from, time: sent.time, port: route.fromPort, first: found.first, second: found.second };
}
