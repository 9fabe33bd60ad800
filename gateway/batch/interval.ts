/** The chance that Student's t with these degrees of freedom lies within ±t. A finite series, for whole degrees. */
function within(t: number, degrees: number): number {
  const angle = Math.atan(t / Math.sqrt(degrees));
  const [sine, cosine] = [Math.sin(angle), Math.cos(angle)];
  const isOdd = degrees % 2 === 1;
  let sum = 0;
  for (let power = isOdd ? 1 : 0, term = isOdd ? cosine : 1; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  return isOdd ? (2 / Math.PI) * (angle + sine * sum) : sine * sum;
}

const factors = new Map<number, number>();

/** The t that leaves 2.5% in each tail. */
export function studentT(degrees: number): number {
  let [low, high] = [1.9, 13];
  if (!factors.has(degrees)) {
    while (high - low > 1e-12) {
      const middle = (low + high) / 2;
      if (within(middle, degrees) < 0.95) low = middle;
      else high = middle;
    }
    factors.set(degrees, low);
  }
  return factors.get(degrees) ?? low;
}

export interface Estimate {
  count: number;
  mean?: number;
  /** The sample standard deviation and the 95% interval of the mean. They need two values. */
  deviation?: number;
  low?: number;
  high?: number;
}

export function estimate(values: readonly number[]): Estimate {
  const count = values.length;
  if (count === 0) return { count };
  // Summed as distances from the first, so that equal values have exactly their own mean.
  const mean = values[0] + values.reduce((sum, value) => sum + (value - values[0]), 0) / count;
  if (count === 1) return { count, mean };
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (count - 1));
  const margin = (studentT(count - 1) * deviation) / Math.sqrt(count);
  return { count, mean, deviation, low: mean - margin, high: mean + margin };
}
