import { once, setMaxListeners } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Job, type Processor, WaitingError, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { isWithin } from '../../domains/kit/model-file.js';
import type { Registry } from '../../domains/kit/registry.js';
import { messageOf } from '../../schemas/problems.js';
import { within } from '../run/lifecycle.js';
import { packFolder } from './archives.js';
import { BundleCache } from './bundle-cache.js';
import { fileNamed } from './file-names.js';
import { makeRun } from './make-run.js';
import { connect, KEPT, keys, QUEUE, type QueuedRun } from './queue.js';
import type { RunTask } from './run-process.js';
import { failedOutcome, type TrialOutcome } from './study.js';
import { announceRelease } from './worker-releases.js';
import type { WorkerSandbox } from './worker-sandbox.js';

const HEARTBEAT_PERIOD = 1000;
/** A run that has been the death of this many workers counts as failed. */
const MOST_DEATHS = 3;
const CLOSING_TIME = 5000;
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
  { configuration, task }: QueuedRun,
  folder: string,
  out: string,
  { registry, sandbox, signal }: QueueWorkerOptions,
): Promise<{ outcome: TrialOutcome; files?: Buffer }> {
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

async function sendResult(redis: Redis, job: Job<QueuedRun>, outcome: TrialOutcome, files?: Buffer): Promise<void> {
  const { id = '', data } = job;
  const result = keys.result(id);
  const mailbox = keys.mailbox(data.mailbox);
  const transaction = redis.multi().hset(result, { outcome: JSON.stringify(outcome), ...(files && { files }) });
  await transaction.expire(result, KEPT).rpush(mailbox, id).expire(mailbox, KEPT).exec();
}

function jobProcessor(redis: Redis, scratch: string, options: QueueWorkerOptions): Processor<QueuedRun> {
  const bundles = new BundleCache(redis, scratch);
  return async (job, token) => {
    const { data } = job;
    options.onRunStart(data.task);
    const out = mkdtempSync(path.join(scratch, 'run-'));
    try {
      const { outcome, files } = await bundles.use(data.bundle, (folder) => makeQueuedRun(data, folder, out, options));
      await sendResult(redis, job, outcome, files);
      options.onRunEnd(data.task, outcome);
    } catch (error) {
      if (!options.signal.aborted) throw error;
      // This worker was told to stop, so the run goes straight to another.
      await job.moveToWait(token);
      throw new WaitingError();
    } finally {
      rmSync(out, { recursive: true, force: true });
    }
  };
}

function startHeartbeat(redis: Redis): NodeJS.Timeout {
  const beat = (): void => {
    if (redis.status !== 'ready') return;
    redis.set(keys.heartbeat, 1, 'PX', 4 * HEARTBEAT_PERIOD).catch(() => {});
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
  const worker = new Worker<QueuedRun>(QUEUE, jobProcessor(redis, scratch, options), {
    connection: redis,
    concurrency: jobs,
    lockDuration: lease,
    stalledInterval: Math.ceil(lease / 2),
    maxStalledCount: MOST_DEATHS - 1,
  });
  worker.on('error', (error) => {
    if (redis.status === 'ready') onWarning(messageOf(error));
  });
  redis.on('ready', options.onReconnect);
  redis.on('reconnecting', (delay: number) => {
    if (delay <= EARLY_RETRY_DELAY && !signal.aborted) onWarning('the queue is lost.');
  });
  const heartbeat = startHeartbeat(redis);
  options.onReady();

  await stopped;
  clearInterval(heartbeat);
  const closing = worker.close().then(() => true);
  const hasClosed = await within(closing, CLOSING_TIME, () => new Error()).catch(() => false);
  redis.disconnect();
  rmSync(scratch, { recursive: true, force: true });
  return { hasClosed };
}
