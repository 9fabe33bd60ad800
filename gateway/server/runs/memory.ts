import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';

/** Milliseconds for which one listing of all processes serves every run. */
const LISTING_AGE = 200;
const HAS_PROC = existsSync(`/proc/${process.pid}/task/${process.pid}/children`);

interface Table {
  childrenOf(pid: number): number[];
  bytesOf(pid: number): number;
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

const linux: Table = {
  childrenOf: (pid) =>
    unlessGone(() => readdirSync(`/proc/${pid}/task`), []).flatMap((task) =>
      (fromProc(`${pid}/task/${task}/children`).match(/\d+/g) ?? []).map(Number),
    ),
  // Pages that are mapped from files, such as Node itself, are shared by all runs and count for none.
  bytesOf: (pid) =>
    [...fromProc(`${pid}/status`).matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm)].reduce(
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
  };
}

let listing: { table: Promise<Table>; at: number } | undefined;

function recentListing(): Promise<Table> {
  if (!listing || performance.now() - listing.at > LISTING_AGE) listing = { table: listByPs(), at: performance.now() };
  return listing.table;
}

/** The memory of a process and all below it. Zero where the system does not show it. */
export async function memoryOf(pid: number): Promise<number> {
  const table = HAS_PROC ? linux : await recentListing();
  const family = new Set([pid]);
  for (const member of family) for (const child of table.childrenOf(member)) family.add(child);
  return [...family].reduce((sum, member) => sum + table.bytesOf(member), 0);
}
