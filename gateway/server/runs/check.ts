import { randomUUID } from 'node:crypto';
import path from 'node:path';
import PQueue from 'p-queue';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { diskUseOf } from '../../files/disk-use.js';
import { remove } from '../../files/folders.js';
import { TooMany } from '../access/rate-limiter.js';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { CheckReport, ServerCalls, WorkerCalls } from './calls.js';
import { codeRightOf } from './code-right.js';
import { Job, WORKER } from './job.js';
import type { SandboxLease } from './sandboxes.js';
import { taskFor } from './task.js';

const MOST_WAITING = 32;
const LONGEST_CHECK = 120;

const checks = new PQueue({ concurrency: 2 });
/** An account has one check in that queue at a time, so that its slow ones hold up nobody else's. */
const byAccount = new Map<string, PQueue>();

/** Loads a framework's models in a process, as a run would, and makes no step. */
export function checkFramework(services: Services, framework: FrameworkFolder): Promise<CheckReport> {
  const { workspace } = framework.record;
  const own = byAccount.get(workspace) ?? new PQueue({ concurrency: 1 }).on('idle', () => byAccount.delete(workspace));
  byAccount.set(workspace, own);
  if (own.size >= MOST_WAITING) throw new TooMany('too many checks are waiting.', 5);
  return own.add(() => checks.add(() => check(services, framework)));
}

async function check(services: Services, framework: FrameworkFolder): Promise<CheckReport> {
  const scratch = path.join(services.scratch, randomUUID());
  const [folder, out] = [path.join(scratch, 'model'), path.join(scratch, 'out')];
  const { workspace } = framework.record;
  const meter = services.disk.meter(workspace);
  let job: Job | undefined;
  let lease: SandboxLease | undefined;
  try {
    const task = await framework.exclusively(async () => {
      await framework.copyFiles(folder);
      const outside = await taskFor(services, framework, { options: {} }, out);
      // If the configuration cannot be read, the process reports that, and may run no code.
      const code = await codeRightOf(services, framework, outside).catch(() => ({}));
      return taskFor(services, framework, { options: {}, ...code }, out);
    });
    if (task.isSandboxed) lease = await services.sandboxes.lease(workspace);
    const limits = { ...task.limits, runSeconds: LONGEST_CHECK };
    const place = (): never => {
      throw new Error('a check calls no peer.');
    };
    const { bytes } = await diskUseOf(scratch);
    job = new Job<WorkerCalls, ServerCalls>(
      WORKER,
      { registry: services.registry, folder, out, top: scratch, givenBytes: () => bytes, limits, lease, meter },
      { enter() {}, tick() {}, warn() {}, place },
    );
    return await job.channel.call('check', task).catch((error) => ({
      problems: error instanceof InputError ? [...error.problems] : [{ message: messageOf(error) }],
      domains: [],
    }));
  } finally {
    await job?.end();
    await lease?.end();
    meter.end();
    await remove(scratch);
  }
}
