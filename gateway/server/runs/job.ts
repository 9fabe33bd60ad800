import path from 'node:path';
import type { Calls, Handlers, IpcChannel } from '../../../domains/kit/ipc-channel.js';
import { NodeChild } from '../../../domains/kit/node-child.js';
import type { Registry } from '../../../domains/kit/registry.js';
import { DomainLost, ModelError } from '../../../schemas/domain.js';
import { HELD_FOLDER } from '../../launch/folder-record.js';
import { FIRST_PERIOD } from '../../run/checkpointer.js';
import { Watch } from '../../sandbox/allowance.js';
import type { Limits } from '../limits.js';
import type { Meter } from '../shares/disk.js';
import type { ServerCalls, WorkerCalls } from './calls.js';
import type { SandboxLease } from './sandboxes.js';

/** The program that answers `WorkerCalls`. */
export const WORKER = new URL('../worker/program.js', import.meta.url);

const PERIOD = 250;
/** Longer than for other children, since a server may start many workers at once. */
const WORKER_START_TIME = 30_000;
/** For a process to end its domains and write its summary. */
const PATIENCE = 3000;
const SECRETS = ['RISE_ADMIN_PASSWORD', 'RISE_PASSWORD', 'RISE_CREDENTIALS'];

const endedFor = (excess: string): Error => new ModelError(`the simulation was ended: ${excess}`);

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
  /** Holds both, and whatever else counts as written. */
  top: string;
  /** What has been put in `top` for it to read. */
  givenBytes?(): number;
  limits: Limits;
  /** Puts it in the sandbox, until it ends. */
  lease?: SandboxLease;
  meter: Meter;
}

function startWorker(program: URL, { registry, folder, out, top, limits, lease }: JobOptions): NodeChild {
  const options = { registry: registry.url, cwd: folder };
  if (!lease) return new NodeChild(program, { ...options, env: workerEnvironment(), memoryMiB: limits.memoryMiB });
  return lease.sandbox.start(program, { folder: top, fixed: [folder, out], cache: lease.cache }, limits, options);
}

/** The process of one simulation, held to the server's limits. */
export class Job<Theirs extends Calls<Theirs> = WorkerCalls, Ours extends Calls<Ours> = ServerCalls> {
  readonly channel: IpcChannel<Theirs, Ours>;
  /** Resolves when the process is gone, to the reason: a `DomainLost` if the model is not to blame. */
  readonly ended: Promise<Error>;
  isOver = false;
  private readonly worker: NodeChild;
  private readonly watch: Watch;
  private readonly startedAt = performance.now();
  private isReleased = false;

  constructor(
    program: URL,
    private readonly options: JobOptions,
    handlers: Handlers<Ours>,
  ) {
    const { out, top, givenBytes, limits, lease, meter } = options;
    this.worker = startWorker(program, options);
    this.worker.log.keepIn(out);
    this.watch = new Watch(this.worker, {
      limits,
      setter: 'server',
      folders: lease ? [top, lease.cache] : [top],
      givenBytes: () => (givenBytes?.() ?? 0) + (lease?.cachedBytes ?? 0),
      held: path.join(out, HELD_FOLDER),
      onDiskUse: meter.report,
    });
    this.watch.every(PERIOD, () => this.findDelay());
    this.ended = this.worker.ended.then((how) => {
      this.isOver = true;
      return this.causeOf(how);
    });
    this.channel = this.worker.connect<Theirs, Ours>(handlers, (how) => this.causeOf(how));
  }

  /** It ran out of memory, and late enough for a checkpoint's copy of its state to be the cause. */
  get mayLackRoomForCheckpoints(): boolean {
    return this.watch.isOutOfMemory && performance.now() - this.startedAt > FIRST_PERIOD;
  }

  /** A process that is released cleans up and exits. One that spins cannot, and is killed. */
  async end(): Promise<void> {
    this.isReleased = true;
    await this.worker.release(PATIENCE);
    await this.ended;
  }

  /** Once it has ended: whether it wrote too much since the last look. */
  async findLastExcess(): Promise<Error | undefined> {
    const excess = await this.watch.findDiskExcess();
    return excess === undefined ? undefined : endedFor(excess);
  }

  private causeOf(how: string): Error {
    const { tail } = this.worker.log;
    const { excess } = this.watch;
    if (excess) return endedFor(excess);
    if (this.isReleased) return new DomainLost('the simulation has been ended.');
    const message = `the simulation's process ${how}.${tail && ` It last printed:${tail}`}`;
    return this.worker.wasKilled ? new DomainLost(message) : new ModelError(message);
  }

  private findDelay(): string | undefined {
    const { runSeconds, silenceSeconds } = this.options.limits;
    const now = performance.now();
    if (runSeconds > 0 && now - this.startedAt > runSeconds * 1000) {
      return `it took longer than the server's limit of ${runSeconds} s.`;
    }
    if (now - (this.worker.heardAt ?? this.startedAt + WORKER_START_TIME) <= silenceSeconds * 1000) return undefined;
    return `it was silent for ${silenceSeconds} s. Does a model loop for ever?`;
  }
}
