// The atomic of random-particulars.ts, in no engine. It imports nothing, so that a model can load it.

const MODULUS = 1_000_003;
/** Two thirds and a third meet 1, but two advances of a third miss 2/3. The last lies on half a nanosecond. */
const ADVANCES = [0, 0, 1 / 3, 1 / 3, 1 / 3, 2 / 3, 2 / 3, 0.5, 1, Infinity, 1.0000000075];

/** To the nearest nanosecond, and up from a half, on the decimal that the advance prints as. */
export function nanosecondsOf(advance) {
  if (advance === Infinity) return Infinity;
  const [whole, fraction = ''] = String(advance).split('.');
  const digits = fraction.padEnd(10, '0');
  return Number(whole + digits.slice(0, 9)) + Number(digits[9] >= '5');
}

export const textOf = (value) => JSON.stringify(value);

/** Its state is a hash of all that has happened to it, in order, so any difference shows ever after. */
export class Particular {
  zeros = 0;

  constructor({ hash, draws }, { draw, log, end = 0 }) {
    Object.assign(this, { hash: (hash + end) % MODULUS, draws, draw, log });
    this.schedule();
  }

  schedule() {
    this.drawn = this.draws ? this.draw() : 0;
    this.hash = (this.hash + Math.floor(this.drawn * MODULUS)) % MODULUS;
    this.advance = this.draws && this.hash % 8 === 0 ? 0.25 + this.drawn : ADVANCES[this.hash % ADVANCES.length];
    // A few zero advances at one time, and no more, so that every loop ends.
    if (this.advance === 0 && ++this.zeros > 2) this.advance = 1 / 3;
  }

  output() {
    const parcel = (number) => ({ number, label: { route: [number % 7, number % 5], marks: [number % 4, 4] } });
    const numbers = (count) => Array.from({ length: count }, (_, i) => (this.hash + i) % 1000);
    return { a: numbers((this.hash >> 4) % 3).map(parcel), b: numbers((this.hash >> 8) % 3) };
  }

  /** `elapsed` is in nanoseconds, and absent if the advance has run out. Only the order within each port counts. */
  transition(elapsed, bag) {
    const on = (name) => bag.flatMap(({ port, value }) => (port === name ? [value] : [])).join(' & ');
    const entry = `after ${elapsed ?? 'the advance'} in state ${this.hash} with x: ${on('x')}; y: ${on('y')}`;
    this.log(entry);
    for (const character of entry) this.hash = (this.hash * 31 + character.charCodeAt(0)) % MODULUS;
    if ((elapsed ?? this.advance) > 0) this.zeros = 0;
    this.schedule();
  }
}
