import { threefry } from './threefry.js';

/** CD++'s distributions over one stream. A parameter outside its range gives NaN, which CD++ writes as `?`. */
export class Random {
  /** `next` gives a number strictly between 0 and 1. */
  constructor(readonly next: () => number) {}

  uniform(low: number, high: number): number {
    return low <= high ? low + (high - low) * this.next() : Number.NaN;
  }

  normal(mean: number, deviation: number): number {
    if (!(deviation >= 0)) return Number.NaN;
    return mean + deviation * Math.sqrt(-2 * Math.log(this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  exponential(mean: number): number {
    return mean >= 0 ? -mean * Math.log(this.next()) : Number.NaN;
  }

  /** The rate comes first, as in CD++. The mean is `shape / rate`. The method is Marsaglia and Tsang's. */
  gamma(rate: number, shape: number): number {
    if (!(rate > 0 && shape > 0 && shape < Infinity)) return Number.NaN;
    if (shape < 1) return this.gamma(rate, shape + 1) * this.next() ** (1 / shape);
    const d = shape - 1 / 3;
    for (;;) {
      const x = this.normal(0, 1);
      const v = (1 + x / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(this.next()) < (x * x) / 2 + d * (1 - v + Math.log(v))) return (d * v) / rate;
    }
  }

  beta(a: number, b: number): number {
    const x = this.gamma(1, a);
    return x / (x + this.gamma(1, b));
  }

  /** Chi-square. */
  chi(degrees: number): number {
    return this.gamma(0.5, degrees / 2);
  }

  f(numerator: number, denominator: number): number {
    return this.chi(numerator) / numerator / (this.chi(denominator) / denominator);
  }

  binomial(trials: number, probability: number): number {
    if (!(Number.isInteger(trials) && trials >= 0 && probability >= 0 && probability <= 1)) return Number.NaN;
    let successes = 0;
    let n = trials;
    let p = probability;
    // The median of n uniform numbers has a beta distribution, and settles half of the trials at once.
    while (n > 32) {
      const rank = Math.floor(n / 2) + 1;
      const median = this.beta(rank, n + 1 - rank);
      if (median < p) {
        successes += rank;
        n -= rank;
        p = (p - median) / (1 - median);
      } else {
        n = rank - 1;
        p /= median;
      }
    }
    for (; n > 0; n--) if (this.next() < p) successes++;
    return successes;
  }

  poisson(mean: number): number {
    if (!(mean >= 0 && mean < Infinity)) return Number.NaN;
    let arrivals = 0;
    let left = mean;
    // The time of the nth arrival has a gamma distribution, which skips most of a long wait.
    while (left > 32) {
      const n = Math.floor(left * 0.875);
      const time = this.gamma(1, n);
      if (time >= left) return arrivals + this.binomial(n - 1, left / time);
      arrivals += n;
      left -= time;
    }
    for (left -= this.exponential(1); left > 0; left -= this.exponential(1)) arrivals++;
    return arrivals;
  }
}

const words = new Int32Array(2);

/** The key of a component's random numbers. It depends on the seed and the name alone. */
export function streamKey(seed: number, name: string): Int32Array {
  const key = Int32Array.of(seed, Math.floor(seed / 2 ** 32));
  for (let at = 0; at < name.length; at++) threefry(key, name.charCodeAt(at), at, key);
  return key;
}

/** Number `count` of stream `stream` under a key, with 52 random bits. */
export function draw(key: Int32Array, stream: number, count: number): number {
  threefry(key, stream, count, words);
  return ((words[0] >>> 12) * 2 ** 32 + (words[1] >>> 0) + 0.5) / 2 ** 52;
}

export type StreamState = [seed: number, count: number, hasDrawn: boolean];

export class AtomicStream extends Random {
  hasDrawn = false;
  readonly #name: string;
  #seed: number;
  #key?: Int32Array;
  #count = 0;

  constructor(seed: number, name: string) {
    super(() => this.#draw());
    this.#seed = seed;
    this.#name = name;
  }

  getState(): StreamState {
    return [this.#seed, this.#count, this.hasDrawn];
  }

  setState(state: StreamState): void {
    if (state[0] !== this.#seed) this.#key = undefined;
    [this.#seed, this.#count, this.hasDrawn] = state;
  }

  reseed(seed: number): void {
    this.setState([seed, 0, this.hasDrawn]);
  }

  #draw(): number {
    this.hasDrawn = true;
    this.#key ??= streamKey(this.#seed, this.#name);
    return draw(this.#key, Math.floor(this.#count / 2 ** 32), this.#count++ % 2 ** 32);
  }
}
