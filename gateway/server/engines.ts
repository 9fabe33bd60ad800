import type { ChildProcess } from 'node:child_process';

/** A process that takes one order from the server, in a process group that cannot outlive the server. */
export interface Worker {
  readonly process: ChildProcess;
  /** Says how it ended, as in "exited with status 3". */
  readonly ended: Promise<string>;
  readonly log: { readonly tail: string; keepIn(folder: string): void };
  /** Gives it this many milliseconds to end by itself, and then kills it. */
  end(patience: number): Promise<void>;
}

/** All that a server needs of the engines, which it knows only through this. */
export interface Engines {
  version: string;
  types: readonly { name: string; isCode: boolean }[];
  examples: readonly { name: string; description: string; folder: string; files: readonly string[] }[];
  /** Starts a process in `folder` that answers `WorkerCalls`. */
  spawn(folder: string, memoryMiB: number): Worker;
}
