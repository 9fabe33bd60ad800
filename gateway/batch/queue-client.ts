import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { messageOf } from '../../schemas/problems.js';
import { formatSeconds } from '../run/channel.js';
import { within } from '../run/lifecycle.js';
import { type Bundle, bundleModel, unpack } from './archives.js';
import type { PendingTrials } from './executor.js';
import { connect, KEPT, keys, QUEUE, type QueuedRun, shownAddress } from './queue.js';
import { failedOutcome, type Trial, type TrialOutcome } from './study.js';
import { whyNoWorker } from './worker-releases.js';

/** How many runs are in the queue at once. It bounds the checks, and is far above any number of workers. */
const WINDOW = 2000;
const POLL_PERIOD = 50;
const AUDIT_PERIOD = 3000;
const WARNING_TIME = 2000;

const digest = (content: string): string => createHash('sha256').update(content).digest('hex');

/** The Redis client's own message for this error advises on an option that our users cannot set. */
const causeOfLoss = (error: unknown): string =>
  error instanceof Error && error.name === 'MaxRetriesPerRequestError'
    ? 'Reached the max retries per request limit'
    : messageOf(error);

/** Keeps a batch's runs in the queue until each has a result. A run that is made twice is taken once. */
class Dispatcher {
  /** By job id, which depends only on what the run is, so a repeated command finds the runs of the last one. */
  private readonly open = new Map<string, { trial: Trial; data: QueuedRun }>();
  private readonly waiting: Trial[];
  private readonly mailbox: string;

  constructor(
    private readonly pending: PendingTrials,
    private readonly bundle: Bundle,
    private readonly redis: Redis,
    private readonly queue: Queue<QueuedRun>,
  ) {
    this.waiting = pending.trials.toReversed();
    this.mailbox = digest(`${bundle.digest}/${pending.folder.path}/${pending.configuration}`);
  }

  get isDone(): boolean {
    return this.open.size + this.waiting.length === 0;
  }

  /** Takes in the results that were announced, and tops the queue up. */
  async poll(): Promise<void> {
    for (const id of (await this.redis.lpop(keys.mailbox(this.mailbox), 100)) ?? []) await this.collect(id);
    const ids: string[] = [];
    while (this.open.size < WINDOW && this.waiting.length > 0) {
      const trial = this.waiting.pop() as Trial;
      const { digest: bundle, configuration } = this.bundle;
      const data = { bundle, configuration, mailbox: this.mailbox, task: this.pending.taskOf(trial) };
      const id = digest(JSON.stringify(data));
      this.open.set(id, { trial, data });
      ids.push(id);
    }
    await this.audit(ids);
  }

  /** Makes up for whatever was lost: an announcement, a job, or all that Redis held. */
  async audit(ids: readonly string[] = [...this.open.keys()]): Promise<void> {
    if (ids.length === 0) return;
    const { redis, queue, bundle } = this;
    if (!(await redis.expire(keys.bundle(bundle.digest), KEPT)))
      await redis.set(keys.bundle(bundle.digest), bundle.zip, 'EX', KEPT);
    // A worker stores its result before its job ends, so the jobs are looked at first.
    const jobs = await Promise.all(ids.map((id) => queue.getJob(id)));
    const lost: string[] = [];
    for (const [index, id] of ids.entries()) {
      const job = jobs[index];
      if (job?.finishedOn) await job.remove();
      if ((job && !job.finishedOn) || (await this.collect(id))) continue;
      if (job) this.settle(id, failedOutcome(`no worker could finish it: ${job.failedReason}`));
      else lost.push(id);
    }
    const added = lost.flatMap((id) => {
      const data = this.open.get(id)?.data;
      return data
        ? [{ name: 'run', data, opts: { jobId: id, removeOnComplete: true, removeOnFail: { age: KEPT } } }]
        : [];
    });
    if (added.length > 0) await queue.addBulk(added);
  }

  /** Takes back the runs that no worker has begun. */
  async withdraw(): Promise<void> {
    await Promise.allSettled([...this.open.keys()].map((id) => this.queue.remove(id)));
  }

  private async collect(id: string): Promise<boolean> {
    const trial = this.open.get(id)?.trial;
    const { outcome, files } = await this.redis.hgetallBuffer(keys.result(id));
    if (!outcome) return false;
    if (trial) {
      const folder = this.pending.folder.clear(trial);
      if (files) await unpack(files, folder);
      this.settle(id, JSON.parse(outcome.toString()));
    }
    await this.redis.del(keys.result(id));
    return true;
  }

  private settle(id: string, outcome: TrialOutcome): void {
    const trial = this.open.get(id)?.trial;
    this.open.delete(id);
    if (trial) this.pending.onOutcome(trial, outcome);
  }
}

/** Has the runs made by workers. Gives up after `patience` milliseconds without any worker, or without Redis. */
export async function runOnQueue(pending: PendingTrials, address: string, patience: number): Promise<void> {
  const bundle = await bundleModel(pending.configuration, pending.files, pending.folder.path);
  const redis = await connect(address, { maxRetriesPerRequest: 1 });
  const queue = new Queue<QueuedRun>(QUEUE, { connection: redis });
  queue.on('error', () => {});
  const dispatcher = new Dispatcher(pending, bundle, redis, queue);
  const where = `the queue at ${shownAddress(address)}`;
  const silence = (): Error => new Error(`${where} does not answer.`);
  let wellAt = performance.now();
  let auditedAt = wellAt;
  let hasWarned = false;
  try {
    while (!dispatcher.isDone) {
      let trouble: string | undefined;
      try {
        if (!(await within(redis.exists(keys.heartbeat), patience, silence, pending.signal)))
          trouble = await within(whyNoWorker(redis, where), patience, silence, pending.signal);
        await dispatcher.poll();
        if (performance.now() - auditedAt > AUDIT_PERIOD) {
          await dispatcher.audit();
          auditedAt = performance.now();
        }
      } catch (error) {
        if (redis.status === 'ready' || pending.signal.aborted) throw error;
        trouble = `${where} was lost (${causeOfLoss(error)}).`;
      }
      const troubledFor = trouble ? performance.now() - wellAt : 0;
      if (!trouble) {
        wellAt = performance.now();
        hasWarned = false;
      }
      if (troubledFor > patience) throw new Error(trouble);
      if (troubledFor > WARNING_TIME && !hasWarned) {
        pending.onWarning(`${trouble} Waiting up to ${formatSeconds(patience)} (--wait).`);
        hasWarned = true;
      }
      await sleep(POLL_PERIOD, undefined, { signal: pending.signal });
    }
  } finally {
    await within(dispatcher.withdraw(), 2000, silence).catch(() => {});
    redis.disconnect();
  }
}
