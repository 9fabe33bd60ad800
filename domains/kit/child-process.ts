import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../schemas/problems.js';

const HAS_GROUPS = process.platform !== 'win32';
const TAIL_BYTES = 4000;
const TAIL_LINES = 20;
const BACKLOG_BYTES = 1024 * 1024;

/** What a child prints: kept in a file that is made at the first byte, with its end at hand for error messages. */
export class DebugLog {
  private recent: Buffer = Buffer.alloc(0);
  private file?: string;
  private descriptor?: number;

  /** Until this is called, what is printed waits in memory. */
  keepIn(folder: string): void {
    this.file = path.join(folder, 'debug.log');
    rmSync(this.file, { force: true });
    if (this.recent.length > 0) this.store(this.recent);
  }

  write(chunk: Buffer): void {
    this.recent = Buffer.concat([this.recent, chunk]).subarray(this.file ? -TAIL_BYTES : -BACKLOG_BYTES);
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
      this.descriptor ??= openSync(this.file, 'w');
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
}

/** A child in a process group of its own. Ctrl-C does not reach it, and nothing in the group outlives this process. */
export class Child {
  readonly process: ChildProcess;
  readonly log = new DebugLog();
  /** Says how it ended, as in "exited with status 3", once its output has been read. */
  readonly ended: Promise<string>;
  private hasExited = false;

  constructor(program: string, args: readonly string[], { cwd, env, ipc }: ChildOptions = {}) {
    const stdio = ipc ? (['ignore', 'pipe', 'pipe', 'ipc'] as const) : (['pipe', 'pipe', 'pipe'] as const);
    const child = spawn(program, args, { cwd, env, stdio: [...stdio], detached: HAS_GROUPS, windowsHide: true });
    this.process = child;
    child.stderr?.on('data', (chunk: Buffer) => this.log.write(chunk));
    // A write to a dead child fails, but its exit says more.
    child.stdin?.on('error', () => {});
    const dismissReaper = startReaper(child.pid);
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error) => child.pid === undefined && resolve(`could not be started (${messageOf(error)})`));
      child.once('exit', (status, signal) => {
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
      for (const stream of child.stdio ?? []) stream?.destroy();
      this.log.close();
    });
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
