import { mkdirSync } from 'node:fs';
import { LEAST_START_TIME, NodeChild, type NodeChildOptions } from '../../domains/kit/node-child.js';
import type { Registry } from '../../domains/kit/registry.js';
import { messageOf } from '../../schemas/problems.js';
import { remove } from '../files/folders.js';
import { formatSeconds } from '../run/channel.js';
import type { LocalRunTask, RunProcessCalls } from './run-process.js';
import { failedOutcome, type TrialOutcome } from './study.js';

const PROGRAM = new URL('run-process.js', import.meta.url);
/** A process may be killed for want of memory, or by hand, through no fault of the model. */
const ATTEMPTS = 2;
/** Milliseconds between looks at the heartbeat, and for a process to end by itself. */
const WATCH_PERIOD = 250;
const PATIENCE = 1000;

/** Starts a run's process. One that was killed because it `wasTooMuch` is not tried again. */
export type Start = (program: URL, options: NodeChildOptions) => { child: NodeChild; wasTooMuch?(): boolean };

const startUnconfined: Start = (program, options) => ({ child: new NodeChild(program, options) });

/** Kills the process if a model keeps it busy for longer than the timeout, and then says for how long. */
function watchHeartbeat(child: NodeChild, timeout: number, onBusy: (milliseconds: number) => void): void {
  const startedAt = performance.now();
  const timer = setInterval(() => {
    const allowed = child.heardAt === undefined ? Math.max(timeout, LEAST_START_TIME) : timeout + WATCH_PERIOD;
    if (performance.now() - (child.heardAt ?? startedAt) <= allowed) return;
    onBusy(allowed);
    child.signal('SIGKILL');
  }, WATCH_PERIOD);
  void child.ended.then(() => clearInterval(timer));
}

async function attempt(
  task: LocalRunTask,
  registry: Registry,
  signal: AbortSignal,
  start: Start,
): Promise<{ outcome: TrialOutcome; wasKilled: boolean }> {
  await remove(task.out);
  signal.throwIfAborted();
  mkdirSync(task.out, { recursive: true });
  const { child, wasTooMuch } = start(PROGRAM, { registry: registry.url });
  child.log.keepIn(task.out);
  const channel = child.connect<RunProcessCalls, object>(
    {},
    (how) => new Error(`its process ${how}.${child.log.tail}`),
  );
  let verdict: string | undefined;
  watchHeartbeat(child, task.timeout, (milliseconds) => {
    verdict = `a model was busy for ${formatSeconds(milliseconds)} on end. If it is slow, raise --timeout.`;
  });
  const release = (): Promise<void> => child.release(PATIENCE);
  signal.addEventListener('abort', release);
  try {
    return { outcome: await channel.call('run', task), wasKilled: false };
  } catch (error) {
    const wasKilled = verdict === undefined && !wasTooMuch?.() && child.wasKilled;
    return { outcome: failedOutcome(verdict ?? messageOf(error)), wasKilled };
  } finally {
    signal.removeEventListener('abort', release);
    await release();
  }
}

/** Makes one run in a process of its own, in a folder that it empties first. Rejects only if `signal` fires. */
export async function makeRun(
  task: LocalRunTask,
  registry: Registry,
  signal: AbortSignal,
  start = startUnconfined,
): Promise<TrialOutcome> {
  for (let count = 1; ; count++) {
    signal.throwIfAborted();
    const { outcome, wasKilled } = await attempt(task, registry, signal, start);
    signal.throwIfAborted();
    if (!wasKilled || count === ATTEMPTS) return outcome;
  }
}
