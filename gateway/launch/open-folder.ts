import { messageOf } from '../../schemas/problems.js';
import { checkPreamble } from '../journal/frames.js';
import { Journal } from '../journal/journal.js';
import type { Note } from '../journal/notes.js';
import { FileStore } from '../journal/store.js';
import type { NextRun } from './earlier-run.js';
import { Replacement } from './replacement.js';
import { journalIn, lockFolder, unwritable } from './run-folder.js';

/** A results folder that one run has taken. */
export interface OpenFolder {
  journal?: Journal;
  replacement: Replacement;
  /** Lets go of the folder, with this run's files in it or else with those that it had before. */
  close(keeps: 'this run' | 'earlier run'): void;
}

/** `first` is the note that begins or resumes the journal. Without one, no journal is kept. */
export async function openFolder(
  folder: string,
  next: NextRun,
  first: Note | undefined,
  warn: (message: string) => void,
): Promise<OpenFolder> {
  const unlock = await lockFolder(folder);
  const replacement = new Replacement(folder, next, first?.kind === 'resume', warn);
  let store: FileStore | undefined;
  let rewind: (() => void) | undefined;
  const close: OpenFolder['close'] = (keeps) => {
    try {
      try {
        if (keeps === 'earlier run') rewind?.();
      } finally {
        store?.close();
      }
      if (keeps === 'earlier run') replacement.undo();
      else replacement.end();
    } catch (error) {
      warn(`the folder of results could not be put in order: ${messageOf(error)}`);
    } finally {
      unlock();
    }
  };
  try {
    replacement.begin();
    if (!first) return { replacement, close };
    store = new FileStore(journalIn(folder));
    // A file of that name may be somebody else's.
    checkPreamble(store);
    if (first.kind === 'begin') store.truncate(0);
    const journal = new Journal(store);
    if (first.kind === 'resume') rewind = rewinder(store, journal.discarded);
    journal.note(first);
    return { journal, replacement, close };
  } catch (error) {
    close('earlier run');
    throw unwritable(folder, error);
  }
}

/** Returns a function that makes a journal what it is now, with the `torn` bytes at its end. */
function rewinder(store: FileStore, torn: number): () => void {
  const whole = store.size - torn;
  const tail = store.read(whole, torn);
  return () => {
    store.truncate(whole);
    store.append(tail);
  };
}
