// Runs our programs, with the users' code that they load, under bubblewrap. docs/security.md says what that promises.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { findProgram } from '../../domains/kit/command.js';
import { isWithin } from '../../domains/kit/model-file.js';
import type { NodeChildOptions } from '../../domains/kit/node-child.js';
import { remove } from '../files/folders.js';
import { type Allowance, MIB } from './allowance.js';
import { findRuntimes, type Runtimes } from './runtimes.js';
import { FILTER_DESCRIPTOR, SandboxedChild } from './sandboxed-child.js';
import { systemCallFilter } from './system-calls.js';

const PROBE = new URL('probe.js', import.meta.url);
const PROBE_TIME = 60_000;
const PROBE_ALLOWANCE = { memoryMiB: 256, processes: 1024, resultsMiB: 1 };

const ISOLATION = [
  ...['user', 'pid', 'net', 'ipc', 'uts', 'cgroup-try'].map((namespace) => `--unshare-${namespace}`),
  ...['--cap-drop', 'ALL'],
  ...['--hostname', 'localhost'],
  ...['--seccomp', String(FILTER_DESCRIPTOR)],
  '--die-with-parent',
];

/** The folders that a program may write. Each has the same path inside as outside. */
export interface Room {
  /** It gets the sandbox's /tmp too, so that all that is written is on one disk, and can be counted. */
  folder: string;
  /** Folders within it, which the program then cannot remove or replace. */
  fixed?: readonly string[];
  /** For what it compiles. Only code of one owner may share one. */
  cache?: string;
}

/** This machine cannot make a sandbox. The message says why. */
export class NoSandbox extends Error {}

export const temporaryFolderOf = (folder: string): string => path.join(folder, 'tmp');

/** No process may ask for more than the hard limit that it has. */
function atMost(limit: string, wanted: number): number {
  const [, hard] = new RegExp(`^Max ${limit} +\\S+ +(\\d+)`, 'm').exec(readFileSync('/proc/self/limits', 'utf8')) ?? [];
  return Math.ceil(Math.min(wanted, Number(hard ?? wanted)));
}

/** The kernel's limits hold between two looks. They lie above ours, so that a look can say which one was passed. */
const kernelLimits = ({ processes, resultsMiB }: Allowance): string[] => [
  `--nproc=${atMost('processes', 2 * processes)}`,
  `--fsize=${atMost('file size', (resultsMiB + 1) * MIB)}`,
  '--core=0',
];

function needed(program: string, source: string): string {
  const found = findProgram(program, '/');
  if (!found) throw new NoSandbox(`${program} is not on the PATH. Install the package ${source}.`);
  return found;
}

export class Sandbox {
  private constructor(
    private readonly programs: { bwrap: string; prlimit: string },
    private readonly filter: Buffer,
    private readonly runtimes: Runtimes,
    private readonly hidden: string,
  ) {}

  /**
   * Resolves once a trial has shown that it works, and rejects with `NoSandbox` otherwise. The trial is made in
   * `scratch`. The `hidden` folder is not shown even if it lies among the runtimes.
   */
  static async open(scratch: string, hidden = scratch): Promise<Sandbox> {
    const filter = process.platform === 'linux' && systemCallFilter();
    if (!filter) throw new NoSandbox('it needs Linux on x86-64 or ARM64.');
    const programs = { bwrap: needed('bwrap', 'bubblewrap'), prlimit: needed('prlimit', 'util-linux') };
    const sandbox = new Sandbox(programs, filter, await findRuntimes(), realpathSync(hidden));
    await sandbox.tryOut(scratch);
    return sandbox;
  }

  start(program: URL, room: Room, allowance: Allowance, options: NodeChildOptions): SandboxedChild {
    const { bwrap, prlimit } = this.programs;
    const { cwd = room.folder } = options;
    const launcher = [bwrap, ...ISOLATION, ...this.mountsFor(room), '--chdir', cwd];
    launcher.push('--', prlimit, ...kernelLimits(allowance), '--');
    const env = { ...this.runtimes.env, HOME: '/tmp', USER: 'model', RISE_CACHE: room.cache };
    return new SandboxedChild(program, this.filter, { ...options, memoryMiB: allowance.memoryMiB, launcher, env });
  }

  /** A later mount covers an earlier one. */
  private mountsFor({ folder, fixed = [], cache }: Room): string[] {
    const { paths } = this.runtimes;
    const temporary = temporaryFolderOf(folder);
    const writable = [...new Set([folder, temporary, ...fixed, ...(cache ? [cache] : [])])];
    for (const own of writable) mkdirSync(own, { recursive: true, mode: 0o700 });
    const covers = this.placesOfHidden();
    return [
      ...['--proc', '/proc', '--dev', '/dev'],
      ...['/tmp', '/var/tmp', '/dev/shm'].flatMap((place) => ['--bind', temporary, place]),
      ...paths.flatMap((runtime) => ['--ro-bind-try', runtime, runtime]),
      ...covers.flatMap((place) => ['--tmpfs', place]),
      ...writable.flatMap((own) => ['--bind', own, own]),
      ...[...covers, '/proc', '/dev', '/'].flatMap((place) => ['--remount-ro', place]),
    ];
  }

  /** Where the runtimes would show the hidden folder. */
  private placesOfHidden(): string[] {
    return this.runtimes.paths.filter(existsSync).flatMap((runtime) => {
      const real = realpathSync(runtime);
      return isWithin(real, this.hidden) ? [path.join(runtime, path.relative(real, this.hidden))] : [];
    });
  }

  private async tryOut(scratch: string): Promise<void> {
    const folder = mkdtempSync(path.join(scratch, 'trial-'));
    try {
      const child = this.start(PROBE, { folder }, PROBE_ALLOWANCE, {});
      await child.end(PROBE_TIME);
      if (child.process.exitCode === 0) return;
      const advice = 'Does this system let the user make user namespaces?';
      throw new NoSandbox(`a trial of bubblewrap ${await child.ended}. ${advice}${child.log.tail}`);
    } finally {
      await remove(folder);
    }
  }
}
