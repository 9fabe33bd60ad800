import { floatOf, type Ratio, ratioOf, ratioOfDigits, reduced } from './ratio.js';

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

/**
 * Gives the float that is nearest to the exact result, so 0.1 times 3 is 0.3. The function returns nothing for a text
 * that is no decimal number.
 */
export function linearFunction({ factor, offset }: Linear): (text: string) => number | undefined {
  const [exactFactor, exactOffset] = [reduced(factor), reduced(offset)];
  // The result is (slope * v + intercept) / divisor, and these three are whole.
  const bigSlope = exactFactor[0] * exactOffset[1];
  const bigIntercept = exactOffset[0] * exactFactor[1];
  const bigDivisor = exactFactor[1] * exactOffset[1];
  const [slope, intercept, divisor] = [bigSlope, bigIntercept, bigDivisor].map(Number);

  const exactly = ([digits, scale]: Ratio): number =>
    floatOf([digits * bigSlope + bigIntercept * scale, bigDivisor * scale]);

  function withBigIntegers(text: string): number | undefined {
    if (DIGITS.test(text)) return exactly(ratioOfDigits(text));
    if (!DECIMAL.test(text)) return undefined;
    // By way of a float, since a text may have any length and any exponent.
    const value = Number(text);
    return Number.isFinite(value) ? exactly(ratioOf(value)) : value;
  }

  // A short decimal is digits / scale. While every product stays exact, one division of floats rounds rightly.
  return (text) => {
    const start = text.charCodeAt(0) === MINUS ? 1 : 0;
    if (text.length === start || text.length > start + SAFE_DIGITS) return withBigIntegers(text);
    let digits = 0;
    let scale = 0;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code >= DIGIT_ZERO && code <= DIGIT_ZERO + 9) {
        digits = 10 * digits + (code - DIGIT_ZERO);
        scale *= 10;
      } else if (code === POINT && scale === 0 && at > start) scale = 1;
      else return withBigIntegers(text);
    }
    scale ||= 1;
    const product = (start > 0 ? -digits : digits) * slope;
    const isExact = Math.abs(product) + (Math.abs(intercept) + divisor) * scale <= Number.MAX_SAFE_INTEGER;
    return isExact ? (product + intercept * scale) / (divisor * scale) : withBigIntegers(text);
  };
}
