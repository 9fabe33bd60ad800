import { earliest, MILLISECOND, type Time } from '../../../schemas/time.js';
import { Timeline } from '../simulation/timeline.js';

/** Ends a chain of entries. Entry 0 is never used. */
export const NONE = 0;
export const CANCELLED = -1;

interface Bucket {
  time: Time;
  first: number;
  last: number;
}

export interface QueueState {
  slots: Int32Array;
  values: Float64Array;
  next: Int32Array;
  free: number;
  buckets: Bucket[];
}

/**
 * The outputs that a space's cells have scheduled. Entries live in typed arrays and are reused; those for one time are
 * chained in the order in which they were added. Only a new time allocates anything.
 */
export class OutputQueue {
  slots = new Int32Array(1024);
  values = new Float64Array(1024);
  next = new Int32Array(1024);
  #free = NONE;
  #used = 1;
  #now = 0n;
  readonly #timeline = new Timeline<Bucket>((time) => ({ time, first: NONE, last: NONE }));
  /** The buckets that delays from now have led to, and the latest of them. */
  readonly #byDelay = new Map<number, Bucket>();
  #delay = -1;
  #bucket: Bucket = { time: 0n, first: NONE, last: NONE };

  startRound(now: Time): void {
    this.#now = now;
    this.#delay = -1;
    if (this.#byDelay.size > 0) this.#byDelay.clear();
  }

  getState(): QueueState {
    return {
      slots: this.slots.slice(0, this.#used),
      values: this.values.slice(0, this.#used),
      next: this.next.slice(0, this.#used),
      free: this.#free,
      buckets: this.#timeline.slots.map((bucket) => ({ ...bucket })),
    };
  }

  /** A round must be started before the next `add`. */
  setState({ slots, values, next, free, buckets }: QueueState): void {
    while (this.slots.length < slots.length) this.#grow();
    this.slots.set(slots);
    this.values.set(values);
    this.next.set(next);
    this.#used = slots.length;
    this.#free = free;
    this.#timeline.clear();
    for (const bucket of buckets) Object.assign(this.#timeline.at(bucket.time), bucket);
  }

  /** Adds an entry for `delay` whole milliseconds from now. The arrays may be replaced. */
  add(slot: number, delay: number): number {
    if (delay !== this.#delay) this.#choose(delay);
    let entry = this.#free;
    if (entry === NONE) entry = this.#extend();
    else this.#free = this.next[entry];
    const bucket = this.#bucket;
    if (bucket.first === NONE) bucket.first = entry;
    else this.next[bucket.last] = entry;
    bucket.last = entry;
    this.next[entry] = NONE;
    this.slots[entry] = slot;
    return entry;
  }

  #choose(delay: number): void {
    let bucket = this.#byDelay.get(delay);
    if (!bucket) {
      bucket = this.#timeline.at(this.#now + BigInt(delay) * MILLISECOND);
      this.#byDelay.set(delay, bucket);
    }
    this.#bucket = bucket;
    this.#delay = delay;
  }

  #extend(): number {
    if (this.#used === this.slots.length) this.#grow();
    return this.#used++;
  }

  #grow(): void {
    const { slots, values, next } = this;
    this.slots = new Int32Array(2 * slots.length);
    this.values = new Float64Array(2 * slots.length);
    this.next = new Int32Array(2 * slots.length);
    this.slots.set(slots);
    this.values.set(values);
    this.next.set(next);
  }

  /** The time of the first entry that has not been cancelled. */
  nextTime(): Time | null {
    for (let bucket = this.#timeline.first; bucket; bucket = this.#timeline.first) {
      while (bucket.first !== NONE && this.slots[bucket.first] === CANCELLED) {
        const entry = bucket.first;
        bucket.first = this.next[entry];
        this.next[entry] = this.#free;
        this.#free = entry;
      }
      if (bucket.first !== NONE) return bucket.time;
      this.#timeline.dropFirst();
    }
    return null;
  }

  /** The least, over all entries, of an entry's time plus `delay` for each of the hops of its cell's index. */
  earliestAfter(hops: Uint16Array, delay: Time): Time | null {
    const { slots, next } = this;
    let best: Time | null = null;
    this.#timeline.search(({ time, first }) => {
      if (best !== null && best <= time) return false;
      let fewest = Infinity;
      for (let entry = first; entry !== NONE && fewest > 0; entry = next[entry]) {
        if (slots[entry] !== CANCELLED) fewest = Math.min(fewest, hops[slots[entry] % hops.length]);
      }
      if (fewest < Infinity) best = earliest(best, time + BigInt(fewest) * delay);
      return true;
    });
    return best;
  }

  /** Removes the entries for this time, and gives the first. They can be read until the next `add`. */
  takeDue(time: Time): { first: number; last: number } | undefined {
    const bucket = this.nextTime() === time ? this.#timeline.first : undefined;
    if (!bucket) return undefined;
    this.#timeline.dropFirst();
    this.next[bucket.last] = this.#free;
    this.#free = bucket.first;
    return bucket;
  }
}
