// All times here are milliseconds of wall time. They decide how far a domain runs ahead, and never its result.

/** Running ahead cannot be interrupted, so it goes in slices: this many times as long as a request takes to travel. */
const SLICE_IN_REQUESTS = 8;
const SHORTEST_SLICE = 3;
const LONGEST_SLICE = 100;
/** What may be added to a reply that another domain is waiting for, however quick requests are. */
const SHORTEST_DELAY = 0.4;
/** The share of the wall time that may be lost on trying. */
const ALLOWANCE = 0.03;
const FIRST_CREDIT = 30;
const MOST_CREDIT = 200;
/** Held steps keep their effects and snapshots in memory, which this much work can fill only so far. */
const MOST_HELD_WORK = 2000;
const FEW_STEPS = 4;

const average = (old: number | undefined, sample: number): number =>
  old === undefined ? sample : (3 * old + sample) / 4;

/** Weighs what running ahead costs a domain against what it gains, from the times of its steps, copies and requests. */
export class Budget {
  private credit = FIRST_CREDIT;
  private snapshots = 0;
  private stepCost?: number;
  private snapshotCost?: number;
  /** The least recent time from a reply to the next request. */
  private requestCost = 0;
  private askedAt: number;
  private repliedAt: number;

  constructor(readonly clock: () => number) {
    this.askedAt = clock();
    this.repliedAt = this.askedAt;
  }

  private get slice(): number {
    return Math.min(LONGEST_SLICE, Math.max(SHORTEST_SLICE, SLICE_IN_REQUESTS * this.requestCost));
  }

  noteRequest(): void {
    const now = this.clock();
    this.requestCost = Math.min(now - this.repliedAt, 1.5 * this.requestCost + 0.05);
    this.earn(ALLOWANCE * (now - this.askedAt));
    this.askedAt = now;
  }

  noteReply(): void {
    this.repliedAt = this.clock();
  }

  noteStep(cost: number): void {
    this.stepCost = average(this.stepCost, cost);
  }

  noteSnapshot(cost: number): void {
    // For the first, an engine may load code and study its model, which says nothing of the others.
    if (this.snapshots++ === 0) return;
    this.snapshotCost = average(this.snapshotCost, cost);
    this.credit -= cost;
  }

  /** As a rough guess, half of the steps were made while the domain would have waited, and one in four spared a request. */
  noteCommitted(steps: number): void {
    this.earn(steps * ((this.stepCost ?? 0) / 2 + this.requestCost / 4));
  }

  /** Of the steps that are undone, only the last slice can have kept the run waiting. */
  noteRollback(cost: number, undone: number): void {
    const { stepCost = 0 } = this;
    this.credit -= cost + Math.min(undone * stepCost, Math.max(stepCost, this.slice));
  }

  /** Whether a domain that holds this many steps can afford another. */
  allows(held: number): boolean {
    return this.credit >= 0 && (held < FEW_STEPS || held * (this.stepCost ?? 0) < MOST_HELD_WORK);
  }

  /** Whether another step fits into this request. `isAwaited` says that the reply has news for another domain. */
  hasTime(isAwaited: boolean): boolean {
    const limit = isAwaited ? Math.min(LONGEST_SLICE, Math.max(SHORTEST_DELAY, this.requestCost)) : this.slice;
    return this.clock() - this.askedAt + (this.stepCost ?? 0) <= limit;
  }

  /** Balances the cost of copies against that of making steps again, if a rollback comes about once in a `lead`. */
  isSnapshotDue(stepsSince: number, lead: number): boolean {
    return stepsSince ** 2 * (this.stepCost ?? 0) > lead * (this.snapshotCost ?? 0);
  }

  private earn(gain: number): void {
    this.credit = Math.min(MOST_CREDIT, this.credit + gain);
  }
}
