import type { Time } from '../../../schemas/time.js';

/** One slot for each future time, earliest first. Whatever falls on one time shares its slot. */
export class Timeline<Slot extends { time: Time }> {
  readonly #byTime = new Map<Time, Slot>();
  readonly #heap: Slot[] = [];

  constructor(private readonly create: (time: Time) => Slot) {}

  get first(): Slot | undefined {
    return this.#heap[0];
  }

  /** In no fixed order. */
  get slots(): readonly Slot[] {
    return this.#heap;
  }

  clear(): void {
    this.#byTime.clear();
    this.#heap.length = 0;
  }

  /** Visits the slots, in no fixed order. Once `visit` gives false, some that are no earlier are left out. */
  search(visit: (slot: Slot) => boolean, at = 0): void {
    if (at >= this.#heap.length || !visit(this.#heap[at])) return;
    this.search(visit, 2 * at + 1);
    this.search(visit, 2 * at + 2);
  }

  at(time: Time): Slot {
    const known = this.#byTime.get(time);
    if (known) return known;
    const slot = this.create(time);
    this.#byTime.set(time, slot);
    const heap = this.#heap;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1].time > time; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = slot;
    return slot;
  }

  dropFirst(): void {
    const heap = this.#heap;
    this.#byTime.delete(heap[0].time);
    const last = heap.pop();
    if (!last || heap.length === 0) return;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].time < heap[child].time) child++;
      if (last.time < heap[child].time) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = last;
  }
}
