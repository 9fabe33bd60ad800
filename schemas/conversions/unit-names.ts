// Reads the name of a unit, as people and Modelica write it: m/s^2, kW h, kW.h, W/(m2.K), s-1.
import { quote } from '../problems.js';
import { AmbiguousUnit, type Measure, UnknownUnit } from './measure.js';
import { ONE, power, ratioOf, times, ZERO } from './ratio.js';
import { AMBIGUOUS, FURTHER, respelt } from './unit-spellings.js';
import { measureOfSymbol } from './unit-symbols.js';

/** These two bound the size of a factor. */
const LONGEST_NAME = 100;
const LARGEST_EXPONENT = 99;

const SYMBOL = /^(?:[cm]mH2O|[\p{L}°%‰]+|1(?!\d))/u;
const EXPONENT = /^(?:\^|\*\*)?(?:([-+]?\d+)|\(([-+]?\d+)\))/;
const PRODUCT = /^(?:\s*[.*·⋅]\s*|\s+(?=[^\s/)]))/;
const QUOTIENT = /^\s*\/\s*/;

const PURE_NUMBER: Measure = { exponents: {}, factor: ONE, offset: ZERO };

/** Within a compound unit a temperature is a difference, so the result has no offset. */
function joined(left: Measure, right: Measure, exponent: number): Measure {
  const exponents = { ...left.exponents };
  for (const [name, own = 0] of Object.entries(right.exponents))
    exponents[name] = (exponents[name] ?? 0) + exponent * own;
  return { exponents, factor: times(left.factor, power(right.factor, exponent)), offset: ZERO };
}

class NameReader {
  /** The product of the sizes of the exponents so far. */
  private growth = 1;

  constructor(private rest: string) {}

  whole(): Measure {
    const measure = this.compound();
    if (this.rest) throw this.stuck();
    return measure;
  }

  private compound(): Measure {
    let measure = this.raised();
    for (let isDivided = false; ; ) {
      if (this.take(QUOTIENT)) isDivided = true;
      else if (!this.take(PRODUCT)) return measure;
      else if (isDivided) throw new UnknownUnit('a product after "/" needs parentheses, as in J/(kg.K).');
      measure = joined(measure, this.raised(), isDivided ? -1 : 1);
    }
  }

  private raised(): Measure {
    const isGroup = this.take(/^\(\s*/) !== null;
    const measure = isGroup ? this.compound() : this.symbol();
    if (isGroup && !this.take(/^\s*\)/)) throw this.stuck();
    const written = this.take(EXPONENT);
    if (!written) return measure;
    const exponent = Number(written[1] ?? written[2]);
    if (isGroup) this.growth *= Math.max(1, Math.abs(exponent));
    if (Math.max(this.growth, Math.abs(exponent)) > LARGEST_EXPONENT)
      throw new UnknownUnit('an exponent is too large.');
    return joined(PURE_NUMBER, measure, exponent);
  }

  private symbol(): Measure {
    const symbol = this.take(SYMBOL)?.[0];
    if (symbol === undefined) throw this.stuck();
    const choices = AMBIGUOUS.find(([pattern]) => pattern.test(symbol))?.[1];
    if (choices) throw new AmbiguousUnit(`${quote(symbol)} has several meanings. Write ${choices}.`);
    // In kNm2 the exponent is the metre's alone, and Nm3 is often a normal cubic metre.
    if (/^k?Nm$/.test(symbol) && EXPONENT.test(this.rest))
      throw new AmbiguousUnit(
        `${quote(symbol)} with an exponent has several meanings. Write N.m2, or m3 for a volume of gas.`,
      );
    const further = FURTHER.get(symbol);
    if (further) {
      const [size, name] = further;
      const measure = name ? measureOfName(name) : PURE_NUMBER;
      return { ...measure, factor: times(ratioOf(size), measure.factor) };
    }
    const found = measureOfSymbol(symbol);
    if (!found) throw new UnknownUnit(`${quote(symbol)} is no known symbol.`);
    return found;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private stuck(): UnknownUnit {
    const where = this.rest ? `it cannot be read from ${quote(this.rest)} on` : 'it ends too early';
    return new UnknownUnit(`${where}. Write units as in W/(m2.K) or m/s^2.`);
  }
}

/** Throws an `UnknownUnit`. */
export function measureOfName(name: string): Measure {
  if (name.length > LONGEST_NAME) throw new UnknownUnit(`it has over ${LONGEST_NAME} characters.`);
  return new NameReader(respelt(name)).whole();
}
