import type { Ahead } from '../../schemas/messages.js';

const FIRST_STREAK = 8;
/** The lead, in streaks: steps that stand between two rollbacks. */
const STREAKS = 1.5;
const MOST_STEPS = 4096;
/** Below this streak, running ahead is of no use. */
const LEAST_STREAK = 1;
/** So is a lead that this many replies in a row have made no use of. */
const MOST_UNUSED = 32;
const FIRST_REST = 4;
const LONGEST_REST = 1024;

/** How many steps a domain may run ahead. It follows how many have stood between rollbacks, down to none. */
export class LeadWindow {
  private streak = 0;
  private unused = 0;
  private usualStreak = FIRST_STREAK;
  /** Grants that are to go without a lead, and how many will after the next disappointment. */
  private rest = 0;
  private nextRest = FIRST_REST;

  /** The lead for the next grant. */
  take(): number {
    if (this.rest === 0) return Math.min(MOST_STEPS, Math.ceil(STREAKS * Math.max(this.usualStreak, this.streak)));
    this.rest--;
    return 0;
  }

  note({ committed, undone, held }: Ahead): void {
    this.unused = committed + undone + held > 0 || this.rest > 0 ? 0 : this.unused + 1;
    if (this.unused > MOST_UNUSED) this.pause();
    this.streak += committed;
    if (undone === 0) return;
    this.usualStreak += (this.streak - this.usualStreak) / 4;
    this.streak = 0;
    if (this.usualStreak >= LEAST_STREAK) {
      this.nextRest = Math.max(FIRST_REST, this.nextRest / 2);
      return;
    }
    this.usualStreak = LEAST_STREAK;
    this.pause();
  }

  private pause(): void {
    this.rest = this.nextRest;
    this.nextRest = Math.min(LONGEST_REST, 2 * this.nextRest);
  }
}
