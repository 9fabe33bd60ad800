// From the cells of a time column to times of the run.
import { quote } from '../../schemas/problems.js';
import { type DecimalMark, numberWith } from '../../schemas/tables/numbers.js';
import { parseDuration, SECOND, type Time } from '../../schemas/time.js';
import { DAY_SECONDS, type DateFormat, isCompact, needsOrder, type Stamp, StampReader } from './dates.js';
import type { TableSpec } from './spec.js';
import { TimeZone } from './time-zone.js';

export interface TimeFormat extends DateFormat, Pick<TableSpec, 'start' | 'timeZone' | 'repeatedTimes'> {
  mark: DecimalMark;
  /** What a number counts. Without it, the column holds dates, and 20261231 is one. */
  unit?: Time;
}

/** A time that cannot be used. The message says why, and what to do. */
export class TimeFault extends Error {}

const NEARLY_A_YEAR = BigInt(360 * DAY_SECONDS) * SECOND;

type Kind = 'a length of time' | 'a clock time' | 'a date';

const kindOf = (value: Time | Stamp): Kind =>
  typeof value === 'bigint' ? 'a length of time' : value.hasDate ? 'a date' : 'a clock time';

/** To the nearest nanosecond, and with no float on the way, which would lose the last digits of a long number. */
function scale(number: string, unit: Time): Time | undefined {
  const match = /^([-+]?)(\d{0,30})(?:\.(\d{0,60}))?(?:e([-+]?0?\d\d?))?$/i.exec(number);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const shift = Number(exponent) - fraction.length;
  const digits = BigInt(whole + fraction) * unit;
  const power = shift === 0 ? 1n : 10n ** BigInt(Math.abs(shift));
  const size = shift >= 0 ? digits * power : (digits + power / 2n) / power;
  return sign === '-' ? -size : size;
}

const anyOrder = (['DMY', 'MDY', 'YMD'] as const).map((order) => new StampReader({ order }));

export const stampIn = (cell: string): Stamp | undefined => anyOrder.map((reader) => reader.read(cell)).find(Boolean);

/** Whether some format would make a time of it. */
export const looksLikeTime = (cell: string): boolean =>
  (numberWith(cell, '.') ?? numberWith(cell, ',') ?? parseDuration(cell) ?? stampIn(cell)) !== undefined;

/** Reads the times of a table's rows, which it must be given in order. */
export class Timeline {
  /** That of the first row. */
  kind?: Kind;
  private readonly stamps: StampReader;
  private readonly zone?: TimeZone;
  private firstOffset?: number;
  private previousOffset?: number;
  private origin = 0n;
  private previous?: Time;
  private previousCell = '';

  constructor(readonly format: TimeFormat) {
    this.stamps = new StampReader(format);
    this.zone = format.timeZone === undefined ? undefined : new TimeZone(format.timeZone);
  }

  /** Negative for a row before `Start`. Throws a `TimeFault`, after which it can go on with the next row. */
  next(cell: string): Time {
    const value = this.read(cell);
    if (value === undefined) throw new TimeFault(this.whyUnread(cell));
    if (!this.kind) this.begin(value, cell);
    if (kindOf(value) !== this.kind) {
      throw new TimeFault(`${quote(cell)} is ${kindOf(value)}, but the first row has ${this.kind}. Write all alike.`);
    }
    const { previous, previousCell } = this;
    if (typeof value !== 'bigint') this.refuseSpan(value, cell);
    const instant = this.instantOf(value, cell);
    this.previous = instant;
    this.previousCell = cell;
    if (previous !== undefined && instant <= previous && !(instant === previous && this.format.repeatedTimes)) {
      throw new TimeFault(this.whyDisordered(cell, previousCell, previous - instant));
    }
    if (instant < this.origin && this.format.start === undefined && previous === undefined) {
      throw new TimeFault(`the time ${quote(cell)} is before 0. To begin there, add Start=${quote(cell)}.`);
    }
    return instant - this.origin;
  }

  private read(cell: string): Time | Stamp | undefined {
    const { unit, mark } = this.format;
    if (this.kind === 'a date' && cell.includes(':')) return this.stamps.read(cell) ?? parseDuration(cell);
    const number = numberWith(cell, mark) ?? numberWith(cell, '.');
    if (number === undefined)
      return parseDuration(cell.replace(',', mark === ',' ? '.' : ',')) ?? this.stamps.read(cell);
    if (unit !== undefined) return scale(number, unit);
    return isCompact(cell) ? this.stamps.read(cell) : undefined;
  }

  /** 00:00-00:15 reads as a time with its offset from UTC. It shows to be none when the next row begins at 00:15. */
  private refuseSpan({ seconds, offset }: Stamp, cell: string): void {
    const { previousOffset } = this;
    this.previousOffset = offset;
    if (!previousOffset || offset === previousOffset || (seconds + previousOffset) % DAY_SECONDS !== 0) return;
    if (!/(^| )\d\d?:\d\d-\d\d?:\d\d$/.test(cell)) return;
    throw new TimeFault(
      `${quote(cell)} looks like a span of time. Put blanks around its dash, or keep only its start.`,
    );
  }

