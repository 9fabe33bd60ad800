import TinyQueue from 'tinyqueue';
import { compareTags, type Tag } from '../../schemas/tag.js';
import type { Route } from './network.js';

/** An event on its way, tagged with its arrival. */
export interface RoutedEvent extends Tag {
  readonly route: Route;
  readonly value: string;
  readonly annotation?: string;
  /** The value before any conversion. A link's initial value has none. */
  readonly sent: string | undefined;
  /** Orders the events of one route. They have one sender, so this owes nothing to the order of replies. */
  readonly serial: number;
}

/** Events that are in order, of which those before `head` have been taken. */
interface Batch {
  events: RoutedEvent[];
  head: number;
}

/** A batch takes no more than this, or one that never empties would keep all that went through it. */
const BATCH_LENGTH = 1024;

export const compareEvents = (a: RoutedEvent, b: RoutedEvent): number =>
  compareTags(a, b) || a.route.order - b.route.order || a.serial - b.serial;
const compareBatches = (a: Batch, b: Batch): number => compareEvents(a.events[a.head], b.events[b.head]);

/** Gives events in their final order. They mostly come in long sorted batches, so its heap holds those and stays small. */
export class EventQueue {
  private readonly batches = new TinyQueue<Batch>([], compareBatches);
  /** The batch that was begun last, until it is used up. */
  private open?: Batch;

  constructor(events: readonly RoutedEvent[] = []) {
    for (const event of events) this.push(event);
  }

  /** In no particular order. */
  get all(): RoutedEvent[] {
    return this.batches.data.flatMap(({ events, head }) => events.slice(head));
  }

  push(event: RoutedEvent): void {
    const events = this.open?.events;
    if (events && events.length < BATCH_LENGTH && compareEvents(events[events.length - 1], event) < 0) {
      events.push(event);
      return;
    }
    this.open = { events: [event], head: 0 };
    this.batches.push(this.open);
  }

  peek(): RoutedEvent | undefined {
    const batch = this.batches.peek();
    return batch?.events[batch.head];
  }

  pop(): RoutedEvent | undefined {
    const batch = this.batches.peek();
    if (!batch) return undefined;
    const event = batch.events[batch.head];
    if (batch.head + 1 < batch.events.length) {
      batch.head++;
      if (this.batches.length > 1) this.sink(batch);
    } else {
      this.batches.pop();
      if (batch === this.open) this.open = undefined;
    }
    return event;
  }

  /** Moves the top of the heap down to its place. The library could only take it out and put it in again. */
  private sink(top: Batch): void {
    const heap = this.batches.data;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && compareBatches(heap[child + 1], heap[child]) < 0) child++;
      if (compareBatches(top, heap[child]) < 0) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = top;
  }
}
