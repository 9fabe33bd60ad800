import { type FloatPair, pairOf, productError, sumError } from './float-pair.js';
import { floatOf, over, plus, power, type Ratio, ratioOf, ratioOfDigits, times } from './ratio.js';

/** `factor * v + offset` */
export interface Linear {
  factor: Ratio;
  offset: Ratio;
}

const DIGITS = /^-?\d{1,30}(?:\.\d{1,30})?$/;
const DECIMAL = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;
/** So many digits always make an exact integer. */
const SAFE_DIGITS = 15;
const [MINUS, POINT, DIGIT_ZERO] = [...'-.0'].map((character) => character.charCodeAt(0));
/** Bounds on the error of working in pairs of floats: as a share of the terms, and where one of them underflows. */
const RELATIVE_ERROR = 2 ** -96;
const UNDERFLOW_ERROR = 1e-300;

function exactResult(text: string, { factor, offset }: Linear): number | undefined {
  if (!DECIMAL.test(text)) return undefined;
  // Any other goes by way of a float, since a text may have any length and any exponent.
  const isPlain = DIGITS.test(text);
  if (!isPlain && !Number.isFinite(Number(text))) return Number(text);
  return floatOf(plus(times(isPlain ? ratioOfDigits(text) : ratioOf(Number(text)), factor), offset));
}

/** The float that is nearest to `(high + low) * slope + intercept`. NaN if pairs of floats are too coarse to tell. */
function quickResult(high: number, low: number, slope: FloatPair, intercept: FloatPair): number {
  const product = high * slope.high;
  const sum = product + intercept.high;
  const restOfProduct = productError(high, slope.high) + high * slope.low + low * slope.high;
  const rest = restOfProduct + sumError(product, intercept.high) + intercept.low;
  const doubt = RELATIVE_ERROR * (Math.abs(product) + Math.abs(intercept.high)) + UNDERFLOW_ERROR * Math.abs(high);
  const upper = sum + (rest + doubt);
  return upper === sum + (rest - doubt) ? upper : Number.NaN;
}

/**
 * Gives the float that is nearest to the exact result, so 0.1 times 3 is 0.3. The function returns nothing for a text
 * that is no decimal number.
 */
export function linearFunction(linear: Linear): (text: string) => number | undefined {
  const intercept = pairOf(linear.offset);
  /** By the number of decimals: the factor for a value's digits, taken as an integer. */
  const slopes: FloatPair[] = [];

  // Fractions of big integers are slow, so they are left for rare spellings and for results that are close to a tie.
  return (text) => {
    const start = text.charCodeAt(0) === MINUS ? 1 : 0;
    if (text.length === start || text.length > start + 2 * SAFE_DIGITS) return exactResult(text, linear);
    // The digits make the integer `head * scale + tail`.
    let head = 0;
    let tail = 0;
    let scale = 1;
    let decimals = 0;
    for (let at = start; at < text.length; at++) {
      const digit = text.charCodeAt(at) - DIGIT_ZERO;
      if (digit < 0 || digit > 9) {
        if (digit !== POINT - DIGIT_ZERO || decimals > 0 || at === text.length - 1) return exactResult(text, linear);
        decimals = text.length - 1 - at;
      } else if (at < start + SAFE_DIGITS) head = 10 * head + digit;
      else {
        tail = 10 * tail + digit;
        scale *= 10;
      }
    }
    const rest = productError(head, scale) + tail;
    const sign = start > 0 ? -1 : 1;
    slopes[decimals] ??= pairOf(over(linear.factor, power([10n, 1n], decimals)));
    const high = head * scale + rest;
    const result = quickResult(sign * high, sign * sumError(head * scale, rest), slopes[decimals], intercept);
    return Number.isFinite(result) ? result : exactResult(text, linear);
  };
}
