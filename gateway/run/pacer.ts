import { fromSeconds, type Time, toSeconds } from '../../schemas/time.js';
import type { Lateness } from './summary.js';

const LONGEST_SLEEP = 60_000;

/** Ties simulated time to the wall clock, and measures how late the run is. */
export class Pacer {
  private readonly origin = performance.now();
  private timer?: NodeJS.Timeout;
  private requests = 0;
  private total = 0;
  private worst = 0;

  /** `factor` is simulated seconds for each second of wall time. */
  constructor(private readonly factor: number) {}

  /** The simulated time that the wall clock has reached. */
  get horizon(): Time {
    return fromSeconds(((performance.now() - this.origin) / 1000) * this.factor);
  }

  get lateness(): Lateness {
    const meanSeconds = this.requests === 0 ? 0 : this.total / this.requests / 1000;
    return { factor: this.factor, meanSeconds, maxSeconds: this.worst / 1000 };
  }

  noteRequest(time: Time): void {
    const late = Math.max(0, -this.millisecondsUntil(time));
    this.requests++;
    this.total += late;
    this.worst = Math.max(this.worst, late);
  }

  /** Replaces any earlier alarm. It may ring early, so the caller looks at `horizon`. */
  wakeAt(time: Time | undefined, action: () => void): void {
    this.cancel();
    if (time === undefined) return;
    this.timer = setTimeout(action, Math.max(0, Math.min(LONGEST_SLEEP, Math.ceil(this.millisecondsUntil(time)))));
  }

  cancel(): void {
    clearTimeout(this.timer);
  }

  private millisecondsUntil(time: Time): number {
    return this.origin + (toSeconds(time) * 1000) / this.factor - performance.now();
  }
}
