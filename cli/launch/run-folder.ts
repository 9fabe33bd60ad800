import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Journal } from '../../gateway/journal/journal.js';
import type { BeginNote } from '../../gateway/journal/notes.js';
import { FileStore } from '../../gateway/journal/store.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';

/** The domains of a gateway that was killed are gone within this many milliseconds. Until then they may still write. */
const ORPHAN_TIME = 1200;

const journalIn = (folder: string): string => path.join(folder, 'journal');

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** The locks that this process holds. One with its id that is not here is an earlier process's, as in a container. */
const held = new Set<string>();

async function lock(folder: string): Promise<() => void> {
  const file = path.resolve(folder, 'journal.lock');
  const isLeftOver = existsSync(file);
  const pid = isLeftOver ? Number(readFileSync(file, 'utf8')) : 0;
  if (held.has(file) || (pid !== process.pid && isAlive(pid))) {
    const advice = `Wait for it or choose another --out. If that process is no run, delete ${quote(file)}.`;
    throw new InputError(`process ${pid} is writing a run to ${quote(folder)}. ${advice}`);
  }
  rmSync(file, { force: true });
  writeFileSync(file, `${process.pid}\n`, { flag: 'wx' });
  held.add(file);
  if (isLeftOver) await sleep(ORPHAN_TIME);
  return () => {
    held.delete(file);
    rmSync(file, { force: true });
  };
}

/** Takes a results folder for one run: a new one with its first note, or else the one that it holds. */
export async function openRunFolder(folder: string, begin?: BeginNote): Promise<{ journal: Journal; close(): void }> {
  let unlock: (() => void) | undefined;
  let store: FileStore | undefined;
  const close = (): void => {
    store?.close();
    unlock?.();
  };
  try {
    mkdirSync(folder, { recursive: true });
    unlock = await lock(folder);
    store = new FileStore(journalIn(folder));
    // Opening it first refuses a file of that name that is somebody else's.
    let journal = new Journal(store);
    if (begin) {
      store.truncate(0);
      journal = new Journal(store);
    }
    journal.note(begin ?? { kind: 'resume' });
    return { journal, close };
  } catch (error) {
    close();
    if (error instanceof InputError) throw error;
    throw new InputError(`results cannot be written to ${quote(folder)} (${messageOf(error)}). Choose another --out.`);
  }
}

export interface RecordedRun {
  journal: Journal;
  begin: BeginNote;
  /** Where a file that the run named is now: results may have been moved together with their model. */
  locate(file: string): string;
}

/** Opens the journal in a results folder for reading. The caller closes it. */
export function readRunFolder(folder: string): RecordedRun {
  const file = journalIn(folder);
  if (!existsSync(file))
    throw new InputError(`there is no journal in ${quote(folder)}. Name the --out folder of a run.`);
  const store = new FileStore(file, true);
  try {
    const journal = new Journal(store);
    const [begin] = journal.notes;
    if (begin?.kind !== 'begin')
      throw new InputError([{ file, message: 'it ends before the run began. Run it again.' }]);
    const { configuration = '', out = '' } = begin;
    const moved = (name: string): string => path.resolve(folder, path.relative(out, name));
    const hasMoved = !existsSync(configuration) && existsSync(moved(configuration));
    return { journal, begin, locate: (name) => (hasMoved ? moved(name) : name) };
  } catch (error) {
    store.close();
    throw error;
  }
}
