// The one rule for a time advance that is not whole nanoseconds, which every engine follows.
import { quote } from '../../schemas/problems.js';
import { SECOND, type Time } from '../../schemas/time.js';
import type { Warn } from './engine.js';

/** Arithmetic on floats leaves traces far below this part of a nanosecond, as 0.1 + 0.2 does. They are no rounding. */
export const NOISE = 1e-3;
/** Below this many nanoseconds, a product of floats is off by much less than `NOISE`. */
const SMALL = 2 ** 38;

function roundDecimal(advance: number, unit: Time): Time {
  const [digits, exponent] = advance.toExponential().split('e');
  const [whole, fraction = ''] = digits.split('.');
  const shift = Number(exponent) - fraction.length;
  const numerator = BigInt(whole + fraction) * unit * 10n ** BigInt(Math.max(shift, 0));
  const denominator = 10n ** BigInt(Math.max(-shift, 0));
  return (2n * numerator + denominator) / (2n * denominator);
}

/**
 * Each advance is rounded by itself, to the nearest nanosecond and up from a half. Nothing is carried over to the next
 * one, since a remainder could not cross a link. A float counts as the decimal that it prints as, so 0.1 is a tenth.
 * `advance` is finite, and counts `unit`s.
 */
export function roundAdvance(advance: number, unit: Time = SECOND): Time {
  const product = advance * Number(unit);
  const nearest = Math.round(product);
  if (advance <= 0 || (product < SMALL && Math.abs(product - nearest) < 0.5 - NOISE)) return BigInt(nearest);
  return roundDecimal(advance, unit);
}

/** Whether `roundAdvance` moves it by more than the float's own error. */
export function isRounded(advance: number, unit: Time = SECOND): boolean {
  const product = advance * Number(unit);
  return Math.abs(product - Math.round(product)) > Math.max(NOISE, 4 * Number.EPSILON * product);
}

export type RounderState = [last: number | undefined, hasWarned: boolean];

/** Rounds the advances of one atomic, and warns of the first that it had to move. */
export class AdvanceRounder {
  private last?: number;
  private hasWarned = false;

  constructor(
    private readonly atomic: string,
    private readonly warn?: Warn,
  ) {}

  getState(): RounderState {
    return [this.last, this.hasWarned];
  }

  setState(state: RounderState): void {
    [this.last, this.hasWarned] = state;
  }

  /** An advance that was drawn at random was not meant to coincide with anything, so it counts only if it repeats. */
  round(advance: number, hasDrawn: boolean, unit: Time = SECOND): Time {
    const rounded = roundAdvance(advance, unit);
    if (this.hasWarned || !isRounded(advance, unit)) return rounded;
    if (!hasDrawn || advance === this.last) {
      this.hasWarned = true;
      this.warn?.(roundingWarning(this.atomic, String(advance), rounded), 'rounding');
    }
    this.last = advance;
    return rounded;
  }
}

export function roundingWarning(atomic: string, advance: string, rounded: Time): string {
  return (
    `the time advance ${advance}${atomic && ` of ${quote(atomic)}`} is not whole nanoseconds, and counts as ${rounded} ns. ` +
    'Every engine rounds each advance alike, but sums that should meet, such as three thirds and 1, may miss each other.'
  );
}
