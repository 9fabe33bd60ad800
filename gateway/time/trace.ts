import { isBefore, isSame, NEVER, type Tag } from '../../schemas/tag.js';
import type { Time } from '../../schemas/time.js';
import { type Content, EventQueue, type RoutedEvent } from './event-queue.js';
import { type Network, OUTSIDE, type Route } from './network.js';
import type { Outbox } from './time-manager.js';

/** Holds events until nothing can come before them, and then records them. */
export class Trace {
  /** Events that would have arrived after the end, or at a domain that had left. */
  undelivered = 0;
  private readonly counts: number[] = [];
  private queue = new EventQueue();
  private serial = 0;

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
  add(route: Route, sent: Tag, { value, annotation }: Content): RoutedEvent | undefined {
    const { from, to, delay } = route;
    const joinedAt = from === OUTSIDE ? undefined : this.network.joinedAt[from];
    if (joinedAt !== undefined && sent.time < joinedAt) return undefined;
    const time = delay > 0n ? sent.time + delay : sent.time;
    if ((this.end !== undefined && time > this.end) || !this.isDeliverable(route)) {
      if (to !== undefined) this.undelivered++;
      return undefined;
    }
    const event = { time, step: delay > 0n ? 0 : sent.step, route, value, annotation, serial: this.serial++ };
    this.queue.push(event);
    this.count(from, 1);
    return event;
  }

  isDeliverable({ to }: Route): boolean {
    return to === undefined || !this.network.hasLeft[to];
  }

  /** Gives up on the events that are on their way to domains that have left. */
  dropUndeliverable(): void {
    const { all } = this.queue;
    const kept = all.filter(({ route }) => this.isDeliverable(route));
    this.queue = new EventQueue(kept);
    this.undelivered += all.length - kept.length;
    for (const { route } of all) if (!this.isDeliverable(route)) this.count(route.from, -1);
  }

  recordBefore(limit: Tag, onRecorded?: (from: number) => void): void {
    for (let event = this.queue.peek(); event && isBefore(event, limit); event = this.queue.peek()) {
      this.recordFirst(event);
      onRecorded?.(event.route.from);
    }
  }

  /** Records up to the first place at `tag` where one of `senders` could still add an event. */
  recordAheadOf(senders: Iterable<number>, tag: Tag): void {
    this.recordBefore(tag);
    const order = Math.min(...[...senders].map((sender) => this.network.firstOrderOf(sender)));
    const isAhead = (event: RoutedEvent): boolean => isSame(event, tag) && event.route.order < order;
    for (let event = this.queue.peek(); event && isAhead(event); event = this.queue.peek()) this.recordFirst(event);
  }

  private recordFirst({ time, step, route, value }: RoutedEvent): void {
    const { uris } = this.network;
    const { from, fromPort, toPort } = route;
    const to = route.to === undefined ? undefined : uris[route.to];
    this.queue.pop();
    this.outbox.record({ time, step, from: from === OUTSIDE ? '' : uris[from], fromPort, to, toPort, value });
    this.count(from, -1);
  }

  private count(from: number, change: number): void {
    if (from !== OUTSIDE) this.counts[from] = this.heldOf(from) + change;
  }
}
