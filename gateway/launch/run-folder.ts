import { existsSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { takeLock } from '../files/lock.js';
import { checkPreamble } from '../journal/frames.js';
import { Journal } from '../journal/journal.js';
import type { BeginNote, Note } from '../journal/notes.js';
import { FileStore } from '../journal/store.js';
import { digestOf } from './digests.js';
import { recordedFiles } from './file-notes.js';

/** The domains of a gateway that was killed are gone within this many milliseconds. Until then they may still write. */
const ORPHAN_TIME = 1200;

export const journalIn = (folder: string): string => path.join(folder, 'journal');

export const unwritable = (folder: string, error: unknown): InputError =>
  error instanceof InputError
    ? error
    : new InputError(`results cannot be written to ${quote(folder)} (${messageOf(error)}). Choose another --out.`);

/** Makes a folder for results, and keeps other runs out of it until the returned function is called. */
export async function lockFolder(folder: string, name = 'journal.lock'): Promise<() => void> {
  const file = path.join(folder, name);
  try {
    mkdirSync(folder, { recursive: true });
    const isLeftOver = existsSync(file);
    const unlock = await takeLock(file, {
      refusal: (holder) => `${holder} is writing a run to ${quote(folder)}. Wait for it, or choose another --out.`,
    });
    if (isLeftOver) await sleep(ORPHAN_TIME);
    return unlock;
  } catch (error) {
    throw unwritable(folder, error);
  }
}

export function isJournal(file: string): boolean {
  let store: FileStore | undefined;
  try {
    store = new FileStore(file, true);
    checkPreamble(store);
    return true;
  } catch {
    return false;
  } finally {
    store?.close();
  }
}

/** The notes of the journal in a results folder. There are none without one, or if it was cut off before the first. */
export function readNotes(folder: string): readonly Note[] {
  const file = journalIn(folder);
  if (!existsSync(file)) return [];
  const store = new FileStore(file, true);
  try {
    const { notes } = new Journal(store);
    return notes[0]?.kind === 'begin' ? notes : [];
  } finally {
    store.close();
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
    const from = (base: string, name: string): string => path.resolve(base, path.relative(out, name));
    // A run that was set aside lies one folder deeper.
    const bases = existsSync(configuration) ? [] : [folder, path.join(folder, '..')];
    const base = bases.find((base) => existsSync(from(base, configuration)));
    return { journal, begin, locate: (name) => (base === undefined ? name : from(base, name)) };
  } catch (error) {
    store.close();
    throw error;
  }
}

/** The files that are not as they were when the run began. */
export function changedFiles({ journal, locate }: RecordedRun): { file: string; isGone: boolean }[] {
  return Object.entries(recordedFiles(journal.notes)).flatMap(([name, recorded]) => {
    // A file that a model names by its absolute path has not moved with the results.
    const digest = digestOf(locate(name)) ?? digestOf(name);
    return digest === recorded ? [] : [{ file: locate(name), isGone: digest === undefined }];
  });
}
