// What a connection or a mapping entry does to values: it converts units, and then it transforms.
import type { Conversion } from '../../schemas/conversions/conversion.js';
import type { Linear } from '../../schemas/conversions/linear.js';
import { AmbiguousUnit, between, dimensionOf, type Measure, UnknownUnit } from '../../schemas/conversions/measure.js';
import { isEqual, ONE, ZERO } from '../../schemas/conversions/ratio.js';
import { areAlike, measureOf } from '../../schemas/conversions/unit-meaning.js';
import type { Unit } from '../../schemas/domain-spec.js';
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Items } from './fmu.js';
import { type Findings, mistake, type Place } from './places.js';
import type { Passage } from './system.js';

const TABLES = [
  'BooleanMappingTransformation',
  'IntegerMappingTransformation',
  'EnumerationMappingTransformation',
] as const;

export type Transformation =
  | { name: 'LinearTransformation'; conversion: Extract<Conversion, { kind: 'scale' }> }
  | { name: (typeof TABLES)[number]; conversion: Extract<Conversion, { kind: 'map' }> };

const FITTING_TYPES: Record<Transformation['name'], RegExp> = {
  LinearTransformation: /^(real|float|u?int)/i,
  BooleanMappingTransformation: /^boolean/i,
  IntegerMappingTransformation: /^(u?int|enumeration)/i,
  EnumerationMappingTransformation: /^enumeration/i,
};

export function booleanText(text: string, place: Place): string {
  if (/^\s*(true|1)\s*$/i.test(text)) return 'true';
  if (/^\s*(false|0)\s*$/i.test(text)) return 'false';
  throw mistake(place, `${quote(text)} is not a Boolean. Write true or false.`);
}

export function integerText(text: string, place: Place): string {
  if (/^\s*[-+]?\d{1,30}\s*$/.test(text)) return BigInt(text).toString();
  throw mistake(place, `${quote(text)} is not a whole number.`);
}

export function numberOfItem(name: string, items: Items | undefined, place: Place): string {
  if (!items) throw mistake(place, `no enumeration is known here that could give ${quote(name)} a number.`);
  const number = items.get(name);
  if (number !== undefined) return number;
  throw mistake(place, `the enumeration has no item ${quote(name)}. ${suggest(name, items.keys())}`);
}

const ENTRY_READERS = {
  BooleanMappingTransformation: booleanText,
  IntegerMappingTransformation: integerText,
  EnumerationMappingTransformation: (name: string): string => name,
};

/** `type` is that of the values, by FMI's name or a `Value`'s. */
export function transformationOf({ element, place }: Passage, type: string): Transformation | undefined {
  const found: Transformation[] = [];
  if (element?.LinearTransformation) {
    const { '@factor': factor, '@offset': offset } = element.LinearTransformation;
    found.push({ name: 'LinearTransformation', conversion: { kind: 'scale', factor, offset } });
  }
  for (const name of TABLES) {
    const read = ENTRY_READERS[name];
    const entries = element?.[name]?.MapEntry.map((entry) => ({
      from: read(entry['@source'], place),
      to: read(entry['@target'], place),
    }));
    if (!entries) continue;
    if (new Set(entries.map(({ from }) => from)).size < entries.length)
      throw mistake(place, `<${name}> has two entries for one source. Keep one.`);
    found.push({ name, conversion: { kind: 'map', entries } });
  }
  if (found.length > 1) throw mistake(place, `there is both a <${found[0].name}> and a <${found[1].name}>. Keep one.`);
  if (found.length === 1 && !FITTING_TYPES[found[0].name].test(type))
    throw mistake(place, `<${found[0].name}> cannot take values of the type ${type}.`);
  return found[0];
}

/** Nothing if the values stay as they are. */
export async function unitConversionOf(
  { element, place }: Passage,
  from: Unit | undefined,
  to: Unit | undefined,
  findings: Findings,
): Promise<Linear | undefined> {
  if (element?.['@suppressUnitConversion'] || !from || !to) return undefined;
  if (areAlike(from, to)) return undefined;
  const names = `${quote(from.name)} to ${quote(to.name)}`;
  const advice = 'Correct the units, or write suppressUnitConversion="true" on the connection or mapping entry.';
  let source: Measure;
  let target: Measure;
  try {
    [source, target] = [await measureOf(from), await measureOf(to)];
  } catch (error) {
    if (!(error instanceof UnknownUnit)) throw error;
    if (error instanceof AmbiguousUnit)
      throw mistake(place, `this cannot convert ${names}, since ${error.message} ${advice}`);
    findings.warn(place, `this does not convert ${names}, since ${error.message}`);
    return undefined;
  }
  if (dimensionOf(source) !== dimensionOf(target)) {
    const dimensions = `in base units they are ${dimensionOf(source)} and ${dimensionOf(target)}`;
    throw mistake(place, `this cannot convert ${names}: ${dimensions}. ${advice}`);
  }
  const linear = between(source, target, from.relative ?? to.relative ?? false);
  return isEqual(linear.factor, ONE) && isEqual(linear.offset, ZERO) ? undefined : linear;
}

/** A connector that states no unit has that of what reaches it. Once conversion is suppressed, that is unknown. */
export const unitAfter = ({ element }: Passage, from: Unit | undefined, to: Unit | undefined): Unit | undefined =>
  to ?? (element?.['@suppressUnitConversion'] ? undefined : from);
