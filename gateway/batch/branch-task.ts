// What the process of a batch's run does if the run is a branch.
import type { RunOptions } from '../launch/run-options.js';
import type { Conditions } from './study.js';

/** Ticks for which the warm-up goes on past its checkpoint, which leaves a record to check that against. */
const TICKS_PAST = 3;

export interface BranchTask {
  /** The first makes a checkpoint at the time of branching, and the second tries it out. Neither runs to the end. */
  stage: 'warm-up' | 'check' | 'run';
  from: string;
  /** After the check: the domains that have no saved state to be trusted. */
  replayed?: string[];
}

/** What takes the place of a run's own options. `stop` cuts the run short once a stage has done its part. */
export function branchOptions({ stage, from }: BranchTask, conditions: Conditions, stop: () => void): RunOptions {
  const at = BigInt(conditions.at ?? 0);
  // The check has them too, so that a mistake in one is told once, and not by every run.
  const events = stage === 'warm-up' ? undefined : conditions.insert;
  const insert = events?.map((event) => ({ ...event, at: BigInt(event.at) }));
  const options = { from, at, insert, journal: true, pastEvents: 0 };
  if (stage === 'run') return options;
  let ticksPast = 0;
  return {
    ...options,
    seed: undefined,
    checkpointEvery: stage === 'warm-up' && at > 0n ? at : undefined,
    onProgress({ time }) {
      if (time >= at && (stage === 'check' || time >= 2n * at || ++ticksPast > TICKS_PAST)) stop();
    },
  };
}
