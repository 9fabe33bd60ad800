import { TooMany } from '../access/rate-limiter.js';
import { type Limits, shareOf } from '../limits.js';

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

  /** `coming` has the account of each run that has been let in and has not entered yet. */
  refuseIfFull(account: string, coming: readonly string[] = []): void {
    const { queue, runs, runsPerAccount } = this.limits;
    const ownIn = (accounts: readonly string[]): number => accounts.filter((other) => other === account).length;
    if (this.running + coming.length < runs && this.countOf(account) + ownIn(coming) < runsPerAccount) return;
    const waiting = [...coming, ...this.waiters.map((waiter) => waiter.account)];
    if (waiting.length >= queue) throw new TooMany(`the queue is full at ${queue} runs.`, 5);
    const share = shareOf(this.limits, 'queue');
    if (ownIn(waiting) < share) return;
    throw new TooMany(`this account has its share of the queue already: ${share} of ${queue} runs.`, 5);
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
