// The only module that knows the units library. It is asked for one symbol at a time, and evaluates nothing.
import { create, unitDependencies } from 'mathjs';
import { constantOf, type Measure } from './measure.js';
import { ratioOf, times, ZERO } from './ratio.js';

interface ParsedUnit {
  units: { prefix: { value: number }; unit: { value: unknown; offset: number; dimensions: number[] } }[];
}

const library = create({ unitDependencies }).Unit as unknown as {
  isValuelessUnit(symbol: string): boolean;
  parse(symbol: string): ParsedUnit;
};

/** In the order of the library's dimensions. */
const DIMENSIONS = ['kg', 'm', 's', 'A', 'K', 'cd', 'mol', 'rad', 'bit'];

const librarySymbol = (symbol: string): string =>
  symbol
    .replace(/^[µμ]/, 'u')
    .replace(/(?:Ohm|[\u03a9\u2126])$/, 'ohm')
    .replace(/^°/, 'deg');

export function measureOfSymbol(written: string): Measure | undefined {
  const symbol = librarySymbol(written);
  if (!/^[A-Za-z0-9]+$/.test(symbol) || symbol in Object.prototype || !library.isValuelessUnit(symbol))
    return undefined;
  const [{ prefix, unit }] = library.parse(symbol).units;
  const value = Number(unit.value);
  if (Number.isNaN(value)) return undefined;
  const size = constantOf(value);
  return {
    exponents: Object.fromEntries(DIMENSIONS.map((name, index) => [name, unit.dimensions[index]])),
    factor: times(ratioOf(prefix.value), size),
    offset: unit.offset ? times(ratioOf(unit.offset), size) : ZERO,
  };
}
