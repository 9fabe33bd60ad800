// Calendar dates and clock times, in their usual spellings.
import type { DateOrder } from './spec.js';

export const DAY_SECONDS = 86_400;

/** What a calendar and a clock on the wall show. */
export interface Stamp {
  /** Since 1970 began, or since midnight if there is no date. */
  seconds: number;
  nanoseconds: number;
  hasDate: boolean;
  /** The seconds by which it is ahead of UTC, if it says so. */
  offset?: number;
}

const CLOCK =
  /(?:^|[\sT_,])(\d{1,6}):(\d\d)(?::(\d\d)(?:[.,](\d+)|:(\d{3}))?)?(?: ?([ap])\.? ?m\b\.?)?(?: ?Uhr)? ?((?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|[A-Z]{1,4}\b)?/i;
const HOUR_ALONE = /(^|\s)(\d\d?) ?([ap]\.?m\.?)$/i;
const DOTTED_CLOCK = /(\d{4},? \d\d?)\.(\d\d)(?:\.(\d\d))?$/;
const COMPACT = /^((?:19|2[01])\d\d)(\d\d)(\d\d)(?:[T_ :]?(\d\d)(\d\d)?(\d\d)?(\.\d+)?(Z|[-+]\d\d:?\d\d)?)?$/;
/** What follows the start of a span, as in 13:00 - 14:00 and 2026-12-31T13:00/2026-12-31T14:00. */
const END_OF_SPAN = /(?<=:\d\d\S{0,16}(?: [AP]M)?)(?: [-–] .{0,20}\d:\d\d|\/\d{4}-\d\d-\d\d).*/;
/** As in 1:00 - 1:30 PM, whose start may lie in either half of the day. */
const HALF_AT_END_ONLY = /:\d\d [-–] .{0,20}\d:\d\d ?[ap]\.? ?m\b/i;
const ENDS_IN_SECONDS = /[T ](?!24)\d\d?:\d\d:\d\d$/;
const NEEDS_ORDER = /(?:^|\s)\d\d?[-/]\d\d?[-/]\d\d/;

// biome-ignore format: a table
const ZONE_HOURS: Record<string, number> = {
  Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, JST: 9,
  EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7,
};
const LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];
/** Words that may stand in a date and add nothing: ordinals' endings, links, and the units of Chinese and Japanese. */
const FILLER = /^(st|nd|rd|th|er|of|at|de|um|[年月日])$/;

/** Whether the date is three numbers whose order depends on the country. With dots, the day comes first everywhere. */
export const needsOrder = (text: string): boolean => NEEDS_ORDER.test(text);

/** Whether it may be a date without marks, such as 20261231. */
export const isCompact = (text: string): boolean => COMPACT.test(text);

const plainLetters = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

function namesOf(part: 'month' | 'weekday', count: number): string[][] {
  const formats = LANGUAGES.map((language) => new Intl.DateTimeFormat(language, { [part]: 'long', timeZone: 'UTC' }));
  const dateOf = (index: number): number => (part === 'month' ? Date.UTC(2001, index) : Date.UTC(2001, 0, index + 1));
  return Array.from({ length: count }, (_, index) =>
    formats.map((format) => plainLetters(format.format(dateOf(index)))),
  );
}

let months: string[][] | undefined;
let weekdays: string[] | undefined;

/** From 1, for a name or its beginning. */
function monthOf(word: string): number | undefined {
  months ??= namesOf('month', 12);
  if (word === 'mrz' || word === 'mrt') return 3;
  const fitting = months.filter((names) => word.length >= 3 && names.some((name) => name.startsWith(word)));
  return fitting.length === 1 ? months.indexOf(fitting[0]) + 1 : undefined;
}

function isWeekday(word: string): boolean {
  weekdays ??= namesOf('weekday', 7).flat();
  return word.length >= 2 && weekdays.some((name) => name.startsWith(word));
}

/** The year as it is written, the month and the day. */
function fieldsOf(text: string, order: DateOrder | undefined): [string, number, number] | undefined {
  if (/[^\p{L}\d\s.,/-]|^-/u.test(text)) return undefined;
  const numbers = text.match(/\d+/g) ?? [];
  const words = (plainLetters(text).match(/\p{L}+/gu) ?? []).filter((word) => !FILLER.test(word));
  const month = words.length > 0 ? monthOf(words[words.length - 1]) : undefined;
  if (!words.slice(0, month ? -1 : undefined).every(isWeekday)) return undefined;
  const [a = '', b, c] = numbers;
  const isYearFirst = a.length === 4 || order === 'YMD';
  if (month) {
    if (numbers.length === 1 && a.length === 4) return [a, month, 1];
    if (numbers.length !== 2) return undefined;
    return isYearFirst ? [a, month, Number(b)] : [b, month, Number(a)];
  }
  if (/^\d{4}[-/]\d\d$/.test(text)) return [a, Number(b), 1];
  if (numbers.length !== 3) return undefined;
  if (isYearFirst) return [a, Number(b), Number(c)];
  if (order === 'MDY') return [c, Number(a), Number(b)];
  return order === 'DMY' || /\d\. ?\d+\./.test(text) ? [c, Number(b), Number(a)] : undefined;
}

