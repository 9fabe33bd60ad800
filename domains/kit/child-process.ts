import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import path from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../schemas/problems.js';
import { type ChildEnds, FifoPipe } from './pipes/fifo-pipe.js';
import { type LinePipe, StreamPipe } from './pipes/line-pipe.js';
import { CHILD_DESCRIPTORS } from './pipes/parent-pipe.js';

const HAS_GROUPS = process.platform !== 'win32';
const TAIL_BYTES = 4000;
const TAIL_LINES = 20;
const BACKLOG_BYTES = 1024 * 1024;

/** What a child prints: kept in a file that is made at the first byte, with its end at hand for error messages. */
export class DebugLog {
  /** Sees each chunk first, and gives what is to be kept of it. */
  filter?: (chunk: Buffer) => Buffer;
  private recent: Buffer = Buffer.alloc(0);
  /** How many bytes came before `recent`. */
  private dropped = 0;
  private file?: string;
  private descriptor?: number;

  /** Until this is called, what is printed waits in memory. */
  keepIn(folder: string): void {
    this.file = path.join(folder, 'debug.log');
    rmSync(this.file, { force: true });
    if (this.dropped > 0) {
      this.store(Buffer.from(`[The first ${this.dropped} bytes that were printed before the start are left out.]\n`));
    }
    if (this.recent.length > 0) this.store(this.recent);
  }

  write(printed: Buffer): void {
    const chunk = this.filter?.(printed) ?? printed;
    const all = Buffer.concat([this.recent, chunk]);
    this.recent = all.subarray(this.file ? -TAIL_BYTES : -BACKLOG_BYTES);
    this.dropped += all.length - this.recent.length;
    this.store(chunk);
  }

  /** The last lines, indented to follow a message. Empty if nothing was printed. */
  get tail(): string {
    const text = this.recent.subarray(-TAIL_BYTES).toString().trim();
    const lines = text ? text.split(/\r?\n/).slice(-TAIL_LINES) : [];
    return lines.map((line) => `\n  | ${line}`).join('');
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    this.file = undefined;
  }

  private store(chunk: Buffer): void {
    if (!this.file) return;
    try {
      if (this.descriptor === undefined) mkdirSync(path.dirname(this.file), { recursive: true });
      // It appends, since restoring a state puts the earlier lines back.
      this.descriptor ??= openSync(this.file, 'a');
      writeSync(this.descriptor, chunk);
    } catch {
      // A full disk is reported by the run, when it writes its own results.
    }
  }
}

export interface ChildOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Opens Node's message channel to the child. */
  ipc?: boolean;
  /** Opens `lines`: on its standard input and output, or with `ipc` on descriptors of their own. */
  hasLines?: boolean;
  /** For a caller that lays out the descriptors itself. */
  stdio?: StdioOptions;
}

function stdioOf({ ipc, hasLines, stdio }: ChildOptions, ends?: ChildEnds): StdioOptions {
  if (stdio) return stdio;
  const lines = ends ? [ends.requests, ends.replies] : (['pipe', 'pipe'] as const);
  if (!ipc) return [...lines, 'pipe'];
  return ['ignore', 'pipe', 'pipe', 'ipc', ...(hasLines ? lines : []), ...(ends ? [ends.blockingRequests] : [])];
}

function streamPipeOf({ stdio }: ChildProcess, { ipc, hasLines }: ChildOptions): StreamPipe {
  if (!hasLines) return new StreamPipe();
  const { requests, replies } = ipc ? CHILD_DESCRIPTORS : { requests: 0, replies: 1 };
  return new StreamPipe(stdio?.[requests] as Writable, stdio?.[replies] as Readable);
}

/** A child in a process group of its own. Ctrl-C does not reach it, and nothing in the group outlives this process. */
export class Child {
  readonly process: ChildProcess;
  /** It leads nowhere without `hasLines`. */
  readonly lines: LinePipe;
  readonly log = new DebugLog();
  /** Says how it ended, as in "exited with status 3", once its output has been read. */
  readonly ended: Promise<string>;
  private hasExited = false;

  constructor(program: string, args: readonly string[], options: ChildOptions = {}) {
    const { cwd, env, hasLines } = options;
    const start = (ends?: ChildEnds): ChildProcess =>
      spawn(program, args, { cwd, env, stdio: stdioOf(options, ends), detached: HAS_GROUPS, windowsHide: true });
    const fifo = hasLines ? FifoPipe.open() : undefined;
    const child = fifo ? fifo.handOver(start) : start();
    this.process = child;
    this.lines = fifo ?? streamPipeOf(child, options);
    child.stderr?.on('data', (chunk: Buffer) => this.log.write(chunk));
    // A write to a dead child fails, but its exit says more.
    child.stdin?.on('error', () => {});
    const dismissReaper = startReaper(child.pid);
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error) => child.pid === undefined && resolve(`could not be started (${messageOf(error)})`));
      child.once('exit', (status) => {
        const signal = this.endingSignal;
        this.signal('SIGKILL');
        this.hasExited = true;
        const report = (): void => resolve(signal ? `was killed by ${signal}` : `exited with status ${status}`);
        // A process that left the group may keep the pipes open.
        const timer = setTimeout(report, 500);
        child.once('close', () => {
          clearTimeout(timer);
          report();
        });
      });
    }).finally(() => {
      dismissReaper();
      this.lines.close();
      for (const stream of child.stdio ?? []) stream?.destroy();
      this.log.close();
    });
  }

  /** The signal that ended it, if one did. */
  get endingSignal(): NodeJS.Signals | undefined {
    return this.process.signalCode ?? undefined;
  }

  /** Whether it was ended from outside, as by a service manager or for want of memory, and did not crash. */
  get wasKilled(): boolean {
    return ['SIGKILL', 'SIGTERM', 'SIGINT', 'SIGHUP'].includes(this.endingSignal ?? '');
  }

  signal(name: NodeJS.Signals): void {
    const { pid } = this.process;
    if (pid === undefined || this.hasExited) return;
    try {
      process.kill(HAS_GROUPS ? -pid : pid, name);
    } catch {
      // The group is empty already.
    }
  }

  /** Gives it this many milliseconds to end by itself, and then kills it. */
  async end(patience: number): Promise<void> {
    await Promise.race([this.ended, sleep(patience, undefined, { ref: false })]);
    this.signal('SIGKILL');
    await this.ended;
  }
}

// Nothing of ours runs after a SIGKILL, so a shell waits on a pipe and kills the group if the pipe breaks unannounced.
function startReaper(pid: number | undefined): () => void {
  if (pid === undefined || !HAS_GROUPS) return () => {};
  const script = 'read -r dismissed || { sleep 1; kill -s KILL -- "-$0"; }';
  const reaper = spawn('/bin/sh', ['-c', script, String(pid)], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  reaper.on('error', () => {});
  // A process that could not be started for lack of files has no streams.
  reaper.stdin?.on('error', () => {});
  return () => reaper.stdin?.end('\n');
}
