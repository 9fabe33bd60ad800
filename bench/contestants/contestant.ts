import type { Workload } from '../workloads.js';

export interface Timing {
  /** The steps after the warm-up, and the wall time that they took. */
  steps: number;
  seconds: number;
  requestsPerStep?: number;
}

export interface Contestant {
  name: string;
  /** Rejects unless just the workload's events were delivered. */
  run(workload: Workload, steps: number, timeoutSeconds?: number): Promise<Timing>;
}

export const warmUpOf = (workload: Workload, steps: number): number => Math.floor(steps * workload.warmUp);

export const rateOf = ({ steps, seconds }: Timing): number => steps / seconds;
