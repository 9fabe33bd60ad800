import { randomUUID } from 'node:crypto';
import path from 'node:path';
import PQueue from 'p-queue';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { TooMany } from '../access/allowance.js';
import type { Services } from '../services.js';
import { remove } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { CheckReport } from './calls.js';
import { Job } from './job.js';
import { orderFor } from './simulation.js';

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
      const order = await framework.exclusively(async () => {
        await framework.copyFiles(folder);
        return orderFor(services, framework, { options: {} }, out);
      });
      const limits = { ...order.limits, runSeconds: LONGEST_CHECK };
      const place = (): never => {
        throw new Error('a check calls no peer.');
      };
      job = new Job(services.engines, { folder, out, limits }, { enter() {}, tick() {}, warn() {}, place });
      return await job.line.call('check', order).catch((error) => ({
        problems: error instanceof InputError ? [...error.problems] : [{ message: messageOf(error) }],
        domains: [],
      }));
    } finally {
      await job?.end();
      await remove(scratch);
    }
  });
}