/** How dates are to be read. A `year` replaces their own. */
export interface DateFormat {
  order?: DateOrder;
  year?: string;
}

function midnightOf(text: string, { order, year: given }: DateFormat): number | undefined {
  const [written = '', month = 0, day = 0] = fieldsOf(text.normalize('NFKC').trim(), order) ?? [];
  if (written.length !== 2 && written.length !== 4) return undefined;
  // Two digits mean what they do in POSIX: 1969 to 2068.
  const century = written.length === 4 ? 0 : Number(written) < 69 ? 2000 : 1900;
  const year = given ? Number(given) : century + Number(written);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : undefined;
}

function offsetOf(zone: string): number {
  const match = /([-+])(\d\d?):?(\d\d)?$/.exec(zone);
  if (!match) return ZONE_HOURS[zone.toUpperCase()] * 3600;
  const [hours, minutes] = [Number(match[2]), Number(match[3] ?? 0)];
  return hours > 14 || minutes > 59 ? Number.NaN : (match[1] === '-' ? -60 : 60) * (hours * 60 + minutes);
}

/** Rewrites the rarer spellings of a clock time as the usual one. */
const withColons = (text: string): string =>
  text
    .replace(COMPACT, (_, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', zone = '') => {
      return `${year}-${month}-${day} ${hour}:${minute}:${second}${fraction}${zone}`;
    })
    .replace(HOUR_ALONE, '$1$2:00 $3')
    .replace(DOTTED_CLOCK, (_, start, minute, second = '00') => `${start}:${minute}:${second}`);

export class StampReader {
  /** Rows mostly have the date of the row before. */
  private last: { date: string; midnight?: number } = { date: '', midnight: 0 };
  /** In a long table, most have its minute too. */
  private minute?: { text: string; seconds: number; hasDate: boolean };

  constructor(private readonly format: DateFormat) {}

  read(cell: string): Stamp | undefined {
    const { minute } = this;
    if (minute && cell.length === minute.text.length + 2 && cell.slice(0, -2) === minute.text) {
      const [tens, ones] = [cell.charCodeAt(cell.length - 2) - 48, cell.charCodeAt(cell.length - 1) - 48];
      if (tens >= 0 && tens < 6 && ones >= 0 && ones < 10) {
        return {
          seconds: minute.seconds + 10 * tens + ones,
          nanoseconds: 0,
          hasDate: minute.hasDate,
          offset: undefined,
        };
      }
    }
    const stamp = this.parse(cell);
    if (stamp && ENDS_IN_SECONDS.test(cell) && !END_OF_SPAN.test(cell)) {
      this.minute = {
        text: cell.slice(0, -2),
        seconds: stamp.seconds - Number(cell.slice(-2)),
        hasDate: stamp.hasDate,
      };
    }
    return stamp;
  }

  private parse(cell: string): Stamp | undefined {
    const spaced = cell.replace(/\s\s+|[^\S ]/g, ' ');
    if (HALF_AT_END_ONLY.test(spaced)) return undefined;
    const text = spaced.includes(':') && !isCompact(spaced) ? spaced.replace(END_OF_SPAN, '') : withColons(spaced);
    const clock = CLOCK.exec(text);
    const date = clock ? text.slice(0, clock.index) + text.slice(clock.index + clock[0].length) : text;
    if (date !== this.last.date) this.last = { date, midnight: date ? midnightOf(date, this.format) : 0 };
    const { midnight } = this.last;
    if (midnight === undefined || !text) return undefined;
    if (!clock) return { seconds: midnight, nanoseconds: 0, hasDate: true };

    const [, hour, minute, second = '0', decimals, milliseconds, half, zone] = clock;
    if (Number(minute) > 59 || Number(second) > 59 || (half && Number(hour) > 12)) return undefined;
    const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
    const seconds = hours * 3600 + Number(minute) * 60 + Number(second);
    const fraction = decimals ?? milliseconds;
    const nanoseconds = fraction ? Math.round(Number(fraction.padEnd(10, '0').slice(0, 10)) / 10) : 0;
    const offset = zone ? offsetOf(zone) : undefined;
    if (Number.isNaN(offset) || (date && seconds > DAY_SECONDS)) return undefined;
    return { seconds: midnight + seconds, nanoseconds, hasDate: date !== '', offset };
  }
}
