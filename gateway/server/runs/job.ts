import { DomainLost, ModelError } from '../../../schemas/domain.js';
import type { Engines, Worker } from '../engines.js';
import { type Limits, MIB } from '../limits.js';
import { filesBelow } from '../store/durable.js';
import { type Handlers, Line, type ServerCalls, type WorkerCalls } from './calls.js';
import { memoryOf } from './memory.js';

const PERIOD = 250;
const DISK_PERIODS = 8;
/** Starting Node on a busy machine may take longer than a limit that was chosen with steps in mind. */
const LEAST_START_TIME = 30_000;
/** For a process to end its domains and write its summary. */
const PATIENCE = 3000;

export interface JobOptions {
  /** The model's files. */
  folder: string;
  /** Where it writes. */
  out: string;
  limits: Limits;
}

/** The process of one simulation, held to the server's limits. */
export class Job {
  readonly line: Line<WorkerCalls, ServerCalls>;
  /** Resolves when the process is gone, to the reason: a `DomainLost` if the model is not to blame. */
  readonly ended: Promise<Error>;
  isOver = false;
  private readonly worker: Worker;
  private readonly startedAt = performance.now();
  private heardAt?: number;
  private verdict?: string;
  private looks = 0;
  private isLooking = false;
  private isReleased = false;

  constructor(
    engines: Engines,
    private readonly options: JobOptions,
    handlers: Omit<Handlers<ServerCalls>, 'beat'>,
  ) {
    this.worker = engines.spawn(options.folder, options.limits.memoryMiB);
    this.worker.log.keepIn(options.out);
    const beat = (): void => {
      this.heardAt = performance.now();
    };
    this.line = new Line<WorkerCalls, ServerCalls>(this.worker.process, { ...handlers, beat });
    const timer = setInterval(() => void this.look(), PERIOD);
    this.ended = this.worker.ended.then((how) => {
      clearInterval(timer);
      this.isOver = true;
      const cause = this.causeOf(how);
      this.line.cut(cause);
      return cause;
    });
  }

  /** A process that loses its server cleans up and exits. One that spins cannot, and is killed. */
  async end(): Promise<void> {
    const { process } = this.worker;
    this.isReleased = true;
    if (process.connected) process.disconnect();
    await this.worker.end(PATIENCE);
    await this.ended;
  }

  private causeOf(how: string): Error {
    const { tail } = this.worker.log;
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
    if (now - (this.heardAt ?? this.startedAt + LEAST_START_TIME) > silenceSeconds * 1000) {
      return `it was silent for ${silenceSeconds} s. Does a model loop for ever?`;
    }
    if ((await memoryOf(this.worker.process.pid ?? -1)) > memoryMiB * MIB) return this.memoryVerdict;
    if (++this.looks % DISK_PERIODS !== 0) return undefined;
    const bytes = (await filesBelow(this.options.out)).reduce((sum, { size }) => sum + size, 0);
    if (bytes <= resultsMiB * MIB) return undefined;
    return `it wrote more than the server's limit of ${resultsMiB} MiB. Set <TimeOp>, or log less.`;
  }
}
