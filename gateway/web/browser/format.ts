import { formatTime, fromSeconds } from '../../../schemas/time.js';

export const grouped = (n: number): string => n.toLocaleString('en-US');
export const count = (n: number, noun: string): string => `${grouped(n)} ${noun}${n === 1 ? '' : 's'}`;
export const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));
export const percent = (share: number): string => `${Math.round(100 * clamp(share, 0, 1))}%`;

/** For a label in a drawing, which has one line and little room. */
export function shortened(text: string, length: number): string {
  const characters = [...text.slice(0, 4 * length + 4).replace(/\s/g, ' ')];
  return characters.length > length ? `${characters.slice(0, Math.max(length - 1, 0)).join('')}…` : characters.join('');
}

/** An address is told from others by its end. */
export const shortName = (uri: string, length = 20): string =>
  /^https?:/i.test(uri) && uri.length > length ? `…${uri.slice(1 - length)}` : shortened(uri, length);

export function durationText(seconds: number): string {
  if (seconds >= 120) return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
  return seconds >= 1 ? `${Number(seconds.toPrecision(3))} s` : `${Number((seconds * 1000).toPrecision(3))} ms`;
}

export function byteSize(bytes: number): string {
  const power = clamp(Math.floor(Math.log10(bytes || 1) / 3), 0, 3);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export const numberText = (value: number): string =>
  Number.isNaN(value) ? '?' : String(Number.isInteger(value) ? value : Number(value.toPrecision(7)));

export const clockText = (seconds: number): string => formatTime(fromSeconds(Math.max(seconds, 0)));

/** A tick on an axis of time, without the fields that its spacing leaves at zero. */
export const tickText = (seconds: number, spacing: number): string =>
  spacing >= 1 ? clockText(seconds).replace(/:\d{3}(\.\d+)?$/, '') : clockText(seconds);

/** 1, 2 and 5 times each power of ten. */
export const powers = (from: number, to: number): number[] =>
  Array.from({ length: to - from }, (_, at) => [1, 2, 5].map((digit) => Number(`${digit}e${from + at}`))).flat();

/** Spacings of ticks in seconds that are round on a clock. */
export const TIME_SPACINGS = [
  ...powers(-9, 1),
  ...[10, 15, 30, 60, 120, 300, 600, 900, 1800],
  ...powers(0, 12).map((hours) => hours * 3600),
];
