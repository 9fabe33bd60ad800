import { availableParallelism } from 'node:os';
import { registry } from '../../domains/registry.js';
import { describeSet } from '../../gateway/batch/page.js';
import { shownAddress } from '../../gateway/batch/queue.js';
import { connectWorker, runQueueWorker } from '../../gateway/batch/queue-worker.js';
import type { RunTask } from '../../gateway/batch/run-process.js';
import { WORKER_NAME } from '../../gateway/batch/worker-list.js';
import { WorkerSandbox } from '../../gateway/batch/worker-sandbox.js';
import { queueAddress } from '../queue-address.js';
import { count, interruption, printable, tell } from '../terminal.js';

const nameOf = ({ seed, parameters }: RunTask): string => `seed ${seed} ${describeSet(parameters)}`.trim();

interface WorkerFlags {
  queue: string;
  jobs?: number;
  lease: number;
  sandbox?: boolean;
  limit?: string[];
}

export async function main(options: WorkerFlags): Promise<number> {
  const { jobs = availableParallelism(), lease } = options;
  const address = queueAddress(options.queue);
  const sandbox = await WorkerSandbox.open(options);
  const redis = await connectWorker(address);
  const { hasClosed } = await runQueueWorker(redis, {
    registry,
    jobs,
    lease,
    sandbox,
    signal: interruption(),
    onReady: () =>
      console.log(
        `Taking ${count(jobs, 'run')} at a time from ${shownAddress(address)} as ${WORKER_NAME}, until Ctrl-C.`,
      ),
    onRunStart: (task) => console.log(printable(`began ${nameOf(task)}`)),
    onRunEnd: (task, { status, error }) =>
      console.log(printable(`${status} ${nameOf(task)}${error ? `: ${error}` : ''}`)),
    onWarning: (message) => tell(`warning: ${message}`),
    onReconnect: () => tell('The queue is back.'),
  });
  if (!hasClosed) process.exit(0);
  return 0;
}
