import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Child } from '../../domains/kit/child-process.js';
import { failedOutcome, type Outcome } from '../../gateway/batch/study.js';
import { formatSeconds } from '../../gateway/run/channel.js';
import type { RunOrder } from './run-process.js';

const PROGRAM = fileURLToPath(new URL('run-process.js', import.meta.url));
/** A process may be killed for want of memory, or by hand, through no fault of the model. */
const ATTEMPTS = 2;
const LEAST_START_TIME = 20_000;

async function attempt(order: RunOrder, signal: AbortSignal): Promise<{ outcome: Outcome; wasKilled: boolean }> {
  rmSync(order.out, { recursive: true, force: true });
  mkdirSync(order.out, { recursive: true });
  const child = new Child(process.execPath, [PROGRAM], { ipc: true });
  child.log.keepIn(order.out);
  child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
  let outcome: Outcome | undefined;
  let timer: NodeJS.Timeout | undefined;
  const expectWithin = (milliseconds: number): void => {
    clearTimeout(timer);
    const giveUp = (): void => {
      outcome ??= failedOutcome(
        `a model was busy for ${formatSeconds(milliseconds)} on end. If it is slow, raise --timeout.`,
      );
      child.signal('SIGKILL');
    };
    timer = setTimeout(giveUp, Math.min(milliseconds, 2 ** 31 - 1));
  };
  expectWithin(Math.max(order.timeout, LEAST_START_TIME));
  child.process.on('message', (message: Outcome | 'alive') => {
    if (message === 'alive') expectWithin(order.timeout + 250);
    else outcome = message;
  });
  const abort = (): void => {
    if (child.process.connected) child.process.disconnect();
    void child.end(1000);
  };
  signal.addEventListener('abort', abort);
  child.process.send(order, () => {});
  const how = await child.ended;
  clearTimeout(timer);
  signal.removeEventListener('abort', abort);
  const wasKilled = !outcome && child.process.signalCode === 'SIGKILL';
  return { outcome: outcome ?? failedOutcome(`its process ${how}.${child.log.tail}`), wasKilled };
}

/** Makes one run in a process of its own, in a folder that it empties first. Rejects only if `signal` fires. */
export async function makeRun(order: RunOrder, signal: AbortSignal): Promise<Outcome> {
  for (let count = 1; ; count++) {
    signal.throwIfAborted();
    const { outcome, wasKilled } = await attempt(order, signal);
    signal.throwIfAborted();
    if (!wasKilled || count === ATTEMPTS) return outcome;
  }
}
