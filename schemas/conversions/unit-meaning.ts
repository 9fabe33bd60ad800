// What a unit means, from its name and from the definition that a model gives it.
import { isDeepStrictEqual } from 'node:util';
import type { Unit } from '../domain-spec.js';
import { quote } from '../problems.js';
import { dimensionOf, type Measure, measureOfBase, UnknownUnit } from './measure.js';
import { floatOf, isEqual, ONE, over, ZERO } from './ratio.js';

/** Exporters round their factors. */
const FACTOR_TOLERANCE = 1e-6;

/** Whether two units are plainly the same, so that neither need be understood. */
export const areAlike = (a: Unit, b: Unit): boolean =>
  a.name === b.name && (!a.base || !b.base || isDeepStrictEqual(a.base, b.base));

/** The units library takes time to load, so that waits for a name to be looked up. */
async function named(name: string): Promise<Measure> {
  const { measureOfName } = await import('./unit-names.js');
  try {
    return measureOfName(name);
  } catch (error) {
    if (error instanceof UnknownUnit) error.message = `the unit ${quote(name)} is not understood: ${error.message}`;
    throw error;
  }
}

/**
 * A definition outranks its name. But some exporters leave it empty, and OpenModelica writes neither offsets nor angles,
 * so that its degC would be the kelvin. The name supplies what is left out.
 */
function completed(defined: Measure, byName: Measure): Measure {
  const hasOffset = !isEqual(defined.offset, ZERO);
  if (dimensionOf(defined) === '1' && isEqual(defined.factor, ONE) && !hasOffset) return byName;
  const rad = defined.exponents.rad || byName.exponents.rad;
  const whole = { ...defined, exponents: { ...defined.exponents, rad }, offset: (hasOffset ? defined : byName).offset };
  const hasItsSize = Math.abs(floatOf(over(defined.factor, byName.factor)) - 1) < FACTOR_TOLERANCE;
  return hasItsSize && dimensionOf(whole) === dimensionOf(byName) ? whole : defined;
}

/** Throws an `UnknownUnit`. */
export async function measureOf({ name, base }: Unit): Promise<Measure> {
  if (!base) return named(name);
  if (base.factor === 0) throw new UnknownUnit(`the unit ${quote(name)} has the factor 0.`);
  const defined = measureOfBase(base);
  try {
    return completed(defined, await named(name));
  } catch (error) {
    if (error instanceof UnknownUnit) return defined;
    throw error;
  }
}
