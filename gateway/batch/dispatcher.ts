import { createHash } from 'node:crypto';
import type { JobsOptions, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { quote } from '../../schemas/problems.js';
import { type Bundle, unpack } from './archives.js';
import type { PendingTrials } from './executor.js';
import { KEPT, keys, type QueuedRun } from './queue.js';
import { failedOutcome, type Trial, type TrialOutcome } from './study.js';
import { liveWorkers } from './worker-list.js';
import { type Failure, WorkerTrust } from './worker-trust.js';

/** How many runs are in the queue at once. It bounds the checks, and is far above any number of workers. */
const WINDOW = 2000;
/** How long a bar on a worker outlasts a batch that was killed, in seconds. */
const BAR_TIME = 60;

const digest = (content: string): string => createHash('sha256').update(content).digest('hex');

/** A run that has no outcome yet, or only failures that may be the workers' own. */
interface OpenRun {
  trial: Trial;
  failures: Failure[];
  lastOutcome?: TrialOutcome;
}

/** BullMQ hands out the jobs without a priority first, so a run that is tried again does not wait for all others. */
const jobOf = (id: string, data: QueuedRun): { name: string; data: QueuedRun; opts: JobsOptions } => ({
  name: 'run',
  data,
  opts: { jobId: id, priority: data.notFor ? 0 : 1, removeOnComplete: true, removeOnFail: { age: KEPT } },
});

/** Keeps a batch's runs in the queue until each has a result. A run that is made twice is taken once. */
export class Dispatcher {
  /** By job id, which depends only on what the run is, so a repeated command finds the runs of the last one. */
  private readonly queued = new Map<string, OpenRun & { data: QueuedRun }>();
  private readonly waiting: Trial[];
  /** Runs that have failed, and wait for another worker to try. */
  private doubted: OpenRun[] = [];
  private readonly trust = new WorkerTrust();
  private readonly everBarred = new Set<string>();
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
    return this.queued.size + this.waiting.length + this.doubted.length === 0;
  }

  /** Takes in the results that were announced, which makes room in Redis, and then tops the queue up. */
  async poll(): Promise<void> {
    // The results that wait for a repeated command would be thrown away as those of no known run.
    const entered = this.topUp();
    for (const id of (await this.redis.lpop(keys.mailbox(this.mailbox), 100)) ?? []) {
      await this.collect(id, entered.includes(id));
    }
    this.trust.see(await liveWorkers(this.redis));
    await this.audit([...entered.filter((id) => this.queued.has(id)), ...this.tryAgain()], entered);
  }

  /** Makes up for whatever was lost: an announcement, a job, a worker, or all that Redis held. */
  async audit(ids: readonly string[] = [...this.queued.keys()], entered: readonly string[] = []): Promise<void> {
    if (ids.length === 0) return;
    const { redis, queue, bundle } = this;
    // A worker stores its result before its job ends, so the jobs are looked at first.
    const jobs = await Promise.all(ids.map((id) => queue.getJob(id)));
    const lost: string[] = [];
    for (const [index, id] of ids.entries()) {
      const job = jobs[index];
      if (job && !job.finishedOn) {
        await this.recallIfUnwanted(id);
        continue;
      }
      await job?.remove();
      if (await this.collect(id, entered.includes(id))) continue;
      if (!job) lost.push(id);
      else {
        const outcome = failedOutcome(`no worker could finish it: ${job.failedReason}`);
        this.settle(id, { ...outcome, worker: job.processedBy });
      }
    }
    if (!(await redis.expire(keys.bundle(bundle.digest), KEPT)))
      await redis.set(keys.bundle(bundle.digest), bundle.zip, 'EX', KEPT);
    const added = lost.flatMap((id) => {
      const data = this.queued.get(id)?.data;
      return data ? [jobOf(id, data)] : [];
    });
    if (added.length > 0) await queue.addBulk(added);
  }

  /** Tells the workers which of them are to take no more of these runs. As a write, it fails where Redis takes none. */
  async bar(): Promise<void> {
    const { barred } = this.trust;
    await this.redis.set(keys.barred(this.mailbox), JSON.stringify(barred), 'EX', BAR_TIME);
    for (const worker of barred.filter((name) => !this.everBarred.has(name))) {
      this.everBarred.add(worker);
      this.pending.onWarning(`the worker ${quote(worker)} fails every run, so it is given no more.`);
    }
  }

  /** Takes back the runs that no worker has begun. */
  async withdraw(): Promise<void> {
    const removals = [...this.queued.keys()].map((id) => this.queue.remove(id));
    await Promise.allSettled([...removals, this.redis.del(keys.barred(this.mailbox))]);
  }

  /** For a batch that is cut off: the failures that no other worker has looked into stand. */
  close(): void {
    const open = [...this.doubted.splice(0), ...this.queued.values()];
    this.queued.clear();
    for (const { trial, lastOutcome } of open) if (lastOutcome) this.pending.onOutcome(trial, lastOutcome);
  }

  private topUp(): string[] {
    const ids: string[] = [];
    while (this.queued.size < WINDOW && this.waiting.length > 0) {
      ids.push(this.enter({ trial: this.waiting.pop() as Trial, failures: [] }));
    }
    return ids;
  }

  private enter(run: OpenRun, notFor?: string[]): string {
    const { digest: bundle, configuration } = this.bundle;
    const data = { bundle, configuration, mailbox: this.mailbox, task: this.pending.taskOf(run.trial), notFor };
    const id = digest(JSON.stringify(data));
    this.queued.set(id, { ...run, data });
    return id;
  }

  /** Returns the ids of the doubted runs that another worker is now to try. */
  private tryAgain(): string[] {
    const ids: string[] = [];
    for (const run of this.doubted.splice(0)) {
      const next = this.trust.nextStep(run.failures, this.queued.size + this.waiting.length > 0);
      if (next === 'try again') ids.push(this.enter(run, this.trust.unfitFor(run.failures)));
      else if (next === 'wait') this.doubted.push(run);
      else this.pending.onOutcome(run.trial, run.lastOutcome as TrialOutcome);
    }
    return ids;
  }

  /** The workers that a run was meant for may have gone, or may have been barred since. */
  private async recallIfUnwanted(id: string): Promise<void> {
    const run = this.queued.get(id);
    if (!run?.data.notFor || this.trust.isAnyFreeOf(run.data.notFor) || !(await this.queue.remove(id))) return;
    if (await this.collect(id)) return;
    this.queued.delete(id);
    this.doubted.push(run);
  }

  /** Whether there is a result that counts. `isOld`: it is an earlier command's, so a failure may have been mended since. */
  private async collect(id: string, isOld = false): Promise<boolean> {
    const { outcome, files } = await this.redis.hgetallBuffer(keys.result(id));
    if (!outcome) return false;
    const trial = this.queued.get(id)?.trial;
    const made: TrialOutcome = JSON.parse(outcome.toString());
    const counts = made.status === 'DONE' || !isOld;
    if (trial && counts) {
      const folder = this.pending.folder.clear(trial);
      if (files) await unpack(files, folder);
      this.judge(id, made);
    }
    await this.redis.del(keys.result(id));
    return counts;
  }

  private judge(id: string, outcome: TrialOutcome): void {
    const run = this.queued.get(id);
    if (!run) return;
    const { worker = '', error = '' } = outcome;
    if (outcome.status === 'DONE') {
      for (const failure of this.trust.succeeded(worker, run.failures)) {
        const what = `the worker ${quote(failure.worker)} failed a run that ${quote(worker)} then made`;
        this.pending.onWarning(`${what}: ${failure.error}`);
      }
    } else if (!this.trust.failed(worker, run.failures)) {
      this.queued.delete(id);
      this.doubted.push({ trial: run.trial, failures: [...run.failures, { worker, error }], lastOutcome: outcome });
    }
    this.settle(id, outcome);
  }

  private settle(id: string, outcome: TrialOutcome): void {
    const trial = this.queued.get(id)?.trial;
    this.queued.delete(id);
    if (trial) this.pending.onOutcome(trial, outcome);
  }
}
