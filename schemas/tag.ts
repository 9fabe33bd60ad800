import { formatTime, type Time } from './time.js';

/**
 * A time and a step within it. Used as a distance too: a tag with a time above zero moves to that much later and to
 * its own step; one with time zero only adds steps.
 */
export interface Tag {
  readonly time: Time;
  readonly step: number;
}

/** Later than any time that can be written. Compare by identity. */
export const NEVER: Tag = { time: 1n << 256n, step: 0 };
export const ZERO: Tag = { time: 0n, step: 0 };

export const tagAt = (time: Time | null): Tag => (time === null ? NEVER : { time, step: 0 });
export const timeOf = (tag: Tag): Time | null => (tag === NEVER ? null : tag.time);
export const nextStep = (tag: Tag): Tag => (tag === NEVER ? NEVER : { time: tag.time, step: tag.step + 1 });

export const isBefore = (a: Tag, b: Tag): boolean => (a.time === b.time ? a.step < b.step : a.time < b.time);
export const isSame = (a: Tag, b: Tag): boolean => a.step === b.step && a.time === b.time;
export const compareTags = (a: Tag, b: Tag): number => (a.time === b.time ? a.step - b.step : a.time < b.time ? -1 : 1);
export const earlier = (a: Tag, b: Tag): Tag => (isBefore(b, a) ? b : a);
export const later = (a: Tag, b: Tag): Tag => (isBefore(a, b) ? b : a);

/** The tag at a distance after another. Also joins two distances. */
export function after(tag: Tag, distance: Tag): Tag {
  if (tag === NEVER || distance === NEVER) return NEVER;
  if (distance.time > 0n) return { time: tag.time + distance.time, step: distance.step };
  return distance.step === 0 ? tag : { time: tag.time, step: tag.step + distance.step };
}

export function formatTag(tag: Tag): string {
  if (tag === NEVER) return 'infinity';
  return tag.step === 0 ? formatTime(tag.time) : `${formatTime(tag.time)} step ${tag.step}`;
}
