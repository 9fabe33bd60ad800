// What `rise batch --queue` and `rise worker` agree on. BullMQ hands out the runs; files travel in Redis beside it.
import { Redis, type RedisOptions } from 'ioredis';
import { InputError, messageOf } from '../../schemas/problems.js';
import { RULES } from '../journal/notes.js';
import type { RunTask } from './run-process.js';

/** Releases that differ in their messages or their results do not take each other's runs. */
export const QUEUE = `rise-runs-1-rules-${RULES}`;
/** How long files and results wait in Redis to be fetched, in seconds. */
export const KEPT = 7 * 24 * 3600;
export const MAX_ARCHIVE_MIB = 256;
const CONNECT_TIME = 4000;

export interface QueuedRun {
  /** The digest of the model's files, and the configuration's path among them. */
  bundle: string;
  configuration: string;
  /** The list on which to announce the result. */
  mailbox: string;
  task: RunTask;
  /** For a run that is tried again: the workers that must leave it to others. */
  notFor?: string[];
}

export const keys = {
  bundle: (digest: string): string => `${QUEUE}:bundle:${digest}`,
  /** A hash of `outcome` and `files`. */
  result: (id: string): string => `${QUEUE}:result:${id}`,
  mailbox: (name: string): string => `${QUEUE}:mailbox:${name}`,
  /** The workers that are to take no more runs of a batch, as a JSON list. */
  barred: (mailbox: string): string => `${QUEUE}:barred:${mailbox}`,
  /** A set of names. One is alive while its own key is there. */
  workers: `${QUEUE}:workers`,
  worker: (name: string): string => `${QUEUE}:worker:${name}`,
  /** Every worker renews it. */
  heartbeat: `${QUEUE}:heartbeat`,
};

/** For messages, without the password. */
export function shownAddress(address: string): string {
  const { protocol, host, pathname } = new URL(address);
  return `${protocol}//${host}${pathname}`;
}

/** ioredis would carry on in database 0, where the other side never looks. */
async function selectDatabase(redis: Redis, address: string): Promise<void> {
  const database = new URL(address).pathname.replace(/^\/|\/$/g, '');
  if (/^0*$/.test(database)) return;
  await redis.select(database).catch((error) => {
    if (redis.status !== 'ready') throw error;
    const where = `the queue at ${shownAddress(address)}`;
    throw new InputError(`${where} has no such database (${messageOf(error)}). Correct the number in --queue.`);
  });
}

/** Fails at once if there is no Redis to be had. Later, it keeps trying to get a lost connection back. */
export async function connect(address: string, options: Pick<RedisOptions, 'maxRetriesPerRequest'>): Promise<Redis> {
  const redis = new Redis(address, { ...options, lazyConnect: true, connectTimeout: CONNECT_TIME });
  let cause: unknown;
  redis.on('error', (error) => {
    cause ??= error;
  });
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise((_, reject) => {
    timer = setTimeout(reject, CONNECT_TIME, new Error('it does not answer'));
  });
  try {
    const greeting = redis.connect().then(() => redis.ping());
    await Promise.race([greeting.then(() => selectDatabase(redis, address)), silence]);
    return redis;
  } catch (error) {
    redis.disconnect();
    if (error instanceof InputError) throw error;
    throw new Error(
      `the queue at ${shownAddress(address)} cannot be reached (${messageOf(cause ?? error)}). Is Redis up?`,
    );
  } finally {
    clearTimeout(timer);
  }
}
