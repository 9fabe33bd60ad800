import TinyQueue from 'tinyqueue';
import { compareTags, isBefore, type Tag } from '../../schemas/tag.js';
import type { Time } from '../../schemas/time.js';
import type { Route } from './network.js';
import type { Outbox } from './time-manager.js';

/** An event on its way, tagged with its arrival. */
export interface Parcel extends Tag {
  readonly route: Route;
  readonly value: string;
  /** Orders the events of one route. They have one sender, so this owes nothing to the order of replies. */
  readonly serial: number;
}

const compareParcels = (a: Parcel, b: Parcel): number =>
  compareTags(a, b) || a.route.order - b.route.order || a.serial - b.serial;

export type ParcelQueue = TinyQueue<Parcel>;
export const parcelQueue = (): ParcelQueue => new TinyQueue<Parcel>([], compareParcels);

/** Holds events until nothing can come before them, and then records them. */
export class Trace {
  /** Events that would have arrived after the end. */
  undelivered = 0;
  /** For each domain, how many of its events are held. */
  readonly held: number[];
  private readonly queue = parcelQueue();
  private serial = 0;

  constructor(
    private readonly uris: readonly string[],
    private readonly end: Time | undefined,
    private readonly outbox: Outbox,
  ) {
    this.held = uris.map(() => 0);
  }

  /** Sends a value along a route. Returns nothing if it would arrive after the end. */
  add(route: Route, sent: Tag, value: string): Parcel | undefined {
    const delayed = route.delay > 0n;
    const time = delayed ? sent.time + route.delay : sent.time;
    if (this.end !== undefined && time > this.end) {
      if (route.to !== undefined) this.undelivered++;
      return undefined;
    }
    const parcel = { time, step: delayed ? 0 : sent.step, route, value, serial: this.serial++ };
    this.queue.push(parcel);
    this.held[route.from]++;
    return parcel;
  }

  recordBefore(limit: Tag, onRecorded?: (from: number) => void): void {
    for (let parcel = this.queue.peek(); parcel && isBefore(parcel, limit); parcel = this.queue.peek()) {
      this.queue.pop();
      const { time, step, route, value } = parcel;
      const { from, fromPort, toPort } = route;
      const to = route.to === undefined ? undefined : this.uris[route.to];
      this.outbox.record({ time, step, from: this.uris[from], fromPort, to, toPort, value });
      this.held[from]--;
      onRecorded?.(from);
    }
  }
}
