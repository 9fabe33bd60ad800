import { once, setMaxListeners } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DelayedError, type Processor, WaitingError, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { isWithin } from '../../domains/kit/model-file.js';
import type { Registry } from '../../domains/kit/registry.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { remove } from '../files/folders.js';
import { formatSeconds } from '../run/channel.js';
import { within } from '../run/lifecycle.js';
import { packFolder } from './archives.js';
import { BundleCache } from './bundle-cache.js';
import { fileNamed } from './file-names.js';
import { makeRun } from './make-run.js';
import { connect, keys, QUEUE, type QueuedRun } from './queue.js';
import { refusalIn, silenceOf } from './redis-trouble.js';
import type { RunTask } from './run-process.js';
import { type RunResult, sendResult } from './send-result.js';
import { failedOutcome, type TrialOutcome } from './study.js';
import { TEST_MODEL, TEST_RUN, WorkerHealth } from './worker-health.js';
import { announceWorker, WORKER_NAME } from './worker-list.js';
import { announceRelease, warnOfOldBatches } from './worker-releases.js';
import type { WorkerSandbox } from './worker-sandbox.js';

const HEARTBEAT_PERIOD = 1000;
/** A run that has been the death of this many workers counts as failed. */
const MOST_DEATHS = 3;
const CLOSING_TIME = 5000;
const LONGEST_SILENCE = 15_000;
/** A run that is left to others is offered again after this long, while this worker still rests. */
const PASSING_TIME = 100;
const REST_PERIOD = 1000;
/** Slurm signals every process, in any order. A failure counts once the worker has outlived it this long. */
const SIGNAL_TIME = 300;
/** ioredis waits longer before each try to reconnect, so only the first few waits are this short. */
const EARLY_RETRY_DELAY = 250;

export interface QueueWorkerOptions {
  registry: Registry;
  /** The runs to make at a time. */
  jobs: number;
  /** The silence, in milliseconds, after which its runs go to other workers. */
  lease: number;
  sandbox?: WorkerSandbox;
  /** Stops the worker. */
  signal: AbortSignal;
  onReady(): void;
  onRunStart(task: RunTask): void;
  onRunEnd(task: RunTask, outcome: TrialOutcome): void;
  onWarning(message: string): void;
  onReconnect(): void;
}

/** BullMQ needs a connection whose commands wait for as long as Redis is away. */
export const connectWorker = (address: string): Promise<Redis> => connect(address, { maxRetriesPerRequest: null });

async function makeQueuedRun(
  { configuration, task }: Pick<QueuedRun, 'configuration' | 'task'>,
  folder: string,
  out: string,
  { registry, sandbox, signal }: QueueWorkerOptions,
): Promise<RunResult> {
  const file = path.join(folder, configuration);
  const local = { ...task, configuration: file, out };
  const made = await (sandbox?.makeRun(local, folder, registry, signal) ?? makeRun(local, registry, signal));
  // A file that did not come with the model is this machine's, and the batch cannot look at it.
  const sent = Object.entries(made.files ?? {}).filter(([name]) => isWithin(folder, fileNamed(file, name)));
  const outcome = { ...made, files: Object.fromEntries(sent) };
  try {
    return { outcome, files: await packFolder(out) };
  } catch (error) {
    return { outcome: failedOutcome(`its results cannot be sent back: ${messageOf(error)}`) };
  }
}

/** Returns a function that says whether a batch has barred this worker, and warns once of each bar. */
function barCheck(redis: Redis, { onWarning }: QueueWorkerOptions): (run: QueuedRun) => Promise<boolean> {
  const known = new Set<string>();
  return async ({ mailbox, configuration }) => {
    const isBarred = JSON.parse((await redis.get(keys.barred(mailbox))) ?? '[]').includes(WORKER_NAME);
    if (isBarred && !known.has(mailbox)) {
      known.add(mailbox);
      onWarning(`this worker fails runs of ${quote(configuration)} that others make, so it takes no more of them.`);
    }
    return isBarred;
  };
}

/** Gives `make` a folder for the results. Whatever goes wrong on this machine, such as a full disk, is the run's failure. */
async function resultOf(
  scratch: string,
  options: QueueWorkerOptions,
  make: (out: string) => Promise<RunResult>,
): Promise<RunResult> {
  let out: string | undefined;
  try {
    out = mkdtempSync(path.join(scratch, 'run-'));
    return await make(out);
  } catch (error) {
    options.signal.throwIfAborted();
    return { outcome: failedOutcome(`the worker could not make it: ${messageOf(error)}`) };
  } finally {
    if (out) await remove(out).catch((error) => options.onWarning(messageOf(error)));
  }
}

/** Resolves to the error, if it fails. */
async function makeTestRun(scratch: string, options: QueueWorkerOptions): Promise<string | undefined> {
  const { outcome } = await resultOf(scratch, options, (out) => {
    const folder = path.join(scratch, 'test');
    mkdirSync(folder, { recursive: true });
    writeFileSync(path.join(folder, TEST_RUN.configuration), TEST_MODEL);
    return makeQueuedRun(TEST_RUN, folder, out, options);
  });
  return outcome.error;
}

