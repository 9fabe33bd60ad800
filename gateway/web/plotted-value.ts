import { numberIn } from '../../schemas/csv.js';

/** The number that a value is. CD++'s undefined value, `?`, is NaN, and any other text is nothing. */
export function plottedValue(text: string): number | undefined {
  // Most values are small whole numbers, and this is asked for every event of a run.
  let whole = 0;
  let at = 0;
  for (; at < text.length && at < 15; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) break;
    whole = whole * 10 + digit;
  }
  if (at > 0 && at === text.length) return whole;
  return text === '?' ? Number.NaN : numberIn(text);
}
