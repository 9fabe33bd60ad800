import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import type { Redis } from 'ioredis';
import { KEPT, keys, type QueuedRun } from './queue.js';
import { refusalIn } from './redis-trouble.js';
import { failedOutcome, type TrialOutcome } from './study.js';
import { WORKER_NAME } from './worker-list.js';

/** A full Redis has room again once the batch has fetched other results. Milliseconds between the tries. */
const PAUSES = [250, 500, 1000, 2000];

export interface RunResult {
  outcome: TrialOutcome;
  files?: Buffer;
}

async function store(redis: Redis, { id = '', data }: Job<QueuedRun>, { outcome, files }: RunResult): Promise<void> {
  const result = keys.result(id);
  const mailbox = keys.mailbox(data.mailbox);
  const fields = { outcome: JSON.stringify({ ...outcome, worker: WORKER_NAME }), ...(files && { files }) };
  const transaction = redis.multi().hset(result, fields).expire(result, KEPT);
  const replies = await transaction.rpush(mailbox, id).expire(mailbox, KEPT).exec();
  for (const [error] of replies ?? []) if (error) throw error;
}

/** Resolves to Redis's refusal, if that lasts. */
async function offer(
  redis: Redis,
  job: Job<QueuedRun>,
  result: RunResult,
  signal: AbortSignal,
): Promise<string | undefined> {
  for (let count = 0; ; await sleep(PAUSES[count++], undefined, { signal })) {
    try {
      await store(redis, job, result);
      return undefined;
    } catch (error) {
      const refusal = refusalIn(error);
      if (refusal === undefined) throw error;
      if (count === PAUSES.length) return refusal;
    }
  }
}

/** Resolves to the outcome that was sent, which is a failure if Redis does not take the files. */
export async function sendResult(
  redis: Redis,
  job: Job<QueuedRun>,
  result: RunResult,
  signal: AbortSignal,
): Promise<TrialOutcome> {
  const refusal = await offer(redis, job, result, signal);
  if (refusal === undefined) return result.outcome;
  const size = ((result.files?.length ?? 0) / 2 ** 20).toFixed(1);
  const outcome = failedOutcome(`its results of ${size} MiB cannot be sent back: Redis ${refusal}`);
  if (await offer(redis, job, { outcome }, signal)) throw new Error(outcome.error);
  return outcome;
}
