import { grouped, LIMITS } from '../limits.js';
import { numberText, parseNumber, parseTuple, tupleText } from '../values.js';

// A tuple is stored as one number from a stretch of the doubles, near 8e270, that no model uses.
const FIRST = 2 ** 900;
const STEP = 2 ** 850;

/** Gives each distinct tuple a number, so that cells which hold tuples still fit in typed arrays. */
export class Tuples {
  readonly #tuples: (readonly number[])[] = [];
  readonly #codes = new Map<string, number>();

  get size(): number {
    return this.#tuples.length;
  }

  /** In the order of their numbers. None is ever removed, so a rollback leaves them alone. */
  get all(): readonly (readonly number[])[] {
    return this.#tuples;
  }

  /** Gives the tuples of a saved state the numbers that they had there. */
  adopt(all: readonly (readonly number[])[]): void {
    for (const [at, items] of all.entries()) {
      if (this.pack(items) !== FIRST + at * STEP) throw new Error('the model has been run with other tuples before.');
    }
  }

  pack(items: readonly number[]): number {
    const key = items.join();
    const known = this.#codes.get(key);
    if (known !== undefined) return known;
    if (this.size >= LIMITS.tuples)
      throw new Error(`more than the limit of ${grouped(LIMITS.tuples)} different tuples`);
    const code = FIRST + (this.#tuples.push(items) - 1) * STEP;
    this.#codes.set(key, code);
    return code;
  }

  unpack(value: number): number | readonly number[] {
    return value >= FIRST ? (this.#tuples[(value - FIRST) / STEP] ?? value) : value;
  }

  /** Reads a number, `?` or a tuple. */
  parse(text: string): number | undefined {
    const items = text.includes('[') ? parseTuple(text) : undefined;
    return items ? this.pack(items) : parseNumber(text);
  }

  text(value: number): string {
    const unpacked = this.unpack(value);
    return typeof unpacked === 'number' ? numberText(unpacked) : tupleText(unpacked);
  }
}
