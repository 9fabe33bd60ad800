import type { NodeChild } from '../../domains/kit/node-child.js';
import { diskUseOf } from '../files/disk-use.js';
import { familyOf, unlinkedBytesOf } from './processes.js';
import { SandboxedChild } from './sandboxed-child.js';

export const MIB = 1024 * 1024;

/** Milliseconds between looks. */
const PROCESS_PERIOD = 250;
const DISK_PERIOD = 2000;
const MOST_FILES = 200_000;

/** What one run may use. `processes` counts threads too, and binds only in a sandbox. */
export const DEFAULT_ALLOWANCE = { memoryMiB: 2048, processes: 2048, resultsMiB: 8192 };

export type Allowance = typeof DEFAULT_ALLOWANCE;

export interface WatchOptions {
  limits: Allowance;
  /** Who set the limits, for messages. */
  setter: 'server' | 'worker';
  /** Where it can write. */
  folders: readonly string[];
  /** What others have put there for it to read. */
  givenBytes(): number;
  /** A folder among those, in which a resumed run keeps its earlier files while it writes them again. */
  held?: string;
  /** Is told how much it has written, and may object while it lives. */
  onDiskUse?(bytes: number): Promise<string | undefined>;
}

/** Looks at a process with all below it, and kills them if they use more than their allowance. */
export class Watch {
  private verdict?: string;
  private printedBytes = 0;
  private readonly isSandboxed: boolean;

  constructor(
    private readonly child: NodeChild,
    private readonly options: WatchOptions,
  ) {
    this.isSandboxed = child instanceof SandboxedChild;
    child.log.filter = (chunk) => {
      this.printedBytes += chunk.length;
      return chunk;
    };
    this.every(PROCESS_PERIOD, () => this.findProcessExcess());
    this.every(DISK_PERIOD, () => this.findDiskExcess());
  }

  /** Why it was ended, if it went too far. */
  get excess(): string | undefined {
    const { child } = this;
    if (this.verdict) return this.verdict;
    if (child instanceof SandboxedChild && child.hasBrokenChannel) {
      return `it wrote on the channel to the ${this.options.setter}, which is not the model's to use.`;
    }
    // Node has no exit status for this, and says it only in words.
    return child.log.tail.includes('heap out of memory') ? this.memoryVerdict : undefined;
  }

  get isOutOfMemory(): boolean {
    return this.excess === this.memoryVerdict;
  }

  /** Until the process ends, asks `look` for a reason to end it. */
  every(period: number, look: () => Promise<string | undefined> | string | undefined): void {
    let isLooking = false;
    const timer = setInterval(async () => {
      if (isLooking) return;
      isLooking = true;
      const verdict = await Promise.resolve(look()).catch(() => undefined);
      isLooking = false;
      if (!verdict) return;
      this.verdict ??= verdict;
      this.child.signal('SIGKILL');
    }, period);
    void this.child.ended.then(() => clearInterval(timer));
  }

  /** To be asked once more when the process has ended, since a short run may end before the first look. */
  async findDiskExcess(): Promise<string | undefined> {
    const { limits, folders, givenBytes, held, onDiskUse } = this.options;
    const allowed = limits.resultsMiB * MIB;
    const isAlive = this.child.process.exitCode === null && this.child.process.signalCode === null;
    let bytes = this.isSandboxed && isAlive ? await unlinkedBytesOf(this.pid) : 0;
    for (const folder of folders) {
      const use = await diskUseOf(folder, this.isSandboxed ? MOST_FILES : undefined);
      if (this.isSandboxed && use.entries > MOST_FILES) return `it made more than ${MOST_FILES} files.`;
      if (this.isSandboxed && use.isPartial) return 'it made a folder that cannot be read, or that lies too deep.';
      bytes += use.bytes;
    }
    const heldBytes = held ? Math.min((await diskUseOf(held)).bytes, allowed) : 0;
    // What it prints counts even if it has deleted the log.
    const written = Math.max(bytes - givenBytes() - heldBytes, this.printedBytes);
    if (written > allowed) {
      return `it wrote more than ${this.limitOf(`${limits.resultsMiB} MiB`)}. Set <TimeOp>, or log less.`;
    }
    // A run that has ended keeps its results, but they must count before the next one in the queue begins.
    const objection = await onDiskUse?.(written);
    return isAlive ? objection : undefined;
  }

  private async findProcessExcess(): Promise<string | undefined> {
    const { memoryMiB, processes } = this.options.limits;
    const { bytes, threads } = await familyOf(this.pid);
    if (bytes > memoryMiB * MIB) return this.memoryVerdict;
    if (!this.isSandboxed || threads <= processes) return undefined;
    return `it had more than ${this.limitOf(`${processes} processes and threads`)}.`;
  }

  private get pid(): number {
    return this.child.process.pid ?? -1;
  }

  private get memoryVerdict(): string {
    return `it needed more than ${this.limitOf(`${this.options.limits.memoryMiB} MiB of memory`)}.`;
  }

  private limitOf(amount: string): string {
    return `the ${this.options.setter}'s limit of ${amount}`;
  }
}
