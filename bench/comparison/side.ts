// One side of a comparison: a system on one piece of work, and how its rate is measured.
import { messageOf } from '../../schemas/problems.js';
import { rateOf, type Timing } from '../contestants/contestant.js';
import { type BenchOptions, figure, sized } from '../section.js';

export interface Setup {
  name: string;
  /** Rejects unless the results are right. */
  run(steps: number, timeoutSeconds?: number): Promise<Timing>;
}

export interface Side {
  work: string;
  /** The settings to choose from. `--pinned` takes the first, so that should be the one that wins the trials. */
  setups: Setup[];
  /** The length of the first run. Later ones are fitted to the time that a run should take, unless `isFixed`. */
  steps: number;
  isFixed?: boolean;
  /** The time that a run should take, if not the usual. */
  seconds?: number;
  /** The Python packages that it needs, by their names in python/requirements.txt. */
  packages?: string[];
}

export interface Row {
  /** For `--rows`, as in `python/hub`. */
  name: string;
  ours: Side;
  rival: Side;
  /** How many times as fast as the rival we aim to be, or how many times as costly we may be. */
  target?: { atLeast: number } | { costAtMost: number };
}

const RUN_SECONDS = 1.5;
/** For rows whose time goes mostly to JavaScript, which Node is still compiling in the first second or two. */
export const LONG_RUN_SECONDS = 6;
/** Of a run's time, the part that a trial takes, and the least that counts as warm. */
const TRIAL_SHARE = 0.3;
const LEAST_SHARE = 0.6;
/** A rival that has lost a message may wait for it for ever. */
const TRIAL_TIMEOUT_SECONDS = 10;

/** The runs of one side, which serve every row that has it. */
export class Measurement {
  readonly rates: number[] = [];
  setup: Setup;
  failure?: string;
  private steps: number;
  private readonly seconds: number;

  constructor(
    private readonly side: Side,
    private readonly options: BenchOptions,
  ) {
    this.setup = side.setups[0];
    this.steps = sized(side.steps, options);
    this.seconds = options.seconds ?? side.seconds ?? RUN_SECONDS;
  }

  /** Picks the fastest setting that gives the right results. */
  async holdTrials(): Promise<void> {
    const { setups, work } = this.side;
    if (setups.length === 1) return;
    let best = 0;
    for (const setup of setups) {
      try {
        const rate = rateOf(await setup.run(Math.ceil(this.steps * TRIAL_SHARE), TRIAL_TIMEOUT_SECONDS));
        console.error(`(trial of ${setup.name} on ${work}: ${figure(rate)} a second)`);
        if (rate > best) [best, this.setup] = [rate, setup];
      } catch (error) {
        // UDP, for one, may lose events.
        console.error(`(trial of ${setup.name} on ${work}: ${messageOf(error)})`);
      }
    }
  }

  /** Adds a rate. A failure is kept, so that it does not cost the other rows their figures. */
  async repeat(): Promise<void> {
    if (this.failure) return;
    try {
      const isWarm = await this.runOnce();
      if (isWarm || this.rates.length > 1) return;
      this.rates.pop();
      await this.runOnce();
    } catch (error) {
      this.failure = `${this.setup.name} on ${this.side.work}: ${messageOf(error)}`;
    }
  }

  /** Resolves to whether the run was long enough. */
  private async runOnce(): Promise<boolean> {
    const { steps, setup, side } = this;
    const rate = rateOf(await setup.run(steps));
    console.error(`(${setup.name} on ${side.work}: ${figure(steps)} at ${figure(rate)} a second)`);
    this.rates.push(rate);
    if (side.isFixed || this.options.quick) return true;
    this.steps = Math.max(Math.ceil(rate * this.seconds), 20);
    return steps >= this.steps * LEAST_SHARE;
  }
}
