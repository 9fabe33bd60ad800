import type { Link } from '../../schemas/configuration.js';
import { type Content, type Convert, Unconvertible, writtenContent } from '../../schemas/conversions/convert.js';
import { describeLink } from '../../schemas/conversions/prepare-links.js';
import { readTag, writeTag } from '../../schemas/joint.js';
import { quote } from '../../schemas/problems.js';
import { earlier, isBefore, isSame, NEVER, type Tag } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { compareEvents, EventQueue, type RoutedEvent } from './event-queue.js';
import { type LinkRoute, type Network, OUTSIDE, type Route } from './network.js';
import { readEvent, readRoute, saveEvent, saveRoute } from './saved-events.js';
import type { SavedContent, SavedEvent, SavedTrace } from './saved-state.js';
import { ConversionError, type Outbox, type RunEvent } from './time-manager.js';

/** How many events are kept that would arrive after the end. */
const MOST_OVERDUE = 65_536;

/** An event that its link could not convert. */
interface Stuck {
  event: RoutedEvent;
  reason: string;
}

/**
 * Converts events, holds them until nothing can come before them, and then records them.
 *
 * Senders run ahead, so the first value that is found to be unconvertible need not be the earliest. Such an event is
 * therefore queued like any other, and the time manager ends the run when it comes to `stuckAt`.
 */
export class Trace {
  /** Events that would have arrived after the end, or at a domain that had left. */
  undelivered = 0;
  /** The tag of the earliest event that could not be converted. Nothing may be delivered or recorded from there on. */
  stuckAt: Tag = NEVER;
  private stuck: Stuck[] = [];
  private readonly counts: number[] = [];
  private queue = new EventQueue();
  private serial = 0;
  /** A branch with a later end needs these. */
  private readonly overdue: SavedContent[] = [];
  private hasLostOverdue = false;

  constructor(
    private readonly network: Network,
    private readonly end: Time | undefined,
    private readonly outbox: Outbox,
  ) {}

  /** The tag of the earliest event that is held. */
  get first(): Tag {
    return this.queue.peek() ?? NEVER;
  }

  /** How many of a domain's events are held. */
  heldOf(domain: number): number {
    return this.counts[domain] ?? 0;
  }

  /** Sends a value along a route. Returns nothing if it is not to arrive. */
  add(route: Route, sent: Tag, content: Content): RoutedEvent | undefined {
    const { from, to, delay } = route;
    const joinedAt = from === OUTSIDE ? undefined : this.network.joinedAt[from];
    if (joinedAt !== undefined && sent.time < joinedAt) return undefined;
    const time = delay > 0n ? sent.time + delay : sent.time;
    if (this.isOverdue(time) || !this.isDeliverable(route)) {
      if (to !== undefined) this.undelivered++;
      if (this.isDeliverable(route)) this.keepOverdue(route, sent, content);
      return undefined;
    }
    const step = delay > 0n ? 0 : sent.step;
    const convert = route.link?.convert;
    if (convert) return this.holdConverted(route, time, step, content, convert);
    return this.hold(route, time, step, content, content.value);
  }

  /** Sends the initial values of links that begin at `time`. They are neither delayed nor converted. */
  addInitial(routes: readonly LinkRoute[], time: Time): RoutedEvent[] {
    return routes.flatMap((route) => {
      const initial = route.link?.initial;
      if (initial === undefined || !this.isDeliverable(route)) return [];
      return this.hold(route, time, 0, this.fitted(writtenContent(initial), route));
    });
  }

  save(): SavedTrace {
    const { overdue, hasLostOverdue, undelivered, serial } = this;
    return { held: this.queue.all.map(saveEvent), overdue: [...overdue], hasLostOverdue, undelivered, serial };
  }

  /** Returns the events that were overdue, and that a later end lets arrive. */
  restore({ held, overdue, hasLostOverdue, undelivered, serial }: SavedTrace): RoutedEvent[] {
    const events = held.map((event) => readEvent(event, this.network));
    const cutOff = events.filter(({ time }) => this.isOverdue(time));
    this.queue = new EventQueue(this.read(held));
    for (const { route } of this.queue.all) this.count(route.from, 1);
    this.serial = serial;
    this.hasLostOverdue = hasLostOverdue || cutOff.length > 0;
    this.undelivered = undelivered + cutOff.filter(({ route }) => route.to !== undefined).length;
    return overdue.flatMap(({ route: saved, tag, ...content }) => {
      const route = readRoute(saved, this.network);
      if (route.to !== undefined) this.undelivered--;
      return this.add(route, readTag(tag), content) ?? [];
    });
  }

