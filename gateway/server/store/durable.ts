// Writes that a kill or a power cut leaves either whole or absent.
import { mkdir, readFile, realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { filesBelow } from '../../files/folders.js';
import { sync } from '../../files/sync.js';
import { writeWhole } from '../../files/write-whole.js';

export { sync };

const FORMAT_VERSION = 1;

export async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true, mode: 0o700 });
  if (!first) return;
  for (let made = path.resolve(folder); made.length >= path.resolve(first).length; made = path.dirname(made)) {
    await sync(path.dirname(made));
  }
}

/** A record that is a link stays a link. */
export const placeOf = (file: string): Promise<string> => realpath(file).catch(() => file);

export const textOfRecord = (record: object): string => `${JSON.stringify({ version: FORMAT_VERSION, ...record })}\n`;

/** Puts a record in place, with the owner that `like` has. It may not outlast a power cut until its folder is flushed. */
export async function placeRecord(file: string, record: object, like = file): Promise<void> {
  const old = await stat(like).catch(() => undefined);
  await writeWhole(file, textOfRecord(record), {
    mode: 0o600,
    async beforeRename(draft) {
      // Only root may give a file away.
      if (old) await draft.chown(old.uid, old.gid).catch(() => {});
      await draft.sync();
    },
  });
}

export async function writeRecord(given: string, record: object): Promise<void> {
  const file = await placeOf(given);
  await placeRecord(file, record);
  await sync(path.dirname(file));
}

/** A record whose bytes are not what was written, as opposed to one that is out of reach or of a later format. */
export class DamagedRecord extends InputError {}

export async function readRecord<T>(file: string, isSound = (_record: object) => true): Promise<T | undefined> {
  let text: string;
  try {
    text = await readFile(file, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw new InputError([{ file, message: `it cannot be read (${messageOf(error)}).` }]);
  }
  const { version, ...record } = parsed(text);
  if (version === FORMAT_VERSION && isSound(record)) return record as T;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    const message = `its format is version ${version}, and this release reads ${FORMAT_VERSION}. Use a newer release.`;
    throw new InputError([{ file, message }]);
  }
  throw new DamagedRecord([{ file, message: 'it is damaged. Restore it from a backup, or run "rise check-data".' }]);
}

function parsed(text: string): { version?: unknown } {
  try {
    // An editor may have added a byte-order mark.
    return JSON.parse(text.replace(/^\ufeff/, '')) ?? {};
  } catch {
    // The parser's own message would quote the file, which may hold a secret.
    return {};
  }
}

export async function syncTree(folder: string): Promise<void> {
  const files = (await filesBelow(folder)).map(({ file }) => file);
  if (files.length === 0) return;
  const above = [folder, path.dirname(folder), path.dirname(path.dirname(folder))];
  for (const file of new Set([...files, ...files.map((name) => path.dirname(name)), ...above])) await sync(file);
}

/** Carries out actions one at a time, in the order in which they were asked for. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(action: () => Promise<T>): Promise<T> {
    const result = this.last.then(action);
    this.last = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}