  private begin(first: Time | Stamp, cell: string): void {
    const { start } = this.format;
    this.kind = kindOf(first);
    if (typeof first !== 'bigint') this.firstOffset = first.offset;
    if (start === undefined) {
      if (typeof first !== 'bigint') this.origin = this.instantOf(first, cell);
      return;
    }
    const value = this.read(start);
    if (value === undefined || kindOf(value) !== this.kind) {
      const example = this.kind === 'a date' ? '2026-12-31 08:00' : cell;
      throw new TimeFault(
        `Start=${quote(start)} must be ${this.kind}, as this row has. Write it like ${quote(example)}.`,
      );
    }
    if (typeof value !== 'bigint' && !this.zone) value.offset ??= this.firstOffset;
    this.origin = this.instantOf(value, start);
  }

  private instantOf(value: Time | Stamp, cell: string): Time {
    if (typeof value === 'bigint') return value;
    const { seconds, nanoseconds, offset, hasDate } = value;
    const exactly = (whole: number): Time => BigInt(whole) * SECOND + BigInt(nanoseconds);
    if (this.zone && hasDate && offset === undefined) {
      const [first, second] = this.zone.instantsOf(seconds).map(exactly);
      if (first === undefined) {
        throw new TimeFault(`clocks in ${this.zone.name} skip ${quote(cell)}. Mend the row, or the TimeZone.`);
      }
      // Of an hour that comes twice, the second is meant once the rows have passed the first.
      const { previous = first - 1n } = this;
      return second !== undefined && first <= previous && !this.repeats(first, second) ? second : first;
    }
    if (!this.zone && (offset === undefined) !== (this.firstOffset === undefined)) {
      const what = offset === undefined ? 'no zone, but the first row has one' : 'a zone, but the first row has none';
      throw new TimeFault(`${quote(cell)} has ${what}. Say where local times are, as with TimeZone="Europe/Berlin".`);
    }
    return exactly(seconds - (offset ?? 0));
  }

  /** Whether a time that clocks show twice is that of the row before, and not the one after they were put back. */
  private repeats(first: Time, second: Time): boolean {
    if (first !== this.previous || !this.format.repeatedTimes) return false;
    const what = `${quote(this.previousCell)} may repeat the row before, or be ${(second - first) / SECOND} s later`;
    throw new TimeFault(`${what}, since clocks are put back then. Write these times with their offsets from UTC.`);
  }

  /** Whether the times are on a wall clock whose place is unknown, so that daylight saving cannot be undone. */
  get isLocal(): boolean {
    return this.kind === 'a date' && !this.zone && this.firstOffset === undefined;
  }

  private whyUnread(cell: string): string {
    const { order, unit, mark, year } = this.format;
    if (!cell) return 'the row has no time. Give it one, or remove it.';
    if (unit === undefined && numberWith(cell, mark) !== undefined) {
      return `${quote(cell)} is a number in a column of dates. Save it as a date, or say what it counts, as with TimeUnit="1d".`;
    }
    if (/^\d\d?[-/]\d\d?(\s|$)/.test(cell)) {
      return `${quote(cell)} has no year. Add it, and say which number is the day with DateOrder="DMY" or "MDY".`;
    }
    if (year && new StampReader({ order }).read(cell))
      return `${quote(cell)} is no date in ${year}. Set Year to a leap year.`;
    if (stampIn(cell) && (order || !needsOrder(cell))) {
      return `${quote(cell)} is no date in the order ${order ?? 'DMY'}. Write all dates alike, or set DateOrder.`;
    }
    const forms = 'Write seconds, hh:mm:ss:mmm, or a date such as 2026-12-31 13:00';
    return `${quote(cell)} is not a time. ${forms}. To leave a row out, start it with #, or end the table with LastLine. To use another column, set TimeColumn.`;
  }

  private whyDisordered(cell: string, before: string, gap: Time): string {
    const daylightSaving =
      this.isLocal && gap <= 3600n * SECOND
        ? ' If daylight saving ends here, name the place, as with TimeZone="Europe/Berlin".'
        : '';
    if (gap === 0n) {
      return `the time ${quote(cell)} is that of the row before. To play such rows in turn, add RepeatedTimes="true".${daylightSaving}`;
    }
    const midnight = this.kind === 'a clock time' ? ' If a new day begins here, add a column of dates.' : '';
    const isYearBack = this.kind === 'a date' && gap > NEARLY_A_YEAR;
    const typical = isYearBack ? ' If this is a typical year, made of several, give it one with Year="2025".' : '';
    return `the time goes back, from ${quote(before)} to ${quote(cell)}. Sort the rows, earliest first.${daylightSaving}${midnight}${typical}`;
  }
}
