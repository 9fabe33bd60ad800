import { once, setMaxListeners } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import path from 'node:path';
import { type Job, WaitingError, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { registry } from '../../domains/registry.js';
import { packFolder, unpack } from '../../gateway/batch/archives.js';
import { makeRun } from '../../gateway/batch/make-run.js';
import { describeSet } from '../../gateway/batch/page.js';
import { checkAddress, connect, KEPT, keys, QUEUE, type QueuedRun, shownAddress } from '../../gateway/batch/queue.js';
import { failedOutcome, type Outcome } from '../../gateway/batch/study.js';
import { within } from '../../gateway/run/lifecycle.js';
import { messageOf } from '../../schemas/problems.js';
import { count, interruption, printable } from '../terminal.js';

const HEARTBEAT_PERIOD = 1000;
/** A run that has been the death of this many workers counts as failed. */
const MOST_DEATHS = 3;
const BUNDLES_KEPT = 8;

/** The models that this worker has unpacked lately. */
class Shelf {
  private readonly bundles = new Map<string, { folder: string; unpacked: Promise<void>; users: number }>();

  constructor(
    private readonly redis: Redis,
    private readonly scratch: string,
  ) {}

  async use<T>(digest: string, action: (folder: string) => Promise<T>): Promise<T> {
    const bundle = this.bundles.get(digest) ?? this.fetch(digest);
    bundle.users++;
    try {
      await bundle.unpacked.catch((error) => {
        this.bundles.delete(digest);
        throw error;
      });
      return await action(bundle.folder);
    } finally {
      bundle.users--;
    }
  }

  private fetch(digest: string): { folder: string; unpacked: Promise<void>; users: number } {
    for (const [old, { folder, users }] of this.bundles) {
      if (this.bundles.size < BUNDLES_KEPT || users > 0) continue;
      this.bundles.delete(old);
      rmSync(folder, { recursive: true, force: true });
    }
    const folder = mkdtempSync(path.join(this.scratch, 'model-'));
    const unpacked = this.redis.getBuffer(keys.bundle(digest)).then((zip) => {
      if (!zip) throw new Error("the model's files are no longer in the queue.");
      return unpack(zip, folder);
    });
    const bundle = { folder, unpacked, users: 0 };
    this.bundles.set(digest, bundle);
    return bundle;
  }
}

async function makeQueuedRun(
  { configuration, task }: QueuedRun,
  folder: string,
  out: string,
  signal: AbortSignal,
): Promise<{ outcome: Outcome; files?: Buffer }> {
  const outcome = await makeRun({ ...task, configuration: path.join(folder, configuration), out }, registry, signal);
  try {
    return { outcome, files: await packFolder(out) };
  } catch (error) {
    return { outcome: failedOutcome(`its results cannot be sent back: ${messageOf(error)}`) };
  }
}

export async function main(options: { queue: string; jobs?: number; lease: number }): Promise<number> {
  const { queue: address, jobs = availableParallelism(), lease } = options;
  checkAddress(address);
  const redis = await connect(address, { maxRetriesPerRequest: null });
  const scratch = mkdtempSync(path.join(tmpdir(), 'rise-worker-'));
  const shelf = new Shelf(redis, scratch);
  const signal = interruption();
  setMaxListeners(0, signal);
  const stopped = once(signal, 'abort');

  const processor = async (job: Job<QueuedRun>, token?: string): Promise<void> => {
    const { id = '', data } = job;
    const name = `seed ${data.task.seed} ${describeSet(data.task.parameters)}`.trim();
    console.log(printable(`began ${name}`));
    const out = mkdtempSync(path.join(scratch, 'run-'));
    try {
      const { outcome, files } = await shelf.use(data.bundle, (folder) => makeQueuedRun(data, folder, out, signal));
      const [result, mailbox] = [keys.result(id), keys.mailbox(data.mailbox)];
      const transaction = redis.multi().hset(result, { outcome: JSON.stringify(outcome), ...(files && { files }) });
      await transaction.expire(result, KEPT).rpush(mailbox, id).expire(mailbox, KEPT).exec();
      console.log(printable(`${outcome.status} ${name}`));
    } catch (error) {
      if (!signal.aborted) throw error;
      // This worker was told to stop, so the run goes straight to another.
      await job.moveToWait(token);
      throw new WaitingError();
    } finally {
      rmSync(out, { recursive: true, force: true });
    }
  };
  const worker = new Worker<QueuedRun>(QUEUE, processor, {
    connection: redis,
    concurrency: jobs,
    lockDuration: lease,
    stalledInterval: Math.ceil(lease / 2),
    maxStalledCount: MOST_DEATHS - 1,
  });
  worker.on('error', (error) => redis.status === 'ready' && console.error(printable(`warning: ${messageOf(error)}`)));
  redis.on('ready', () => console.error('The queue is back.'));
  redis.on(
    'reconnecting',
    (delay: number) => delay <= 250 && !signal.aborted && console.error('warning: the queue is lost.'),
  );
  const beat = (): unknown =>
    redis.status === 'ready' && redis.set(keys.heartbeat, 1, 'PX', 4 * HEARTBEAT_PERIOD).catch(() => {});
  const heart = setInterval(beat, HEARTBEAT_PERIOD);
  beat();
  console.log(`Taking ${count(jobs, 'run')} at a time from ${shownAddress(address)}, until Ctrl-C.`);

  await stopped;
  clearInterval(heart);
  const hasClosed = await within(
    worker.close().then(() => true),
    5000,
    () => new Error(),
  ).catch(() => false);
  redis.disconnect();
  rmSync(scratch, { recursive: true, force: true });
  // Without Redis, BullMQ would wait for it for ever.
  if (!hasClosed) process.exit(0);
  return 0;
}
