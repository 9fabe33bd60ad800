// Durations for `holdIn`. They are plain bigints, so what one was rounded from is kept here until an atomic uses it.
import { MILLISECOND, SECOND, type Time } from '../../../schemas/time.js';
import { isRounded, roundAdvance } from '../../kit/rounding.js';

export interface Fraction {
  count: number;
  unit: Time;
}

/** Random durations never repeat, so they must not pile up. */
const MOST_ORIGINS = 1024;
/** It is part of a saved state, since an atomic may keep a duration for a later step. */
export const origins = new Map<Time | null, Fraction>();

export const originOf = (duration: Time | null): Fraction | undefined => origins.get(duration);

/** To the nearest nanosecond, with no warning. It is for the built-in classes, whose durations the user did not write. */
export function nearestDuration(count: number, unit: Time = SECOND): Time {
  if (count >= 0 && count < Infinity) return roundAdvance(count, unit);
  throw new RangeError(`a duration of ${count / Number(SECOND / unit)} seconds is not possible`);
}

function durationOf(count: number, unit: Time): Time {
  const duration = nearestDuration(count, unit);
  if (origins.size >= MOST_ORIGINS) origins.clear();
  // Zero is also what every atomic writes for "at once".
  if (duration > 0n && isRounded(count, unit)) origins.set(duration, { count, unit });
  else origins.delete(duration);
  return duration;
}

/** A duration for `holdIn`, to the nearest nanosecond. */
export const seconds = (count: number): Time => durationOf(count, SECOND);

export const milliseconds = (count: number): Time => durationOf(count, MILLISECOND);
