// Whether a worker can make any run at all. A batch can only compare workers, and only on its own model.
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_TIMEOUT } from '../run/settings.js';
import type { QueuedRun } from './queue.js';

/** The failures in a row after which a worker tests itself. */
const MOST_FAILURES = 3;
const TEST_PERIOD = 10_000;

/** A model that needs nothing but the worker itself. */
export const TEST_MODEL = `<ConfigFramework><RISE Version="1.0" Type="C">
  <Domains><Domain URI="test" Type="relay" Ports="port"/></Domains>
</RISE></ConfigFramework>`;

export const TEST_RUN: Pick<QueuedRun, 'configuration' | 'task'> = {
  configuration: 'test.xml',
  task: {
    parameters: {},
    seed: 1,
    conditions: { seed: 1, isPaired: false, warmUp: '0' },
    transport: 'in-process',
    timeout: DEFAULT_TIMEOUT,
  },
};

export class WorkerHealth {
  /** It cannot make even the test model, and so takes no runs. */
  isBroken = false;
  private failures = 0;
  private isTesting = false;

  constructor(
    /** Resolves to the error, if the run of the test model fails. */
    private readonly test: () => Promise<string | undefined>,
    private readonly warn: (message: string) => void,
    private readonly signal: AbortSignal,
  ) {}

  /** Resolves once it is known whether the worker may take another run. */
  async hear(isDone: boolean): Promise<void> {
    this.failures = isDone ? 0 : this.failures + 1;
    if (this.failures < MOST_FAILURES || this.isTesting) return;
    this.isTesting = true;
    // Only a stop of the worker rejects this, or the recovery.
    const error = await this.test().catch(() => undefined);
    if (error === undefined) return this.carryOn();
    this.isBroken = true;
    this.warn(`this worker fails even a test run, so it takes no more runs until that works: ${error}`);
    this.recover().catch(() => {});
  }

  private async recover(): Promise<void> {
    do await sleep(TEST_PERIOD, undefined, { signal: this.signal });
    while ((await this.test()) !== undefined);
    this.warn('this worker makes its test run again, and takes runs.');
    this.carryOn();
  }

  private carryOn(): void {
    this.isBroken = false;
    this.isTesting = false;
    this.failures = 0;
  }
}
