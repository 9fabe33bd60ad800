import path from 'node:path';
import type { Calls, Handlers, IpcChannel } from '../../../domains/kit/ipc-channel.js';
import { NodeChild } from '../../../domains/kit/node-child.js';
import type { Registry } from '../../../domains/kit/registry.js';
import { DomainLost, ModelError } from '../../../schemas/domain.js';
import { filesBelow } from '../../files/folders.js';
import { HELD_FOLDER } from '../../launch/folder-record.js';
import { type Limits, MIB } from '../limits.js';
import type { ServerCalls, WorkerCalls } from './calls.js';
import { memoryOf } from './memory.js';

/** The program that answers `WorkerCalls`. */
export const WORKER = new URL('../worker/program.js', import.meta.url);

const PERIOD = 250;
const DISK_PERIODS = 8;
/** Longer than for other children, since a server may start many workers at once. */
const WORKER_START_TIME = 30_000;
/** For a process to end its domains and write its summary. */
const PATIENCE = 3000;
const SECRETS = ['RISE_ADMIN_PASSWORD', 'RISE_PASSWORD', 'RISE_CREDENTIALS'];

/** A worker has another working folder, so paths that were meant from this one are made absolute. */
function workerEnvironment(): NodeJS.ProcessEnv {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SECRETS.includes(name)));
  for (const name of ['RISE_PYTHON', 'RISE_CACHE', 'NODE_EXTRA_CA_CERTS']) {
    const value = env[name];
    if (value && (name !== 'RISE_PYTHON' || /[\\/]/.test(value))) env[name] = path.resolve(value);
  }
  return env;
}

export interface JobOptions {
  registry: Registry;
  /** The model's files. */
  folder: string;
  /** Where it writes. */
  out: string;
  limits: Limits;
}

/** The process of one simulation, held to the server's limits. */
export class Job<Theirs extends Calls<Theirs> = WorkerCalls, Ours extends Calls<Ours> = ServerCalls> {
  readonly channel: IpcChannel<Theirs, Ours>;
  /** Resolves when the process is gone, to the reason: a `DomainLost` if the model is not to blame. */
  readonly ended: Promise<Error>;
  isOver = false;
  private readonly worker: NodeChild;
  private readonly startedAt = performance.now();
  private verdict?: string;
  private looks = 0;
  private isLooking = false;
  private isReleased = false;

  constructor(
    program: URL,
    private readonly options: JobOptions,
    handlers: Handlers<Ours>,
  ) {
    const { registry, folder, out, limits } = options;
    this.worker = new NodeChild(program, {
      registry: registry.url,
      cwd: folder,
      env: workerEnvironment(),
      memoryMiB: limits.memoryMiB,
    });
    this.worker.log.keepIn(out);
    const timer = setInterval(() => void this.look(), PERIOD);
    this.ended = this.worker.ended.then((how) => {
      clearInterval(timer);
      this.isOver = true;
      return this.causeOf(how);
    });
    this.channel = this.worker.connect<Theirs, Ours>(handlers, (how) => this.causeOf(how));
  }

  /** A process that is released cleans up and exits. One that spins cannot, and is killed. */
  async end(): Promise<void> {
    this.isReleased = true;
    await this.worker.release(PATIENCE);
    await this.ended;
  }

  private causeOf(how: string): Error {
    const { tail } = this.worker.log;
    // Node has no exit status for this, and says it only in words.
    const verdict = this.verdict ?? (tail.includes('heap out of memory') ? this.memoryVerdict : undefined);
    if (verdict) return new ModelError(`the simulation was ended: ${verdict}`);
    if (this.isReleased) return new DomainLost('the simulation has been ended.');
    const message = `the simulation's process ${how}.${tail && ` It last printed:${tail}`}`;
    return this.worker.process.signalCode === 'SIGKILL' ? new DomainLost(message) : new ModelError(message);
  }

  private get memoryVerdict(): string {
    return `it needed more than the server's limit of ${this.options.limits.memoryMiB} MiB of memory.`;
  }

  private async look(): Promise<void> {
    if (this.isLooking) return;
    this.isLooking = true;
    const verdict = await this.findExcess();
    this.isLooking = false;
    if (!verdict) return;
    this.verdict ??= verdict;
    await this.worker.end(0);
  }

  private async findExcess(): Promise<string | undefined> {
    const { runSeconds, silenceSeconds, memoryMiB, resultsMiB } = this.options.limits;
    const now = performance.now();
    if (runSeconds > 0 && now - this.startedAt > runSeconds * 1000) {
      return `it took longer than the server's limit of ${runSeconds} s.`;
    }
    if (now - (this.worker.heardAt ?? this.startedAt + WORKER_START_TIME) > silenceSeconds * 1000) {
      return `it was silent for ${silenceSeconds} s. Does a model loop for ever?`;
    }
    if ((await memoryOf(this.worker.process.pid ?? -1)) > memoryMiB * MIB) return this.memoryVerdict;
    if (++this.looks % DISK_PERIODS !== 0) return undefined;
    // A resumed run writes its files again while the earlier ones are held.
    const files = await filesBelow(this.options.out, '', (name) => name !== HELD_FOLDER);
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    if (bytes <= resultsMiB * MIB) return undefined;
    return `it wrote more than the server's limit of ${resultsMiB} MiB. Set <TimeOp>, or log less.`;
  }
}
