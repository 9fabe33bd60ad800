import { randomUUID } from 'node:crypto';
import path from 'node:path';
import PQueue from 'p-queue';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import { TooMany } from '../access/rate-limiter.js';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { CheckReport, ServerCalls, WorkerCalls } from './calls.js';
import { Job, WORKER } from './job.js';
import { taskFor } from './simulation.js';

const MOST_WAITING = 32;
const LONGEST_CHECK = 120;

const checks = new PQueue({ concurrency: 2 });

/** Loads a framework's models in a process, as a run would, and makes no step. */
export function checkFramework(services: Services, framework: FrameworkFolder): Promise<CheckReport> {
  if (checks.size >= MOST_WAITING) throw new TooMany('too many checks are waiting.', 5);
  return checks.add(async () => {
    const scratch = path.join(services.scratch, randomUUID());
    const [folder, out] = [path.join(scratch, 'model'), path.join(scratch, 'out')];
    let job: Job | undefined;
    try {
      const task = await framework.exclusively(async () => {
        await framework.copyFiles(folder);
        return taskFor(services, framework, { options: {} }, out);
      });
      const limits = { ...task.limits, runSeconds: LONGEST_CHECK };
      const place = (): never => {
        throw new Error('a check calls no peer.');
      };
      job = new Job<WorkerCalls, ServerCalls>(
        WORKER,
        { registry: services.registry, folder, out, limits },
        { enter() {}, tick() {}, warn() {}, place },
      );
      return await job.channel.call('check', task).catch((error) => ({
        problems: error instanceof InputError ? [...error.problems] : [{ message: messageOf(error) }],
        domains: [],
      }));
    } finally {
      await job?.end();
      await remove(scratch);
    }
  });
}
