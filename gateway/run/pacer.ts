import { fromSeconds, type Time, toSeconds } from '../../schemas/time.js';
import type { Clock } from './clock.js';
import type { Lateness } from './summary.js';

/** Ties simulated time to the wall clock, and measures how late the run is. */
export class Pacer {
  private readonly origin: number;
  private cancelAlarm?: () => void;
  private requests = 0;
  private total = 0;
  private worst = 0;

  /** `factor` is simulated seconds for each second of wall time. What is before `start` is done at full speed. */
  constructor(
    private readonly clock: Clock,
    private readonly factor: number,
    private readonly start: Time,
  ) {
    this.origin = clock.now();
  }

  /** The simulated time that the wall clock has reached. */
  get horizon(): Time {
    return this.start + fromSeconds(((this.clock.now() - this.origin) / 1000) * this.factor);
  }

  get lateness(): Lateness {
    const meanSeconds = this.requests === 0 ? 0 : this.total / this.requests / 1000;
    return { factor: this.factor, meanSeconds, maxSeconds: this.worst / 1000 };
  }

  noteRequest(time: Time): void {
    if (time < this.start) return;
    const late = Math.max(0, -this.millisecondsUntil(time));
    this.requests++;
    this.total += late;
    this.worst = Math.max(this.worst, late);
  }

  /** Replaces any earlier alarm. It may ring early, so the caller looks at `horizon`. */
  wakeAt(time: Time | null, action: () => void): void {
    this.cancel();
    if (time !== null)
      this.cancelAlarm = this.clock.after(Math.max(1, Math.ceil(this.millisecondsUntil(time))), action);
  }

  cancel(): void {
    this.cancelAlarm?.();
  }

  millisecondsUntil(time: Time): number {
    return this.origin + (toSeconds(time - this.start) * 1000) / this.factor - this.clock.now();
  }
}
