// Node has no read with a timeout. So a thread watches blocking reads, and ends a long one by writing to its pipe.
import { Worker } from 'node:worker_threads';
import { readNow } from './line-reader.js';
import { ASLEEP, IDLE, PIPE, READ, THREAD, UNBORN, WAKING, WATCHING } from './waker-state.js';

const LARGEST_NUMBER = 2 ** 30;

export class Waker {
  private readonly state = new Int32Array(new SharedArrayBuffer(12));
  private reads = 0;

  constructor() {
    try {
      const options = { workerData: this.state, execArgv: [], env: {} };
      new Worker(new URL('waker-thread.js', import.meta.url), options).on('error', () => {}).unref();
    } catch {
      // It never gets ready, so nothing blocks.
    }
  }

  get isReady(): boolean {
    return Atomics.load(this.state, THREAD) !== UNBORN;
  }

  /**
   * Reads `fd` into `readBuffer`, waiting a few milliseconds at most. `writeEnd` is the same pipe, and does not block.
   * If `wasWoken`, one `WAKE_BYTE` is among these bytes or those to come.
   */
  read(fd: number, writeEnd: number): { length: number; wasWoken: boolean } {
    const { state } = this;
    const number = (this.reads++ % LARGEST_NUMBER) + 1;
    state[PIPE] = writeEnd;
    Atomics.store(state, READ, number);
    if (Atomics.compareExchange(state, THREAD, ASLEEP, WATCHING) === ASLEEP) Atomics.notify(state, THREAD);
    const length = readNow(fd);
    if (Atomics.compareExchange(state, READ, number, IDLE) === number) return { length, wasWoken: false };
    // The pipe must not be closed, and its number given to a file, while the thread is about to write to it.
    while (Atomics.load(state, READ) === WAKING) Atomics.wait(state, READ, WAKING);
    return { length, wasWoken: Atomics.exchange(state, READ, IDLE) !== number };
  }
}
