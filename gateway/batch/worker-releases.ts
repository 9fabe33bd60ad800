// Each set of rules has a queue of its own, so a worker never gets a run that it would compute differently. This lets a
// batch say why the workers that its user can see do not take its runs.
import type { Redis } from 'ioredis';
import { FIRST_RELEASE, fits, misfit, OWN_RELEASE, type Release, releaseShape } from '../release.js';

/** These two keys are the same in every release. The first holds the release of the worker that wrote it last. */
const LATEST_WORKER = 'rise-worker-release';
const HEARTBEAT_OF_FIRST_RELEASE = 'rise-runs-1:heartbeat';
/** BullMQ's list of the runs that batches of release 0.1.0 have queued. */
const RUNS_OF_FIRST_RELEASE = 'bull:rise-runs-1:wait';
const WATCH_PERIOD = 1000;

export const announceRelease = (redis: Redis, milliseconds: number): Promise<unknown> =>
  redis.set(LATEST_WORKER, JSON.stringify(OWN_RELEASE), 'PX', milliseconds);

async function otherRelease(redis: Redis): Promise<Release | undefined> {
  const [latest, ofFirst] = await redis.mget(LATEST_WORKER, HEARTBEAT_OF_FIRST_RELEASE);
  const release = releaseShape.safeParse(JSON.parse(latest ?? 'null')).data;
  if (release && !fits(release)) return release;
  return ofFirst === null ? undefined : FIRST_RELEASE;
}

/** A batch of release 0.1.0 can only say that it has no workers, so a worker says why, once. */
export function warnOfOldBatches(redis: Redis, warn: (message: string) => void): NodeJS.Timeout {
  const timer = setInterval(async () => {
    if (redis.status !== 'ready' || !(await redis.exists(RUNS_OF_FIRST_RELEASE).catch(() => 0))) return;
    clearInterval(timer);
    warn(misfit('a batch in the queue', FIRST_RELEASE, 'this worker'));
  }, WATCH_PERIOD);
  return timer;
}

/** What to tell the user of a queue on which no worker of our rules listens. `where` names the queue. */
export async function whyNoWorker(redis: Redis, where: string): Promise<string> {
  const release = await otherRelease(redis);
  if (release) return misfit(`a worker of ${where}`, release, 'this batch');
  return `${where} has no workers. Start "rise worker --queue ..." on any machine.`;
}
