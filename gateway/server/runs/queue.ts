import { TooMany } from '../access/rate-limiter.js';
import type { Limits } from '../limits.js';

interface Waiter {
  account: string;
  admit(): void;
}

/** Lets a limited number of runs go at once. The next is the oldest of the account that has the fewest going. */
export class RunQueue {
  running = 0;
  private waiters: Waiter[] = [];
  private readonly byAccount = new Map<string, number>();

  constructor(private readonly limits: Limits) {}

  get waiting(): number {
    return this.waiters.length;
  }

  /** `coming` counts the runs that have been let in and have not entered yet. */
  refuseIfFull(account: string, coming: number): void {
    const { queue, runs, runsPerAccount } = this.limits;
    const isFree = this.running + coming < runs && this.countOf(account) + coming < runsPerAccount;
    if (!isFree && this.waiting + coming >= queue) throw new TooMany(`the queue is full at ${queue} runs.`, 5);
  }

  /** Resolves to the function that gives the place up again. */
  enter(account: string, signal: AbortSignal): Promise<() => void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const waiter = { account, admit: () => resolve(() => this.count(account, -1)) };
      signal.addEventListener('abort', () => {
        this.waiters = this.waiters.filter((other) => other !== waiter);
        reject(signal.reason);
      });
      this.waiters.push(waiter);
      this.advance();
    });
  }

  advance(): void {
    if (this.running >= this.limits.runs) return;
    let next: Waiter | undefined;
    for (const waiter of this.waiters) {
      const most = next ? this.countOf(next.account) : this.limits.runsPerAccount;
      if (this.countOf(waiter.account) < most) next = waiter;
    }
    if (!next) return;
    this.waiters.splice(this.waiters.indexOf(next), 1);
    next.admit();
    this.count(next.account, 1);
  }

  private countOf(account: string): number {
    return this.byAccount.get(account) ?? 0;
  }

  private count(account: string, change: number): void {
    this.running += change;
    this.byAccount.set(account, this.countOf(account) + change);
    this.advance();
  }
}
