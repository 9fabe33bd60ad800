import { RunQueue } from '../../gateway/server/runs/queue.js';

/** Keeps the runs of the servers in this process in their queues, until the test ends or the result is called. */
export function holdRuns(t) {
  const { mock } = t.mock.method(RunQueue.prototype, 'advance', () => {});
  return () => mock.restore();
}
