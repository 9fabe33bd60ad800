// How a worker with --sandbox makes a run.
import { cp, mkdtemp, rename } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Registry } from '../../domains/kit/registry.js';
import { InputError, quote } from '../../schemas/problems.js';
import { diskUseOf, reclaim } from '../files/disk-use.js';
import { remove } from '../files/folders.js';
import { type Allowance, DEFAULT_ALLOWANCE, Watch } from '../sandbox/allowance.js';
import { NoSandbox, Sandbox } from '../sandbox/sandbox.js';
import { makeRun, type Start } from './make-run.js';
import type { LocalRunTask } from './run-process.js';
import { failedOutcome, type TrialOutcome } from './study.js';

/** Beside a model's files, for what its runs compile. No other model's runs see it. */
const CACHE = '.sandbox-cache';

function allowanceOf(given: readonly string[]): Allowance {
  const allowance = { ...DEFAULT_ALLOWANCE };
  for (const text of given) {
    const [name, value] = text.split('=');
    if (!Object.hasOwn(allowance, name) || !(Number(value) > 0 && Number(value) <= 1_000_000)) {
      const names = Object.keys(allowance).join(', ');
      throw new InputError(`--limit takes NAME=NUMBER for one of ${names}, not ${quote(text)}.`);
    }
    allowance[name as keyof Allowance] = Number(value);
  }
  return allowance;
}

export class WorkerSandbox {
  private constructor(
    private readonly sandbox: Sandbox,
    private readonly limits: Allowance,
  ) {}

  /** Resolves to nothing if none is asked for. Each limit is written `name=value`. */
  static async open({
    sandbox,
    limit = [],
  }: {
    sandbox?: boolean;
    limit?: string[];
  }): Promise<WorkerSandbox | undefined> {
    if (!sandbox && limit.length > 0) throw new InputError('--limit needs --sandbox.');
    if (!sandbox) return undefined;
    const limits = allowanceOf(limit);
    try {
      return new WorkerSandbox(await Sandbox.open(tmpdir()), limits);
    } catch (error) {
      throw error instanceof NoSandbox ? new InputError(`this machine cannot make a sandbox: ${error.message}`) : error;
    }
  }

  /** As `makeRun`, on a copy of the `bundle` that holds the task's configuration. */
  async makeRun(task: LocalRunTask, bundle: string, registry: Registry, signal: AbortSignal): Promise<TrialOutcome> {
    const { sandbox, limits } = this;
    const folder = await mkdtemp(`${task.out}-`);
    const [model, out, cache] = [path.join(folder, 'model'), path.join(folder, 'out'), path.join(bundle, CACHE)];
    let watch: Watch | undefined;
    try {
      await cp(bundle, model, { recursive: true, filter: (file) => file !== cache });
      const bytes = (await diskUseOf(model)).bytes + (await diskUseOf(cache)).bytes;
      const start: Start = (program, options) => {
        const child = sandbox.start(program, { folder, fixed: [model, out], cache }, limits, options);
        watch = new Watch(child, { limits, setter: 'worker', folders: [folder, cache], givenBytes: () => bytes });
        return { child, wasTooMuch: () => watch?.excess !== undefined };
      };
      const configuration = path.join(model, path.relative(bundle, task.configuration));
      const outcome = await makeRun({ ...task, configuration, out }, registry, signal, start);
      const excess = watch?.excess ?? (await watch?.findDiskExcess());
      await reclaim(folder);
      await rename(out, task.out);
      return excess ? failedOutcome(`the run was ended: ${excess}`) : outcome;
    } finally {
      await remove(folder);
      await reclaim(cache);
    }
  }
}
