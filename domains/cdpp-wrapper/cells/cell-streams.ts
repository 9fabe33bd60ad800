import { draw, Random, streamKey } from '../random/random.js';
import type { Layout } from './grid.js';

export type CellStreamsState = [seed: number, counts: Uint32Array | undefined];

/** One stream for each cell, kept as a count of the numbers that it has drawn. */
export class CellStreams {
  #key: Int32Array;
  #counts?: Uint32Array;
  #cell = 0;
  readonly #random = new Random(() => {
    this.#counts ??= new Uint32Array(this.layout.shape.cells);
    return draw(this.#key, this.#cell, this.#counts[this.#cell]++);
  });

  constructor(
    private readonly layout: Layout,
    private seed: number,
    private readonly name: string,
  ) {
    this.#key = streamKey(seed, name);
  }

  /** It serves that cell until the next call. */
  of(index: number): Random {
    this.#cell = this.layout.cellOf(index);
    return this.#random;
  }

  getState(): CellStreamsState {
    return [this.seed, this.#counts?.slice()];
  }

  setState([seed, counts]: CellStreamsState): void {
    if (seed !== this.seed) this.#key = streamKey(seed, this.name);
    this.seed = seed;
    this.#counts = counts?.slice();
  }

  reseed(seed: number): void {
    this.setState([seed, undefined]);
  }
}
