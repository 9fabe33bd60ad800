import type { DomainSummary } from './summary.js';

const MOST_NAMED = 5;

/** Adds up the milliseconds for which a domain was idle, by what ended each wait. */
export class IdleTime {
  private readonly waits = new Map<string, { milliseconds: number }>();
  private paused = 0;

  /** `releasedBy` is the domain whose reply let it go on. Without one, it was the wall clock or a change. */
  add(milliseconds: number, releasedBy?: string): void {
    if (releasedBy === undefined) {
      this.paused += milliseconds;
      return;
    }
    const wait = this.waits.get(releasedBy);
    if (wait) wait.milliseconds += milliseconds;
    else this.waits.set(releasedBy, { milliseconds });
  }

  /** Between its own reply and a request that follows from it, a domain waits for nobody but the gateway. */
  summaryOf(self: string): Pick<DomainSummary, 'waitSeconds' | 'waitedFor' | 'pausedSeconds'> {
    const waits = [...this.waits]
      .filter(([uri]) => uri !== self)
      .map(([uri, { milliseconds }]) => ({ uri, seconds: milliseconds / 1000 }))
      .sort((a, b) => b.seconds - a.seconds);
    return {
      waitSeconds: waits.reduce((sum, { seconds }) => sum + seconds, 0),
      waitedFor: waits.slice(0, MOST_NAMED),
      pausedSeconds: this.paused / 1000,
    };
  }
}
