import { RunQueue } from '../../gateway/server/runs/queue.js';

/** Keeps the runs of the servers in this process in their queues, until the test ends. */
export function holdRuns(t) {
  t.mock.method(RunQueue.prototype, 'advance', () => {});
}
