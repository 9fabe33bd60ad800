// Exact fractions, so that a conversion rounds once, at its end.

/** The denominator is above zero. */
export type Ratio = readonly [numerator: bigint, denominator: bigint];

export const ZERO: Ratio = [0n, 1n];
export const ONE: Ratio = [1n, 1n];

const powersOfTen: bigint[] = [];
function tenTo(exponent: number): bigint {
  powersOfTen[exponent] ??= 10n ** BigInt(exponent);
  return powersOfTen[exponent];
}

/** For digits with perhaps a minus sign and a point. */
export function ratioOfDigits(text: string): Ratio {
  const point = text.indexOf('.');
  if (point < 0) return [BigInt(text), 1n];
  return [BigInt(text.slice(0, point) + text.slice(point + 1)), tenTo(text.length - point - 1)];
}

/** A finite float, taken as the decimal that it prints as. */
export function ratioOf(value: number): Ratio {
  const [digits, exponent = '0'] = String(value).split('e');
  const size = tenTo(Math.abs(Number(exponent)));
  return times(ratioOfDigits(digits), exponent.startsWith('-') ? [1n, size] : [size, 1n]);
}

export const times = (a: Ratio, b: Ratio): Ratio => [a[0] * b[0], a[1] * b[1]];
export const plus = (a: Ratio, b: Ratio): Ratio => [a[0] * b[1] + b[0] * a[1], a[1] * b[1]];
export const minus = (a: Ratio, b: Ratio): Ratio => [a[0] * b[1] - b[0] * a[1], a[1] * b[1]];
export const over = (a: Ratio, b: Ratio): Ratio => times(a, b[0] < 0n ? [-b[1], -b[0]] : [b[1], b[0]]);
export const isEqual = (a: Ratio, b: Ratio): boolean => a[0] * b[1] === b[0] * a[1];

export const wholeOf = ([numerator, denominator]: Ratio): bigint | undefined =>
  numerator % denominator === 0n ? numerator / denominator : undefined;

export function power([numerator, denominator]: Ratio, exponent: number): Ratio {
  const size = BigInt(Math.abs(exponent));
  const raised: Ratio = [numerator ** size, denominator ** size];
  return exponent < 0 ? over(ONE, raised) : raised;
}

/** Enough more than the 53 bits of a float to allow for the error of `bitsOf`. */
const QUOTIENT_BITS = 60;

/** To within 4. */
function bitsOf(value: bigint): number {
  const float = Number(value);
  return Number.isFinite(float) ? Math.ceil(Math.log2(float)) : 4 * value.toString(16).length;
}

/** The nearest float. */
export function floatOf([numerator, denominator]: Ratio): number {
  if (numerator < 0n) return -floatOf([-numerator, denominator]);
  if (numerator === 0n) return 0;
  const shift = QUOTIENT_BITS + bitsOf(denominator) - bitsOf(numerator);
  const dividend = shift > 0 ? numerator << BigInt(shift) : numerator;
  const divisor = shift > 0 ? denominator : denominator << BigInt(-shift);
  const quotient = dividend / divisor;
  // The last bit keeps a quotient that was cut short from passing for a tie.
  const marked = quotient * divisor === dividend ? quotient : quotient | 1n;
  // In two halves, since 2 ** -shift may itself be out of range.
  const half = shift >> 1;
  return Number(marked) * 2 ** -half * 2 ** (half - shift);
}
