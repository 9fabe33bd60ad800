import type { Time } from '../../schemas/time.js';

const ABSENT = -1;

/** The next event times of components numbered from 0: a binary heap in which any of them can be moved. */
export class Schedule {
  private readonly times: (Time | null)[];
  /** By component, its place in the heap. */
  private readonly places: Int32Array;
  /** By place, the component and its time as a float, which settles most comparisons without fetching a bigint. */
  private readonly heap: Int32Array;
  private readonly roughTimes: Float64Array;
  private size = 0;

  constructor(count: number) {
    this.times = Array(count).fill(null);
    this.places = new Int32Array(count).fill(ABSENT);
    this.heap = new Int32Array(count);
    this.roughTimes = new Float64Array(count);
  }

  get next(): Time | null {
    return this.size > 0 ? this.times[this.heap[0]] : null;
  }

  /** The components that are due at `t`, in no fixed order. None may be due sooner. */
  dueAt(t: Time): number[] {
    if (this.next !== t) return [];
    const { heap, roughTimes, times, places } = this;
    const due = [heap[0]];
    for (const component of due) {
      const left = 2 * places[component] + 1;
      for (let child = left; child <= left + 1 && child < this.size; child++) {
        if (roughTimes[child] === roughTimes[0] && times[heap[child]] === t) due.push(heap[child]);
      }
    }
    return due;
  }

  set(component: number, time: Time | null): void {
    if (time === this.times[component]) return;
    this.times[component] = time;
    const place = this.places[component];
    if (time !== null) {
      this.settle(component, Number(time), place === ABSENT ? this.size++ : place);
      return;
    }
    this.places[component] = ABSENT;
    const last = --this.size;
    if (place !== last) this.settle(this.heap[last], this.roughTimes[last], place);
  }

  /** Moves a component up or down from a vacant place to where it belongs. */
  private settle(component: number, roughTime: number, vacant: number): void {
    const { heap, roughTimes, size } = this;
    let place = vacant;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (!this.isBefore(component, roughTime, parent)) break;
      this.put(heap[parent], roughTimes[parent], place);
      place = parent;
    }
    for (let child = 2 * place + 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size && this.isBefore(heap[child + 1], roughTimes[child + 1], child)) child++;
      if (this.isBefore(component, roughTime, child)) break;
      this.put(heap[child], roughTimes[child], place);
      place = child;
    }
    this.put(component, roughTime, place);
  }

  private isBefore(component: number, roughTime: number, place: number): boolean {
    const other = this.roughTimes[place];
    if (roughTime !== other) return roughTime < other;
    return (this.times[component] as Time) < (this.times[this.heap[place]] as Time);
  }

  private put(component: number, roughTime: number, place: number): void {
    this.heap[place] = component;
    this.roughTimes[place] = roughTime;
    this.places[component] = place;
  }
}
