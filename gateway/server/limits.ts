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
  sharePercent: 75,
  partitions: 64,
  ...DEFAULT_ALLOWANCE,
  runSeconds: 0,
  silenceSeconds: 60,
  idleSeconds: 600,
  sessionSeconds: 86_400,
  watchdogSeconds: 30,
  quotaMiB: 0,
  /** On a small disk it is less. */
  reserveMiB: 512,
  keepDays: 0,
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

/** How much of a limit one account may take. */
export const shareOf = (limits: Limits, name: 'domains' | 'queue'): number =>
  Math.max(1, Math.floor((limits[name] * limits.sharePercent) / 100));

type Name = keyof Limits;

/** With less, nobody could work, and for some not even set the limit right again. Any other must be at least 1. */
const LEAST: Partial<Limits> = {
  memoryMiB: 32,
  processes: 32,
  resultsMiB: 0.01,
  documentMiB: 0.01,
  uploadMiB: 0.01,
  unpackedMiB: 0.01,
  silenceSeconds: 0.5,
  watchdogSeconds: 0.5,
  idleSeconds: 0.1,
  sessionSeconds: 0.1,
  // For these, zero is none.
  runSeconds: 0,
  quotaMiB: 0,
  reserveMiB: 0,
  keepDays: 0,
};
/** A peer takes no longer watchdog period. */
const MOST: Partial<Limits> = { watchdogSeconds: 3600, sharePercent: 100, quotaMiB: 1e9, reserveMiB: 1e9 };

const leastOf = (name: Name): number => LEAST[name] ?? 1;
const mostOf = (name: Name): number => MOST[name] ?? 1_000_000;

export const limitShape = (name: Name): z.ZodType<number> =>
  z.coerce
    .number()
    .min(leastOf(name), `it must be at least ${leastOf(name)}, or people would be locked out`)
    .max(mostOf(name), `it may be at most ${mostOf(name)}`);

const NAMES = Object.keys(DEFAULT_LIMITS) as Name[];

export const limitsShape = z.strictObject(
  Object.fromEntries(NAMES.map((name) => [name, limitShape(name).optional()])),
) as z.ZodType<Partial<Limits>>;

/** Release 0.1.0 stored limits that are refused now. Each counts as the nearest that is allowed. */
export function withinRange(limits: Limits): Limits {
  const allowed = { ...limits };
  for (const name of NAMES) allowed[name] = Math.min(Math.max(limits[name], leastOf(name)), mostOf(name));
  return allowed;
}
