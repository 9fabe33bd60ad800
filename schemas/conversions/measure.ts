// What a unit means, and how values go from one to another.
import type { BaseUnit } from '../domain-spec.js';
import type { Linear } from './linear.js';
import { minus, over, type Ratio, ratioOf, ZERO } from './ratio.js';

export const BASE_UNITS = ['kg', 'm', 's', 'A', 'K', 'mol', 'cd', 'rad'] as const;

/** A value `v` is `factor * v + offset` in the base units, which have these exponents. */
export interface Measure extends Linear {
  exponents: Partial<Record<string, number>>;
}

/** A unit's name cannot be read. The message says why. */
export class UnknownUnit extends Error {
  override readonly name = 'UnknownUnit';
}

/** A symbol stands for different sizes, depending on who writes it. */
export class AmbiguousUnit extends UnknownUnit {}

/** Degrees Fahrenheit, km/h and 1/min have ninths in their factors, which a float holds only nearly. */
export function constantOf(value: number): Ratio {
  const ninths = Number((9 * value).toPrecision(8));
  const isNinths = Math.abs(ninths / 9 - value) <= 4 * Number.EPSILON * Math.abs(value);
  return isNinths ? over(ratioOf(ninths), [9n, 1n]) : ratioOf(value);
}

export const measureOfBase = ({ factor = 1, offset = 0, ...exponents }: BaseUnit): Measure => ({
  exponents,
  factor: constantOf(factor),
  offset: constantOf(offset),
});

/** As in `kg.m2.s-3`. Units can be converted if this is the same for both. */
export function dimensionOf({ exponents }: Measure): string {
  const used = [...BASE_UNITS, 'bit'].filter((name) => exponents[name]);
  return used.map((name) => (exponents[name] === 1 ? name : `${name}${exponents[name]}`)).join('.') || '1';
}

/** `isDifference` says that offsets do not apply. */
export const between = (from: Measure, to: Measure, isDifference: boolean): Linear => ({
  factor: over(from.factor, to.factor),
  offset: isDifference ? ZERO : over(minus(from.offset, to.offset), to.factor),
});
