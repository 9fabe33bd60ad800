// The thread of a `Waker`. It wakes a read that it finds under way twice in a row.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { ASLEEP, IDLE, PIPE, READ, THREAD, WAKE_BYTE, WAKING, WATCHING, WOKEN } from './waker-state.js';

/** Milliseconds between two looks. */
const PERIOD = 4;
/** After finding no read this often in a row, it sleeps until the next. */
const IDLE_LOOKS = 10;

const state: Int32Array = workerData;

function wake(read: number): void {
  if (Atomics.compareExchange(state, READ, read, WAKING) !== read) return;
  try {
    writeSync(state[PIPE], Uint8Array.of(WAKE_BYTE));
    Atomics.store(state, READ, WOKEN);
  } catch {
    // The pipe is full, so the read is over anyway.
    Atomics.store(state, READ, read);
  }
  Atomics.notify(state, READ);
}

function sleep(): void {
  Atomics.store(state, THREAD, ASLEEP);
  // A read that began just before saw no reason to call.
  if (Atomics.load(state, READ) === IDLE) Atomics.wait(state, THREAD, ASLEEP);
  Atomics.store(state, THREAD, WATCHING);
}

Atomics.store(state, THREAD, WATCHING);
for (let previous = IDLE, idleLooks = 0; ; ) {
  Atomics.wait(state, THREAD, WATCHING, PERIOD);
  const read = Atomics.load(state, READ);
  if (read > 0 && read === previous) wake(read);
  previous = read;
  idleLooks = read === IDLE ? idleLooks + 1 : 0;
  if (idleLooks >= IDLE_LOOKS) sleep();
}