  /** Those of some saved events that arrive by the end. */
  read(saved: readonly SavedEvent[]): RoutedEvent[] {
    return saved.map((event) => readEvent(event, this.network)).filter(({ time }) => !this.isOverdue(time));
  }

  private isOverdue(time: Time): boolean {
    return this.end !== undefined && time > this.end;
  }

  private keepOverdue(route: Route, sent: Tag, { value, annotation }: Content): void {
    if (this.overdue.length === MOST_OVERDUE) this.hasLostOverdue = true;
    else this.overdue.push({ route: saveRoute(route), tag: writeTag(sent), value, annotation });
  }

  /** For the event at `stuckAt`. */
  conversionError(): ConversionError {
    const { event, reason } = this.stuck.reduce((a, b) => (compareEvents(a.event, b.event) < 0 ? a : b));
    const { time, route, value } = event;
    const link = route.link as Link;
    const place = link.line ? ` (line ${link.line})` : '';
    const sent = route.delay > 0n ? `, sent at ${formatTime(time - route.delay)}` : '';
    const message = `at ${formatTime(time)}, ${describeLink(link)}${place} cannot convert ${quote(value)}${sent}: ${reason}`;
    return new ConversionError(message, link.from.uri, time);
  }

  private hold(route: Route, time: Time, step: number, { value, annotation }: Content, sent?: string): RoutedEvent {
    const event = { time, step, route, value, annotation, sent, serial: this.serial++ };
    this.queue.push(event);
    this.count(route.from, 1);
    return event;
  }

  private holdConverted(route: Route, time: Time, step: number, content: Content, convert: Convert): RoutedEvent {
    try {
      return this.hold(route, time, step, this.fitted(convert(content), route), content.value);
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      const event = this.hold(route, time, step, content, content.value);
      this.stuck.push({ event, reason: error.message });
      this.stuckAt = earlier(this.stuckAt, { time, step });
      return event;
    }
  }

  /** An annotation that is left out here need not be taken out of a request, which is slower. */
  private fitted(content: Content, { to }: Route): Content {
    return this.network.takesAnnotations[to as number] ? content : { value: content.value };
  }

  isDeliverable({ to }: Route): boolean {
    return to === undefined || !this.network.hasLeft[to];
  }

  /** Gives up on the events that are on their way to domains that have left. */
  dropUndeliverable(): void {
    const { all } = this.queue;
    const kept = all.filter(({ route }) => this.isDeliverable(route));
    this.queue = new EventQueue(kept);
    this.stuck = this.stuck.filter(({ event }) => this.isDeliverable(event.route));
    this.stuckAt = this.stuck.reduce((first, { event }) => earlier(first, event), NEVER);
    this.undelivered += all.length - kept.length;
    for (const { route } of all) if (!this.isDeliverable(route)) this.count(route.from, -1);
  }

  recordBefore(tag: Tag, onRecorded?: (from: number) => void): void {
    const limit = earlier(tag, this.stuckAt);
    for (let event = this.queue.peek(); event && isBefore(event, limit); event = this.queue.peek()) {
      this.recordFirst(event);
      onRecorded?.(event.route.from);
    }
  }

  /** Records up to the first place at `tag` where one of `senders` could still add an event. */
  recordAheadOf(senders: Iterable<number>, tag: Tag): void {
    this.recordBefore(tag);
    if (!isBefore(tag, this.stuckAt)) return;
    const order = Math.min(...[...senders].map((sender) => this.network.firstOrderOf(sender)));
    const isAhead = (event: RoutedEvent): boolean => isSame(event, tag) && event.route.order < order;
    for (let event = this.queue.peek(); event && isAhead(event); event = this.queue.peek()) this.recordFirst(event);
  }

  private recordFirst({ time, step, route, value, sent }: RoutedEvent): void {
    const { uris } = this.network;
    const { from, fromPort, toPort, link } = route;
    const to = route.to === undefined ? undefined : uris[route.to];
    this.queue.pop();
    const event: RunEvent = { time, step, from: from === OUTSIDE ? '' : uris[from], fromPort, to, toPort, value };
    if (sent === undefined) event.isInitial = true;
    else if (link?.convert) event.converted = { sent, conversions: link.conversions ?? [] };
    this.outbox.record(event);
    this.count(from, -1);
  }

  private count(from: number, change: number): void {
    if (from !== OUTSIDE) this.counts[from] = this.heldOf(from) + change;
  }
}
