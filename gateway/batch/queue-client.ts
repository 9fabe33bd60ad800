import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { messageOf } from '../../schemas/problems.js';
import { formatSeconds } from '../run/channel.js';
import { within } from '../run/lifecycle.js';
import { bundleModel } from './archives.js';
import { Dispatcher } from './dispatcher.js';
import type { PendingTrials } from './executor.js';
import { connect, keys, QUEUE, type QueuedRun, shownAddress } from './queue.js';
import { refusalIn, silenceOf } from './redis-trouble.js';
import { whyNoWorker } from './worker-releases.js';

const POLL_PERIOD = 50;
const AUDIT_PERIOD = 3000;
const WARNING_TIME = 2000;
const CLOSING_TIME = 2000;
/** Even with no patience at all, an answer may take this long. */
const ANSWER_TIME = 1000;

/** The Redis client's own message for this error advises on an option that our users cannot set. */
const causeOfLoss = (error: unknown): string =>
  error instanceof Error && error.name === 'MaxRetriesPerRequestError'
    ? 'Reached the max retries per request limit'
    : messageOf(error);

/** What keeps the batch from going on, and since when on the clock of `performance.now()`. */
interface Trouble {
  message: string;
  since: number;
}

/** Talks to Redis. It may wait there for ever, so whoever runs it looks at `trouble` from outside. */
class Rounds {
  private last?: Trouble;
  private auditedAt = performance.now();
  private readonly silence: () => number;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly redis: Redis,
    private readonly where: string,
  ) {
    this.silence = silenceOf(redis);
  }

  get trouble(): Trouble | undefined {
    const silence = this.silence();
    if (silence < ANSWER_TIME) return this.last;
    this.last = { message: `${this.where} does not answer.`, since: this.last?.since ?? performance.now() - silence };
    return this.last;
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!this.dispatcher.isDone) {
      const message = await this.round().catch((error) => this.explain(error));
      this.last = message === undefined ? undefined : { message, since: this.last?.since ?? performance.now() };
      await sleep(POLL_PERIOD, undefined, { signal });
    }
  }

  private async round(): Promise<string | undefined> {
    const { dispatcher, redis } = this;
    await dispatcher.poll();
    if (performance.now() - this.auditedAt > AUDIT_PERIOD) {
      await dispatcher.audit();
      this.auditedAt = performance.now();
    }
    await dispatcher.bar();
    return dispatcher.isDone || (await redis.exists(keys.heartbeat)) ? undefined : whyNoWorker(redis, this.where);
  }

  /** Throws an error that waiting cannot mend. */
  private explain(error: unknown): string {
    if (this.redis.status !== 'ready') return `${this.where} was lost (${causeOfLoss(error)}).`;
    const refusal = refusalIn(error);
    if (refusal === undefined) throw error;
    return `${this.where} ${refusal}`;
  }
}

/** Rejects once a trouble has lasted for longer than `patience`, or the signal fires. */
async function watch(
  rounds: Rounds,
  patience: number,
  warn: (message: string) => void,
  signal: AbortSignal,
): Promise<never> {
  for (let warnedOf: number | undefined; ; await sleep(POLL_PERIOD, undefined, { signal })) {
    const { trouble } = rounds;
    if (!trouble) continue;
    const duration = performance.now() - trouble.since;
    if (duration > patience) throw new Error(trouble.message);
    if (duration < WARNING_TIME || warnedOf === trouble.since) continue;
    warn(`${trouble.message} Waiting up to ${formatSeconds(patience)} (--wait).`);
    warnedOf = trouble.since;
  }
}

/** Has the runs made by workers. Gives up after `patience` milliseconds without any worker, or without Redis. */
export async function runOnQueue(pending: PendingTrials, address: string, patience: number): Promise<void> {
  const bundle = await bundleModel(pending.configuration, pending.files, pending.folder.path);
  const redis = await connect(address, { maxRetriesPerRequest: 1 });
  const queue = new Queue<QueuedRun>(QUEUE, { connection: redis });
  queue.on('error', () => {});
  const dispatcher = new Dispatcher(pending, bundle, redis, queue);
  const rounds = new Rounds(dispatcher, redis, `the queue at ${shownAddress(address)}`);
  const over = new AbortController();
  const signal = AbortSignal.any([pending.signal, over.signal]);
  const running = rounds.run(signal);
  try {
    await Promise.race([running, watch(rounds, patience, pending.onWarning, signal)]);
  } finally {
    over.abort();
    const closing = running.catch(() => {}).then(() => dispatcher.withdraw());
    await within(closing, CLOSING_TIME, () => new Error()).catch(() => {});
    redis.disconnect();
    dispatcher.close();
  }
}
