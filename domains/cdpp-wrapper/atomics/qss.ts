// Quantised-state integrators of order 1 to 3 (Kofman). A trajectory is a polynomial in seconds, lowest power first.
import { type Time, toSeconds } from '../../../schemas/time.js';
import { parseTuple } from '../values.js';
import { Atomic, type AtomicClass, type ExternalMessage } from './atomic.js';
import { nearestDuration } from './durations.js';

const valueAt = (polynomial: number[], t: number): number => polynomial.reduceRight((sum, term) => sum * t + term, 0);
const derivative = (polynomial: number[]): number[] => polynomial.slice(1).map((term, power) => term * (power + 1));

/** The same trajectory, with its origin `t` seconds later. */
function shifted(polynomial: number[], t: number): number[] {
  const terms = [...polynomial];
  for (let done = 0; done < terms.length; done++) {
    for (let power = terms.length - 2; power >= done; power--) terms[power] += t * terms[power + 1];
  }
  return terms;
}

/** In rising order. Between two turning points there is at most one, which halving finds. */
function positiveRoots(terms: number[]): number[] {
  const polynomial = terms.slice(0, terms.findLastIndex((term) => term !== 0) + 1);
  const leading = polynomial[polynomial.length - 1];
  if (polynomial.length < 3) return [-polynomial[0] / polynomial[1]].filter((root) => root > 0);
  const bound = 1 + Math.max(...polynomial.map((term) => Math.abs(term / leading)));
  const ends = [0, ...positiveRoots(derivative(polynomial)), bound];
  return ends.slice(1).flatMap((end, index) => {
    let low = ends[index];
    let high = end;
    const sign = Math.sign(valueAt(polynomial, low));
    if (!sign || sign === Math.sign(valueAt(polynomial, high))) return [];
    for (let middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
      if (Math.sign(valueAt(polynomial, middle)) === sign) low = middle;
      else high = middle;
    }
    return [high];
  });
}

/** Takes the derivative on `in`, and gives the quantised state on `out`, both as tuples of coefficients. */
export function integrator(order: number): AtomicClass {
  return class extends Atomic {
    static override readonly inputs = ['in'];
    static override readonly outputs = ['out'];
    readonly #gain = this.parameters.number('gain', 1);
    readonly #relativeQuantum = this.parameters.number('dQRel');
    readonly #leastQuantum = this.parameters.number('dQMin');
    /** The state and its quantised form, from the time `#since`. */
    #x = [this.parameters.number('x0'), ...Array<number>(order).fill(0)];
    #q = this.#x;
    #since = 0n;
    #quantum = 0;

    override initFunction(): void {
      this.holdIn('active', 0n);
    }

    #advance(): void {
      const elapsed = toSeconds(this.now - this.#since);
      this.#x = shifted(this.#x, elapsed);
      this.#q = shifted(this.#q, elapsed);
      this.#since = this.now;
    }

    /** Waits until the state is one quantum away from what was last output. */
    #schedule(): void {
      const [error, ...growth] = this.#x.map((term, power) => term - this.#q[power]);
      const crossings = [-1, 1].flatMap((side) => positiveRoots([error + side * this.#quantum, ...growth]));
      const wait = Math.abs(error) > this.#quantum ? 0 : Math.min(...crossings);
      this.holdIn('active', wait < Infinity ? nearestDuration(wait) : null);
    }

    override externalFunction(message: ExternalMessage): void {
      const slope = parseTuple(message.value) ?? [message.number];
      this.#advance();
      this.#x = this.#x.map((term, power) => (power === 0 ? term : ((slope[power - 1] ?? 0) * this.#gain) / power));
      if (this.timeLeft !== 0n) this.#schedule();
    }

    override outputFunction(): void {
      this.#advance();
      this.#q = this.#x.with(order, 0);
      this.sendOutput('out', this.#q);
    }

    override internalFunction(): void {
      this.#quantum = Math.max(this.#relativeQuantum * Math.abs(this.#x[0]), this.#leastQuantum);
      this.#schedule();
    }

    override saveFunction(): unknown {
      return [this.#x, this.#q, this.#since, this.#quantum];
    }

    override restoreFunction(saved: [number[], number[], Time, number]): void {
      [this.#x, this.#q, this.#since, this.#quantum] = saved;
    }
  };
}
