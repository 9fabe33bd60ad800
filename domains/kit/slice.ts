/** A long grant is answered in slices of this many milliseconds, so that the domain is heard from and can be stopped. */
const SLICE = 100;
/** After this many milliseconds of work, another request is cheap beside keeping a partner waiting. */
const LONG_WORK = 3;

export const LATE = Symbol('late');

/** The wall time that one reply to a grant may take. */
export class Slice {
  private readonly began: number;
  private timer?: NodeJS.Timeout;
  private overdue?: Promise<typeof LATE>;

  constructor(private readonly clock: () => number) {
    this.began = clock();
  }

  get isOver(): boolean {
    return this.clock() > this.began + SLICE;
  }

  get isLong(): boolean {
    return this.clock() > this.began + LONG_WORK;
  }

  /** The result of an engine's call, or `LATE` if that is still to come well after the slice is over. */
  within<T>(call: Promise<T>): Promise<T | typeof LATE> {
    this.overdue ??= new Promise((resolve) => {
      this.timer = setTimeout(resolve, 2 * SLICE, LATE);
    });
    return Promise.race([call, this.overdue]);
  }

  close(): void {
    clearTimeout(this.timer);
  }
}
