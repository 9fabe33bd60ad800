import TinyQueue from 'tinyqueue';
import { compareTags, type Tag } from '../../schemas/tag.js';
import type { Route } from './network.js';

/** An event on its way, tagged with its arrival. */
export interface Parcel extends Tag {
  readonly route: Route;
  readonly value: string;
  /** Orders the events of one route. They have one sender, so this owes nothing to the order of replies. */
  readonly serial: number;
}

/** Parcels that are in order, of which those before `head` have been taken. */
interface Batch {
  parcels: Parcel[];
  head: number;
}

/** A batch takes no more than this, or one that never empties would keep all that went through it. */
const BATCH_LENGTH = 1024;

const compare = (a: Parcel, b: Parcel): number =>
  compareTags(a, b) || a.route.order - b.route.order || a.serial - b.serial;

/** Gives parcels in their final order. They mostly come in long sorted batches, so its heap holds those and stays small. */
export class ParcelQueue {
  private readonly batches = new TinyQueue<Batch>([], (a, b) => compare(a.parcels[a.head], b.parcels[b.head]));
  /** The batch that was begun last, until it is used up. */
  private open?: Batch;

  constructor(parcels: readonly Parcel[] = []) {
    for (const parcel of parcels) this.push(parcel);
  }

  /** In no particular order. */
  get all(): Parcel[] {
    return this.batches.data.flatMap(({ parcels, head }) => parcels.slice(head));
  }

  push(parcel: Parcel): void {
    const parcels = this.open?.parcels;
    if (parcels && parcels.length < BATCH_LENGTH && compare(parcels[parcels.length - 1], parcel) < 0) {
      parcels.push(parcel);
      return;
    }
    this.open = { parcels: [parcel], head: 0 };
    this.batches.push(this.open);
  }

  peek(): Parcel | undefined {
    const batch = this.batches.peek();
    return batch?.parcels[batch.head];
  }

  pop(): Parcel | undefined {
    const { batches } = this;
    const batch = batches.peek();
    if (!batch) return undefined;
    const parcel = batch.parcels[batch.head];
    const hasMore = batch.head + 1 < batch.parcels.length;
    // A batch keeps its place only if it is alone.
    const moves = !hasMore || batches.length > 1;
    if (moves) batches.pop();
    batch.head++;
    if (moves && hasMore) batches.push(batch);
    if (!hasMore && batch === this.open) this.open = undefined;
    return parcel;
  }
}
