// Gives a branch the record of the other run as far as the two are one.
import { constants, copyFileSync, linkSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';
import type { Time } from '../../schemas/time.js';
import type { Checkpoint } from '../checkpoints/format.js';
import { type Entry, readEntry } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import { filesUnder } from './folder-record.js';

/** The latest time that an exchange touches. */
export const timeOfEntry = (entry: Exclude<Entry, { kind: 'setup' }>): Time =>
  entry.kind === 'span' ? entry.position.tag.time : entry.request.time;

/** The domains that join a run at or after a time. */
export const lateComers = ({ notes }: Journal, at: Time): Set<string> =>
  new Set(
    notes.flatMap((note) => (note.kind === 'change' && BigInt(note.time) >= at ? note.join.map(({ uri }) => uri) : [])),
  );

/** The frames before the checkpoint are copied as they are, so that it fits the new journal too. */
export function copyRecord(from: Journal, to: Journal, at: Time, checkpoint?: Checkpoint): void {
  const absent = lateComers(from, at);
  for (const note of from.notes) {
    if (note.kind === 'files' || (note.kind === 'change' && BigInt(note.time) < at)) to.adopt(note);
  }
  const marks = new Map(checkpoint?.header.domains.map(({ uri, mark }) => [uri, mark]));
  for (const uri of from.domains.filter((uri) => !absent.has(uri))) {
    const frames = marks.get(uri)?.frames ?? 0;
    to.copy(from, uri, frames);
    // A setup with no exchange after it may belong to a change that the branch does not have.
    const setups: string[] = [];
    for (const text of from.entries(uri, frames)) {
      const entry = readEntry(text);
      if (entry.kind === 'setup') setups.push(text);
      else if (timeOfEntry(entry) >= at) break;
      else for (const earlier of [...setups.splice(0), text]) to.add(uri, earlier);
    }
  }
  to.flush();
}

/** Neither run ever changes these files in place, so the two can share them. */
export function shareCheckpoint(from: string, to: string, { name }: Checkpoint): void {
  const kept = filesUnder(from, `${CHECKPOINT_FOLDER}/files`).filter((file) => !file.endsWith('.part'));
  for (const file of [path.relative(from, name), ...kept]) {
    const [source, target] = [path.join(from, file), path.join(to, file)];
    mkdirSync(path.dirname(target), { recursive: true });
    try {
      linkSync(source, target);
    } catch {
      // As from one disk to another.
      copyFileSync(source, target, constants.COPYFILE_FICLONE);
    }
  }
}
