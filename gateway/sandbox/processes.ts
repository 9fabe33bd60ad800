// What a process and all below it use, as far as the system shows it.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { promisify } from 'node:util';

/** Milliseconds for which one listing of all processes serves every run. */
const LISTING_AGE = 200;
const HAS_PROC = existsSync(`/proc/${process.pid}/task/${process.pid}/children`);

interface Table {
  childrenOf(pid: number): number[];
  bytesOf(pid: number): number;
  threadsOf(pid: number): number;
}

/** A process may be gone at any moment. */
function unlessGone<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

const fromProc = (name: string): string => unlessGone(() => readFileSync(`/proc/${name}`, 'utf8'), '');

const tasksOf = (pid: number): string[] => unlessGone(() => readdirSync(`/proc/${pid}/task`), []);

/** A process whose first thread has ended shows its memory only in the others. */
function statusOf(pid: number): string {
  const status = fromProc(`${pid}/status`);
  return status.includes('RssAnon') ? status : fromProc(`${pid}/task/${tasksOf(pid).at(-1)}/status`);
}

const linux: Table = {
  childrenOf: (pid) =>
    tasksOf(pid).flatMap((task) => (fromProc(`${pid}/task/${task}/children`).match(/\d+/g) ?? []).map(Number)),
  threadsOf: (pid) => tasksOf(pid).length,
  // Pages that are mapped from files, such as Node itself, are shared by all runs and count for none.
  bytesOf: (pid) =>
    [...statusOf(pid).matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm)].reduce(
      (sum, [, kibibytes]) => sum + 1024 * Number(kibibytes),
      0,
    ),
};

async function listByPs(): Promise<Table> {
  const asked = promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'rss=']);
  const { stdout } = await asked.catch(() => ({ stdout: '' }));
  const rows = [...stdout.matchAll(/(\d+) +(\d+) +(\d+)/g)].map((row) => row.slice(1).map(Number));
  return {
    childrenOf: (pid) => rows.filter(([, parent]) => parent === pid).map(([child]) => child),
    bytesOf: (pid) => 1024 * (rows.find(([own]) => own === pid)?.[2] ?? 0),
    threadsOf: () => 1,
  };
}

let listing: { table: Promise<Table>; at: number } | undefined;

function recentListing(): Promise<Table> {
  if (!listing || performance.now() - listing.at > LISTING_AGE) listing = { table: listByPs(), at: performance.now() };
  return listing.table;
}

async function membersOf(pid: number): Promise<{ table: Table; members: number[] }> {
  const table = HAS_PROC ? linux : await recentListing();
  const family = new Set([pid]);
  for (const member of family) for (const child of table.childrenOf(member)) family.add(child);
  return { table, members: [...family] };
}

/** The memory and the threads of a process and all below it. */
export async function familyOf(pid: number): Promise<{ bytes: number; threads: number }> {
  const { table, members } = await membersOf(pid);
  return {
    bytes: members.reduce((sum, member) => sum + table.bytesOf(member), 0),
    threads: members.reduce((sum, member) => sum + table.threadsOf(member), 0),
  };
}

/** The size of the files that they have deleted and still hold open. Those fill the disk, and show in no folder. */
export async function unlinkedBytesOf(pid: number): Promise<number> {
  const sizes = new Map<number, number>();
  for (const member of (await membersOf(pid)).members) {
    for (const descriptor of await readdir(`/proc/${member}/fd`).catch(() => [])) {
      const stats = await stat(`/proc/${member}/fd/${descriptor}`).catch(() => undefined);
      if (stats?.isFile() && stats.nlink === 0) sizes.set(stats.ino, stats.size);
    }
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
