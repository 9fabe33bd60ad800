import { numberIn } from '../../schemas/csv.js';

const [MINUS, POINT, ZERO] = ['-', '.', '0'].map((character) => character.charCodeAt(0));
const LONGEST_PLAIN = 40;

/**
 * The number that a value is. CD++'s undefined value, `?`, is NaN, and any other text is nothing.
 *
 * This is asked for every event of a run, so plain decimals are read here, several times faster than `Number` does it.
 * Beyond fifteen digits the last may be out, which no plot can show.
 */
export function plottedValue(text: string): number | undefined {
  const isNegative = text.charCodeAt(0) === MINUS;
  let digits = 0;
  let whole = 0;
  let scale = 0;
  let at = isNegative ? 1 : 0;
  for (; at < text.length && at < LONGEST_PLAIN; at++) {
    const code = text.charCodeAt(at);
    if (code === POINT && scale === 0) scale = 1;
    else if (code < ZERO || code > ZERO + 9) break;
    else {
      digits++;
      whole = whole * 10 + (code - ZERO);
      scale *= 10;
    }
  }
  if (digits > 0 && at === text.length) return (isNegative ? -whole : whole) / (scale || 1);
  return text === '?' ? Number.NaN : numberIn(text);
}
