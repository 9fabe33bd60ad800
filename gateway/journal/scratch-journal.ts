import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Journal } from './journal.js';
import { FileStore } from './store.js';

/** Gives a run that will never be resumed a journal, from which its lost domains are brought back. */
export async function withScratchJournal<T>(work: (journal: Journal) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(path.join(tmpdir(), 'rise-journal-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const journal = new Journal(new FileStore(path.join(folder, 'journal')));
  // An open file outlives its name, so not even a kill leaves this one behind. Windows cannot do that.
  if (process.platform !== 'win32') remove();
  try {
    return await work(journal);
  } finally {
    journal.close();
    remove();
  }
}
