import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { promisify } from 'node:util';

interface Process {
  pid: number;
  parent: number;
  bytes(): Promise<number>;
}

const SAMPLE_AGE = 200;

const fromProc = (pid: string, name: string): Promise<string> =>
  readFile(`/proc/${pid}/${name}`, 'utf8').catch(() => '');

/** Pages that are mapped from files, such as Node itself, are shared by all runs and count for none. */
async function privateBytes(pid: string): Promise<number> {
  const fields = (await fromProc(pid, 'status')).matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm);
  return 1024 * [...fields].reduce((sum, [, kibibytes]) => sum + Number(kibibytes), 0);
}

async function listProcesses(): Promise<Process[]> {
  if (existsSync('/proc/self/status')) {
    const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
    const processes: Process[] = [];
    for (const pid of pids) {
      const parent = Number((await fromProc(pid, 'stat')).replace(/^.*\) /s, '').split(' ')[1]);
      processes.push({ pid: Number(pid), parent, bytes: () => privateBytes(pid) });
    }
    return processes;
  }
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'rss=']);
  return [...stdout.matchAll(/(\d+) +(\d+) +(\d+)/g)].map(([, pid, parent, kibibytes]) => ({
    pid: Number(pid),
    parent: Number(parent),
    bytes: async () => 1024 * Number(kibibytes),
  }));
}

let sample: { processes: Promise<Process[]>; until: number } | undefined;

/** The memory of a process and all below it. Zero where the system does not show it. */
export async function memoryOf(pid: number): Promise<number> {
  if (!sample || performance.now() > sample.until) {
    const taken = { processes: listProcesses().catch(() => []), until: Infinity };
    void taken.processes.then(() => {
      taken.until = performance.now() + SAMPLE_AGE;
    });
    sample = taken;
  }
  const processes = await sample.processes;
  const family = new Set(processes.filter((one) => one.pid === pid));
  let bytes = 0;
  for (const member of family) {
    bytes += await member.bytes();
    for (const other of processes) if (other.parent === member.pid) family.add(other);
  }
  return bytes;
}
