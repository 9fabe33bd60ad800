// Twice the precision of a float, as the sum of two. The error terms are Knuth's and Dekker's.
import { floatOf, minus, type Ratio } from './ratio.js';

/** `low` is what `high` misses. */
export interface FloatPair {
  high: number;
  low: number;
}

/** Multiplying by this parts a float's bits into halves. */
const SPLITTER = 2 ** 27 + 1;

/** The exact value of a finite float. */
function binaryRatioOf(value: number): Ratio {
  let [numerator, denominator] = [value, 1n];
  while (!Number.isInteger(numerator)) [numerator, denominator] = [2 * numerator, 2n * denominator];
  return [BigInt(numerator), denominator];
}

export function pairOf(ratio: Ratio): FloatPair {
  const high = floatOf(ratio);
  return { high, low: Number.isFinite(high) ? floatOf(minus(ratio, binaryRatioOf(high))) : Number.NaN };
}

/** Exactly what `a + b` loses in rounding. */
export function sumError(a: number, b: number): number {
  const sum = a + b;
  const partOfB = sum - a;
  return a - (sum - partOfB) + (b - partOfB);
}

const upperHalf = (value: number): number => SPLITTER * value - (SPLITTER * value - value);

/** Exactly what `a * b` loses in rounding, unless that overflows or underflows. */
export function productError(a: number, b: number): number {
  const upperA = upperHalf(a);
  const upperB = upperHalf(b);
  const lowerA = a - upperA;
  const lowerB = b - upperB;
  return upperA * upperB - a * b + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
}
