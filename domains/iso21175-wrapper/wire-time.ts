// Times as the draft writes them (7.3), and the exact decimals of the DEVS Streaming Framework 4.
import {
  floatOf,
  minus,
  plus,
  type Ratio,
  ratioOf,
  ratioOfDigits,
  times,
  wholeOf,
  ZERO,
} from '../../schemas/conversions/ratio.js';
import { quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { fieldsOf, Malformed, stringIn } from './messages.js';
import type { Agreement, TimeType } from './settings.js';

/** A finite time in the runner's unit. Where infinity is possible, it is `null`. */
export type WireTime = Ratio;

const LARGEST_INT64 = 2n ** 63n - 1n;
const INFINITIES: Record<TimeType, string> = {
  int64: `${LARGEST_INT64}`,
  float64: '1.7976931348623157E308',
  decimal: '{"timeType":"decimal","infinity":"positive"}',
};
/** The limits keep a hostile number from costing time. */
const DECIMAL = /^(-?\d{1,400}(?:\.\d{1,400})?)(?:e([-+]?\d{1,3}))?$/i;
/** A fraction whose denominator is a unit below 10^30 ns ends within this many places, if it ends at all. */
const MOST_PLACES = 100;
/** A sum, and the printing of its two ends, may each be off by half the gap between two floats. */
const FLOAT_GAPS = 1.5;

export const compare = (a: WireTime, b: WireTime): number => Math.sign(Number(minus(a, b)[0]));

function readDecimal(text = ''): Ratio | undefined {
  const [, digits, exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const size = 10n ** BigInt(Math.abs(Number(exponent)));
  return times(ratioOfDigits(digits), exponent.startsWith('-') ? [1n, size] : [size, 1n]);
}

/** Nothing if its digits never end. */
function writeDecimal(value: Ratio): string | undefined {
  for (let places = 0; places <= MOST_PLACES; places++) {
    const scaled = wholeOf(times(value, [10n ** BigInt(places), 1n]));
    if (scaled === undefined) continue;
    const digits = `${scaled < 0n ? -scaled : scaled}`.padStart(places + 1, '0');
    const point = digits.length - places;
    return `${scaled < 0n ? '-' : ''}${digits.slice(0, point)}${places > 0 ? '.' : ''}${digits.slice(point)}`;
  }
  return undefined;
}

const READERS: Record<TimeType, (text: string) => WireTime | null | undefined> = {
  int64(text) {
    if (!/^-?\d{1,19}$/.test(text) || BigInt(text) > LARGEST_INT64) return undefined;
    return text === INFINITIES.int64 ? null : [BigInt(text), 1n];
  },
  float64(text) {
    // As a float, the infinity of the integers would be a time that the run goes on to.
    if (!DECIMAL.test(text) || text === INFINITIES.int64) return undefined;
    const float = Number(text);
    if (float >= Number.MAX_VALUE) return null;
    return Number.isFinite(float) ? ratioOf(float) : undefined;
  },
  decimal(text) {
    const fields = fieldsOf(text);
    if (stringIn(fields, 'timeType') !== 'decimal') return undefined;
    return stringIn(fields, 'infinity') === 'positive' ? null : readDecimal(stringIn(fields, 'value'));
  },
};

/** The times of one run: their type and their unit. */
export class TimeCodec {
  readonly zero: WireTime = ZERO;
  readonly type: TimeType;
  private readonly unit: Time;

  constructor({ timeType = 'float64', timeUnit }: Agreement) {
    this.type = timeType;
    this.unit = timeUnit;
  }

  /** What every message of the run must say in `wireProfile`. */
  get profile(): string | undefined {
    return this.type === 'decimal' ? 'devs-exact-time-v1' : undefined;
  }

  read(text: string | undefined, field: string): WireTime | null {
    if (text === undefined) throw new Malformed(`it has no ${quote(field)}`);
    const time = READERS[this.type](text);
    if (time !== undefined) return time;
    throw new Malformed(`its ${quote(field)}, ${quote(text)}, is not of the run's time type, ${this.type}`);
  }

  readFinite(text: string | undefined, field: string): WireTime {
    const time = this.read(text, field);
    if (time === null) throw new Malformed(`its ${quote(field)} is infinity`);
    return time;
  }

  write(time: WireTime | null): string {
    if (time === null) return INFINITIES[this.type];
    if (this.type === 'int64') return `${wholeOf(time)}`;
    if (this.type === 'decimal') return `{"timeType":"decimal","value":"${writeDecimal(time)}"}`;
    // A reader in Java takes 2 for an integer.
    const text = String(floatOf(time));
    return /[.e]/.test(text) ? text : `${text}.0`;
  }

  show(time: WireTime | null): string {
    return time === null ? 'infinity' : (writeDecimal(time) ?? String(floatOf(time)));
  }

  /** A float is the nearest one. The other types are exact, so this throws if they cannot hold the time. */
  after(start: WireTime, span: Time): WireTime {
    const exact = plus(start, [span, this.unit]);
    if (this.type === 'float64') return ratioOf(floatOf(exact));
    const text = writeDecimal(exact);
    const time = text === undefined ? undefined : ratioOfDigits(text);
    const fits = this.type === 'decimal' || (time?.[1] === 1n && time[0] < LARGEST_INT64);
    if (time && fits) return time;
    const what = `the time ${floatOf(exact)}, in units of ${formatTime(this.unit)}, cannot be written as ${this.type}`;
    throw new Error(`${what}. Agree on another unit or time type.`);
  }

  /**
   * To the nearest nanosecond, and up from a half. Late in a run a float stands for several, and the roundest of them is
   * taken, since that is what a model added to its clock. `end` is not before `start`.
   */
  between(start: WireTime, end: WireTime): Time {
    const [numerator, denominator] = times(minus(end, start), [this.unit, 1n]);
    const nearest = (grain: Time): Time =>
      ((2n * numerator + grain * denominator) / (2n * grain * denominator)) * grain;
    let span = nearest(1n);
    for (let grain = 10n; nearest(grain) > 0n && this.errorOf(start, end, nearest(grain)) === 0; grain *= 10n) {
      span = nearest(grain);
    }
    return span;
  }

  /** The nanoseconds by which `span` misses the way from `start` to `end`, beyond what floats can explain. */
  errorOf(start: WireTime, end: WireTime, span: Time): number {
    const error = Math.abs(floatOf(minus(times(minus(end, start), [this.unit, 1n]), [span, 1n])));
    if (this.type !== 'float64') return error;
    const largest = Math.max(Math.abs(floatOf(start)), Math.abs(floatOf(end)));
    const gap = 2 ** Math.floor(Math.log2(largest)) * Number.EPSILON;
    return Math.max(0, error - FLOAT_GAPS * gap * Number(this.unit));
  }

  /** A float just before another, for input that must not meet the event there. */
  justBefore(time: WireTime): WireTime {
    const float = floatOf(time);
    return ratioOf(float - Math.abs(float) * Number.EPSILON);
  }
}
