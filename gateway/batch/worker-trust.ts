// Tells a broken worker from a broken run. It does no I/O.

/** A worker is given no more runs after this many failures in a row, if another worker has made one of those runs. */
const MOST_FAILURES = 3;

interface Standing {
  /** Its failures since its last success. */
  failures: number;
  /** Since then, another worker has made a run that it failed. */
  isAtFault: boolean;
}

export interface Failure {
  worker: string;
  error: string;
}

/**
 * A run gives the same result on every sound worker. So a failure counts once a trusted worker has repeated it, or no
 * other worker is left to ask. A worker is trusted while its last run was DONE.
 */
export class WorkerTrust {
  private readonly standings = new Map<string, Standing>();
  private live: readonly string[] = [];

  see(live: readonly string[]): void {
    this.live = live;
  }

  /** Returns those of the run's earlier failures that show a worker's fault for the first time. */
  succeeded(worker: string, earlier: readonly Failure[]): Failure[] {
    this.standings.set(worker, { failures: 0, isAtFault: false });
    return earlier.filter(({ worker: other }) => {
      const standing = this.standings.get(other);
      if (!standing || standing.failures === 0 || standing.isAtFault) return false;
      standing.isAtFault = true;
      return true;
    });
  }

  /** Returns whether the failure counts. */
  failed(worker: string, earlier: readonly Failure[]): boolean {
    if (earlier.length > 0 && this.isTrusted(worker)) return true;
    const { failures = 0, isAtFault = false } = this.standings.get(worker) ?? {};
    this.standings.set(worker, { failures: failures + 1, isAtFault });
    return false;
  }

  /** The live workers that are not to make a run which has failed so. */
  unfitFor(failures: readonly Failure[]): string[] {
    return this.live.filter((name) => this.failuresOf(name) > 0 || failures.some(({ worker }) => worker === name));
  }

  /**
   * What to do with a run that has failed so. While `isBusy`, other runs will show which workers are sound. After
   * that, one run at a time is spent on finding out.
   */
  nextStep(failures: readonly Failure[], isBusy: boolean): 'try again' | 'wait' | 'give up' {
    const unfit = this.unfitFor(failures);
    const others = this.live.filter((name) => !unfit.includes(name));
    if (others.some((name) => this.isTrusted(name))) return 'try again';
    if (!isBusy) return others.length > 0 ? 'try again' : 'give up';
    const mayYetDo = (name: string): boolean =>
      this.failuresOf(name) < MOST_FAILURES && !failures.some(({ worker }) => worker === name);
    return this.live.length === 0 || this.live.some(mayYetDo) ? 'wait' : 'give up';
  }

  /** Whether a worker that is not one of these would take a run. */
  isAnyFreeOf(names: readonly string[]): boolean {
    const { barred } = this;
    return this.live.some((name) => !names.includes(name) && !barred.includes(name));
  }

  /** The workers that are to take no more runs. If no other is left they go on, so that the batch ends. */
  get barred(): string[] {
    const barred = this.live.filter((name) => {
      const standing = this.standings.get(name);
      return standing?.isAtFault && standing.failures >= MOST_FAILURES;
    });
    return barred.length < this.live.length ? barred : [];
  }

  private failuresOf(worker: string): number {
    return this.standings.get(worker)?.failures ?? 0;
  }

  private isTrusted(worker: string): boolean {
    return this.standings.get(worker)?.failures === 0;
  }
}
