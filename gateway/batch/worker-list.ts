// Which workers are alive. Asking Redis for its clients would need a right that hosted ones withhold.
import { hostname } from 'node:os';
import type { Redis } from 'ioredis';
import { keys } from './queue.js';

/** What messages call the worker that this process is. */
export const WORKER_NAME = `${hostname().replace(/[^\w.-]/g, '_')}:${process.pid}`;

/** Lists this worker as alive for so many milliseconds. */
export async function announceWorker(redis: Redis, milliseconds: number): Promise<void> {
  await Promise.all([
    redis.set(keys.worker(WORKER_NAME), 1, 'PX', milliseconds),
    redis.sadd(keys.workers, WORKER_NAME),
  ]);
}

export async function liveWorkers(redis: Redis): Promise<string[]> {
  const names = (await redis.smembers(keys.workers)).sort();
  const beats = names.length > 0 ? await redis.mget(names.map(keys.worker)) : [];
  const dead = names.filter((_, index) => beats[index] === null);
  if (dead.length > 0) await redis.srem(keys.workers, dead);
  return names.filter((_, index) => beats[index] !== null);
}
