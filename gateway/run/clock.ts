/** Wall time in milliseconds. A run takes it from outside, so that faults can be simulated in no time at all. */
export interface Clock {
  now(): number;
  /** These two return a function that cancels. */
  after(delay: number, action: () => void): () => void;
  every(period: number, action: () => void): () => void;
}

const LONGEST_TIMER = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delay, action) {
    const timer = setTimeout(action, Math.min(delay, LONGEST_TIMER));
    return () => clearTimeout(timer);
  },
  every(period, action) {
    const timer = setInterval(action, period);
    return () => clearInterval(timer);
  },
};
