import { createHash } from 'node:crypto';
import * as z from 'zod';
import { keyOf, type ParameterSet } from './parameters.js';
import type { PortStatistics } from './port-statistics.js';

export const BATCH_VERSION = 1;

/** What all runs of a batch share, and what must stay the same when it is taken up again. Times are nanoseconds. */
export const conditionsShape = z.object({
  seed: z.number(),
  isPaired: z.boolean(),
  until: z.string().optional(),
  /** Of an SSP system. */
  step: z.string().optional(),
  warmUp: z.string(),
  /** If the runs are branches: the time, and what tells the run that they start from. */
  at: z.string().optional(),
  trunk: z.string().optional(),
  /** The events that every branch is given. */
  insert: z.object({ at: z.string(), uri: z.string(), port: z.string(), value: z.string() }).array().optional(),
  profile: z.enum(['plain', 'exact']).optional(),
});
export type Conditions = z.output<typeof conditionsShape>;

/** One run of a batch. Sets and replications count from 1. */
export interface Trial {
  set: number;
  replication: number;
  parameters: ParameterSet;
  seed: number;
}

/** The content of a run's `outcome.json`, which is written last. */
export interface TrialOutcome {
  version: number;
  status: 'DONE' | 'ERROR';
  events: number;
  error?: string;
  /** The host and process id of the worker that made it. */
  worker?: string;
  ports: PortStatistics[];
  warnings?: string[];
  /** In a branch: the domains that were replayed until then. */
  replayed?: string[];
  /** The SHA-256 of each file that it loaded, by its path from the configuration's folder. They go to `batch.json`. */
  files?: Record<string, string>;
}

export const failedOutcome = (error: string): TrialOutcome => ({
  version: BATCH_VERSION,
  status: 'ERROR',
  events: 0,
  error,
  ports: [],
});

/** It depends on the values and not on the set's number, so adding sets or replications changes no earlier run. */
export function seedOf({ seed, isPaired }: Conditions, parameters: ParameterSet, replication: number): number {
  const key = `${seed}/${replication}/${isPaired ? '' : keyOf(parameters)}`;
  return createHash('sha256').update(key).digest().readUIntBE(0, 6);
}
