import { availableParallelism } from 'node:os';
import * as z from 'zod';
import { ARCHIVE_LIMITS } from '../../schemas/archive-limits.js';
import { DEFAULT_ALLOWANCE } from '../sandbox/allowance.js';

export { MIB } from '../sandbox/allowance.js';

const RUNS = Math.max(4, availableParallelism());

/** What a server allows. docs/server.md says what each one means. */
export const DEFAULT_LIMITS = {
  runs: RUNS,
  runsPerAccount: Math.ceil(RUNS * 0.75),
  queue: 1000,
  domains: 64,
  ...DEFAULT_ALLOWANCE,
  /** Zero is no limit. */
  runSeconds: 0,
  silenceSeconds: 60,
  idleSeconds: 600,
  sessionSeconds: 86_400,
  watchdogSeconds: 30,
  documentMiB: 4,
  uploadMiB: 256,
  ...ARCHIVE_LIMITS,
  frameworks: 10_000,
  requestsPerSecond: 2000,
  streams: 256,
};

export type Limits = typeof DEFAULT_LIMITS;

/** For unpacking results, which the limits on uploads do not bind. */
export const LARGEST = { files: 1_000_000, nesting: 256, unpackedMiB: 1_000_000 };

const amount = z.coerce.number().max(1_000_000);
const shapeOf = (name: string) => (name === 'runSeconds' ? amount.nonnegative() : amount.positive()).optional();

export const limitsShape = z.strictObject(
  Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, shapeOf(name)])),
) as z.ZodType<Partial<Limits>>;
