// What the heading of a time column says.
import { splitUnit } from '../../schemas/tables/cells.js';
import { HOUR, MILLISECOND, MINUTE, SECOND, type Time } from '../../schemas/time.js';

const UNITS: [RegExp, Time][] = [
  [/^(ns|nanos(ec(ond)?s?)?)$/, 1n],
  [/^([uµμ]s|micros(ec(ond)?s?)?)$/, 1000n],
  [/^(ms|msecs?|millis(ec(ond)?s?)?)$/, MILLISECOND],
  [/^(s|sec(ond)?s?|sekunden?)$/, SECOND],
  [/^(mins?|minute[sn]?)$/, MINUTE],
  [/^(h|hrs?|hours?|stunden?)$/, HOUR],
  [/^(d|days?|tage?)$/, 24n * HOUR],
  [/^(weeks?|wochen?)$/, 7n * 24n * HOUR],
];
/** These have no one length. */
const CALENDAR_UNIT = /^(years?|yrs?|jahre?|months?|monate?)$/;
const HOUR_NAME = /^(hour|hr|hh|stunde|heure|hora)$/i;
/** The headings of a date that has a column for each part, from the year down. */
export const DATE_PARTS = [
  /^(year|yr|yyyy|jahr|année|año)$/i,
  /^(month|mo|monat|mois|mes)$/i,
  /^(day|dy|tag|jour|día)$/i,
  HOUR_NAME,
  /^(minute|minuto)$/i,
  /^(second|sekunde|seconde|segundo)$/i,
];
const SHORT_PART = /^(mm|dd|doy|week|min|mn|sec|ss)$/i;
const DATE = /^(date|datum|fecha|dato)$/i;
const TIME =
  /^(t|time|timestamp|datetime|elapsed|clock|zeit|uhrzeit|zeitstempel|temps|heure|tiempo|hora|ora|tijd|tid)$/;
const MOST_WORDS = 3;

const wordsOf = (text: string): string[] =>
  text
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\d]+/gu) ?? [];

/** Reads `ms` or `[ms]`. */
export function unitNamed(text: string): Time | undefined {
  const name = text.replace(/^[[(]|[\])]$/g, '').toLowerCase();
  return UNITS.find(([pattern]) => pattern.test(name))?.[1];
}

/** The unit that a heading such as `t [ms]`, `time_ms` or `hours` gives, as it is written. */
export function timeUnitIn(heading: string): string | undefined {
  const { name, unit } = splitUnit(heading);
  if (unit) return unit;
  const words = wordsOf(name);
  // In "time of day" and "hour of day", the last word is no unit.
  const last = words.includes('of') ? words[0] : words.at(-1);
  return last && (unitNamed(last) || CALENDAR_UNIT.test(last)) ? last : undefined;
}

export const givesTimeUnit = (heading: string): boolean => unitNamed(timeUnitIn(heading) ?? '') !== undefined;

/** Whether a column may hold a part of a date, or a clock time. `min` and `mm` may as well be values. */
export const mayNameDatePart = (heading: string): boolean =>
  [...DATE_PARTS, SHORT_PART, DATE].some((part) => part.test(heading)) ||
  (heading.length > 1 && TIME.test(heading.toLowerCase()));

export const isHourName = (heading: string): boolean => HOUR_NAME.test(heading);

export const isDateName = (heading: string): boolean => DATE.test(splitUnit(heading).name);

export function isTimeName(heading: string): boolean {
  const { name } = splitUnit(heading);
  const words = wordsOf(name);
  if (words.length > MOST_WORDS || /[,;|\t]/.test(name)) return false;
  if (DATE_PARTS[0].test(name)) return true;
  return words.some((word) => TIME.test(word) || DATE.test(word)) || (name.length > 2 && unitNamed(name) !== undefined);
}
