import {
  type Changes,
  productOf,
  type StoredCellHistory,
  shownSizes,
  unpackChanges,
} from '../../../../schemas/cell-history.js';
import type { Time } from '../../../../schemas/time.js';

/** Far above what an engine should write, and below what would bring a browser down. */
const MOST_SLOTS = 2 ** 24;

/** Plays a history. Rows go down and columns across; further axes are layers. */
export class Player {
  readonly frames: (Changes & { time: Time })[];
  readonly rows: number;
  readonly columns: number;
  readonly layers: number;
  private readonly shown: number[];
  private readonly state: Float64Array;
  private applied = 0;

  /** `packed` is the history's `changes`, inflated. */
  constructor(
    readonly history: StoredCellHistory,
    packed: Uint8Array,
  ) {
    this.shown = shownSizes(history);
    [this.rows, this.columns] = this.shown.length === 1 ? [1, this.shown[0]] : this.shown;
    this.layers = productOf(this.shown.slice(2));
    const slots = productOf(this.shown) * history.planes.length;
    if (slots > MOST_SLOTS) throw new Error('it has too many cells.');
    this.state = new Float64Array(slots);
    this.frames = unpackChanges(packed, history.counts)
      .map((changes, at) => ({ ...changes, time: BigInt(history.times[at]) }))
      .filter(({ slots: changed }, at) => at === 0 || changed.length > 0);
  }

  seek(frame: number): void {
    if (frame + 1 < this.applied) {
      this.state.fill(0);
      this.applied = 0;
    }
    for (; this.applied <= frame; this.applied++) {
      const { slots, values } = this.frames[this.applied];
      for (let at = 0; at < slots.length; at++) this.state[slots[at]] = values[at];
    }
  }

  /** `cell` counts row by row within a layer. */
  valueAt(cell: number, layer: number, plane: number): number {
    return this.state[(cell * this.layers + layer) * this.history.planes.length + plane];
  }

  /** Its coordinates in the model. */
  positionOf(cell: number, layer: number): number[] {
    const index = cell * this.layers + layer;
    return this.shown.map(
      (size, axis) => (Math.floor(index / productOf(this.shown.slice(axis + 1))) % size) * this.history.strides[axis],
    );
  }

  /** Every value that a plane of a layer ever has. */
  *valuesIn(layer: number, plane: number): Generator<number> {
    const { length } = this.history.planes;
    const period = this.layers * length;
    const offset = layer * length + plane;
    if (this.frames[0].slots.length < this.state.length) yield 0;
    for (const { slots, values } of this.frames) {
      for (let at = 0; at < slots.length; at++) if (slots[at] % period === offset) yield values[at];
    }
  }
}