function jobProcessor(
  redis: Redis,
  scratch: string,
  health: WorkerHealth,
  options: QueueWorkerOptions,
): Processor<QueuedRun> {
  const { signal } = options;
  const bundles = new BundleCache(redis, scratch);
  const isBarredFrom = barCheck(redis, options);
  let restedAt = -Infinity;
  return async (job, token) => {
    const { data } = job;
    const isRepeated = data.notFor !== undefined;
    if (health.isBroken || (await isBarredFrom(data)) || data.notFor?.includes(WORKER_NAME)) {
      await job.moveToDelayed(Date.now() + PASSING_TIME, token);
      // A repeated run comes back at the head of the queue, so a worker that always rested would get no other.
      if (!isRepeated || performance.now() - restedAt > REST_PERIOD) {
        restedAt = performance.now();
        await sleep(2 * PASSING_TIME);
      }
      throw new DelayedError();
    }
    options.onRunStart(data.task);
    let isDone: boolean;
    try {
      const result = await resultOf(scratch, options, (out) =>
        bundles.use(data.bundle, (folder) => makeQueuedRun(data, folder, out, options)),
      );
      isDone = result.outcome.status === 'DONE';
      if (!isDone) await sleep(SIGNAL_TIME, undefined, { signal });
      options.onRunEnd(data.task, await sendResult(redis, job, result, signal));
    } catch (error) {
      if (!signal.aborted) throw error;
      // This worker was told to stop, so the run goes straight to another.
      await job.moveToWait(token);
      throw new WaitingError();
    }
    await health.hear(isDone);
  };
}

/** A connection can die with no word, as in a failover, and only a new one finds the Redis that works. */
function reconnectWhenSilent(redis: Redis, { onWarning }: QueueWorkerOptions): NodeJS.Timeout {
  const silence = silenceOf(redis);
  return setInterval(() => {
    if (silence() < LONGEST_SILENCE) return;
    onWarning(`the queue has not answered for ${formatSeconds(LONGEST_SILENCE)}. Connecting again.`);
    redis.stream.destroy();
  }, HEARTBEAT_PERIOD);
}

function startHeartbeat(redis: Redis, health: WorkerHealth): NodeJS.Timeout {
  const beat = (): void => {
    if (redis.status !== 'ready' || health.isBroken) return;
    redis.set(keys.heartbeat, 1, 'PX', 4 * HEARTBEAT_PERIOD).catch(() => {});
    announceWorker(redis, 4 * HEARTBEAT_PERIOD).catch(() => {});
    announceRelease(redis, 4 * HEARTBEAT_PERIOD).catch(() => {});
  };
  beat();
  return setInterval(beat, HEARTBEAT_PERIOD);
}

/**
 * Makes runs from the queue until the signal fires, and then disconnects. If Redis is away then, BullMQ waits for it
 * for ever and keeps the process alive: `hasClosed` is false.
 */
export async function runQueueWorker(redis: Redis, options: QueueWorkerOptions): Promise<{ hasClosed: boolean }> {
  const { jobs, lease, signal, onWarning } = options;
  const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'rise-worker-')));
  setMaxListeners(0, signal);
  const stopped = once(signal, 'abort');
  const health = new WorkerHealth(() => makeTestRun(scratch, options), onWarning, signal);
  const worker = new Worker<QueuedRun>(QUEUE, jobProcessor(redis, scratch, health, options), {
    connection: redis,
    name: WORKER_NAME,
    concurrency: jobs,
    lockDuration: lease,
    stalledInterval: Math.ceil(lease / 2),
    maxStalledCount: MOST_DEATHS - 1,
  });
  let lastWarning: string | undefined;
  const warn = (error: Error): void => {
    const refusal = refusalIn(error);
    const message = refusal ? `the queue ${refusal}` : messageOf(error);
    if (redis.status === 'ready' && message !== lastWarning) onWarning(message);
    lastWarning = message;
  };
  worker.on('error', warn).on('failed', (_job, error) => warn(error));
  worker.on('completed', () => {
    lastWarning = undefined;
  });
  redis.on('ready', options.onReconnect);
  redis.on('reconnecting', (delay: number) => {
    if (delay <= EARLY_RETRY_DELAY && !signal.aborted) onWarning('the queue is lost.');
  });
  const timers = [
    startHeartbeat(redis, health),
    reconnectWhenSilent(redis, options),
    warnOfOldBatches(redis, onWarning),
  ];
  options.onReady();

  await stopped;
  for (const timer of timers) clearInterval(timer);
  const closing = worker.close().then(() => true);
  const hasClosed = await within(closing, CLOSING_TIME, () => new Error()).catch(() => false);
  redis.disconnect();
  rmSync(scratch, { recursive: true, force: true });
  return { hasClosed };
}
