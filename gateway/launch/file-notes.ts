// The journal's record of the files that a run was read from.
import type { Journal } from '../journal/journal.js';
import type { Note } from '../journal/notes.js';
import type { Digests, LoadedFiles } from './digests.js';

export const recordedFiles = (notes: readonly Note[]): Digests =>
  Object.assign({}, ...notes.map((note) => (note.kind === 'begin' || note.kind === 'files' ? note.files : {})));

/** Notes each file that a model loads from now on, unless an earlier part of the run has. Returns a way to stop. */
export function noteFiles(files: LoadedFiles, journal: Journal): () => void {
  const known = recordedFiles(journal.notes);
  files.onNew = (digests) => {
    const added = Object.entries(digests).filter(([file]) => !(file in known));
    try {
      if (added.length > 0) journal.note({ kind: 'files', files: Object.fromEntries(added) }, false);
    } catch {
      // A journal that has failed fails again at the run's next write, which reports it.
    }
  };
  return () => {
    files.onNew = undefined;
  };
}
