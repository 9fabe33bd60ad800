import type { Position, Shape } from './shape.js';
import type { Geometry } from './space-definition.js';

/** The shortest offset that reaches the same cell, or undefined if it always leaves the space. */
function shortest(offset: Position, { shape: { sizes }, wrapped }: Geometry): Position | undefined {
  if (!wrapped) return offset.every((step, axis) => Math.abs(step) < sizes[axis]) ? offset : undefined;
  return offset.map((step, axis) => {
    const forward = ((step % sizes[axis]) + sizes[axis]) % sizes[axis];
    return forward > sizes[axis] / 2 ? forward - sizes[axis] : forward;
  });
}

/**
 * Where cells lie in a flat array. The space is padded as far as its neighbourhood reaches, so that every neighbour of
 * every cell is at a constant distance and no rule tests for the border.
 */
export class Layout {
  readonly shape: Shape;
  readonly padding: number[];
  readonly padded: number[];
  readonly strides: number[];
  /** The distance to each neighbour, if it can be inside the space. */
  readonly offsets: (number | undefined)[];
  /** Unused places at both ends, so that waking around the padding stays inside the arrays. */
  readonly margin: number;
  readonly length: number;

  constructor(geometry: Geometry) {
    const { sizes } = geometry.shape;
    const steps = geometry.neighbors.map((offset) => shortest(offset, geometry));
    this.shape = geometry.shape;
    this.padding = sizes.map((_, axis) => steps.reduce((most, step) => Math.max(most, Math.abs(step?.[axis] ?? 0)), 0));
    this.padded = sizes.map((size, axis) => size + 2 * this.padding[axis]);
    this.strides = sizes.map((_, axis) => this.padded.slice(axis + 1).reduce((product, size) => product * size, 1));
    this.offsets = steps.map((step) => step && this.#distance(step));
    this.margin = this.#distance(this.padding) | 0;
    this.length = this.strides[0] * this.padded[0] + 2 * this.margin;
  }

  #distance(step: Position): number {
    return step.reduce((sum, count, axis) => sum + count * this.strides[axis], 0);
  }

  indexOf(cell: number): number {
    return 2 * this.margin + this.#distance(this.shape.positionOf(cell));
  }

  coordinate(index: number, axis: number): number {
    return (Math.floor((index - this.margin) / this.strides[axis]) % this.padded[axis]) - this.padding[axis];
  }

  cellOf(index: number): number {
    const { sizes } = this.shape;
    let cell = 0;
    for (let axis = 0; axis < sizes.length; axis++) cell = cell * sizes[axis] + this.coordinate(index, axis);
    return cell;
  }

  /** Copies one item for each cell into its place, counting places from `start`. */
  spread<Items extends Float64Array | Int32Array | Uint16Array>(cells: Items, places: Items, start = 0): Items {
    const width = this.shape.sizes[this.shape.sizes.length - 1];
    for (let cell = 0; cell < cells.length; cell += width) {
      places.set(cells.subarray(cell, cell + width), start + this.indexOf(cell));
    }
    return places;
  }
}

/**
 * What the cells of a space show one another, and which of them have heard something. The padding holds `?` in a space
 * with borders, and copies of the opposite cells in a wrapped one.
 */
export class Grid extends Layout {
  /** The last output of each cell on each port, at `index + port * length`. */
  readonly values: Float64Array;
  /** A bit for each index that must evaluate its rules, and a bit for each word of those that may be set. */
  readonly awake: Int32Array;
  readonly awakeWords: Int32Array;
  /** A bit for each cell that is simulated here. The others are padding, or mirror cells simulated elsewhere. */
  readonly owned: Int32Array;
  /** Chains each index to the next copy of its cell in the padding. 0 ends a chain. */
  readonly #copies: Int32Array | undefined;
  /** Pairs of a distance and a bit mask: the stretches of cells that see a cell. */
  readonly #watchers: Int32Array;

  constructor(geometry: Geometry, ports: number, initial: Float64Array, owns?: (cell: number) => boolean) {
    super(geometry);
    const { length } = this;
    this.awake = new Int32Array((length >> 5) + 2);
    this.awakeWords = new Int32Array((this.awake.length >> 5) + 1);
    this.owned = new Int32Array(this.awake.length);
    this.#watchers = this.#findWatchers();
    this.#own(owns);
    this.values = this.spread(initial, new Float64Array(length * ports).fill(Number.NaN, 0, length));
    this.#copies = geometry.wrapped ? this.#wrap() : undefined;
    for (let port = 1; port < ports; port++) this.values.copyWithin(port * length, 0, length);
  }

  #own(owns?: (cell: number) => boolean): void {
    const { owned, shape } = this;
    const width = shape.sizes[shape.sizes.length - 1];
    for (let row = 0; row < shape.cells; row += width) {
      for (let cell = row, index = this.indexOf(row); cell < row + width; cell++, index++) {
        if (!owns || owns(cell)) owned[index >> 5] |= 1 << index;
      }
    }
  }

  #findWatchers(): Int32Array {
    const distances = this.offsets.filter((offset) => offset !== undefined).map((offset) => -offset);
    const pairs: number[] = [];
    for (const distance of distances.sort((a, b) => a - b)) {
      const start = pairs.at(-2);
      if (start !== undefined && distance - start < 32) pairs[pairs.length - 1] |= 1 << (distance - start);
      else pairs.push(distance, 1);
    }
    return Int32Array.from(pairs);
  }

  #wrap(): Int32Array {
    const { padded, padding, strides, values } = this;
    const { sizes } = this.shape;
    const copies = new Int32Array(this.length);
    const visit = (axis: number, index: number, original: number): void => {
      if (axis === sizes.length) {
        copies[index] = copies[original];
        copies[original] = index;
        values[index] = values[original];
        return;
      }
      const size = sizes[axis];
      const pad = padding[axis];
      const stride = strides[axis];
      for (let at = 0; at < padded[axis]; at++) {
        const home = pad + ((at - pad + size) % size);
        if (axis === sizes.length - 1 && index === original && at === home) at += size - 1;
        else visit(axis + 1, index + at * stride, original + home * stride);
      }
    };
    visit(0, this.margin, this.margin);
    return copies;
  }

  /** Gives a cell's neighbours a value, and wakes them. `plane` is `port * length`. */
  show(index: number, plane: number, from: Float64Array, at: number): void {
    const { values, awake, awakeWords } = this;
    const watchers = this.#watchers;
    const copies = this.#copies;
    let copy = index;
    do {
      values[copy + plane] = from[at];
      for (let pair = 0; pair < watchers.length; pair += 2) {
        const first = copy + watchers[pair];
        const mask = watchers[pair + 1];
        const word = first >> 5;
        // A shift counts modulo 32, so `first` serves as the position in its word.
        awake[word] |= mask << first;
        awakeWords[word >> 5] |= 1 << word;
        const spill = (mask >>> 1) >>> (31 - (first & 31));
        if (spill !== 0) {
          awake[word + 1] |= spill;
          awakeWords[(word + 1) >> 5] |= 1 << (word + 1);
        }
      }
      copy = copies === undefined ? 0 : copies[copy];
    } while (copy !== 0);
  }

  wakeAll(): void {
    this.awake.set(this.owned);
    for (let word = 0; word < this.awake.length; word++) this.awakeWords[word >> 5] |= 1 << word;
  }

  putToSleep(index: number): void {
    this.awake[index >> 5] &= ~(1 << index);
  }

  owns(index: number): boolean {
    return (this.owned[index >> 5] & (1 << index)) !== 0;
  }
}
