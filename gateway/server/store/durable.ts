// Writes that a kill or a power cut leaves either whole or absent.
import { mkdir, open, readFile, realpath, stat } from 'node:fs/promises';
import path from 'node:path';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { filesBelow } from '../../files/folders.js';
import { writeWhole } from '../../files/write-whole.js';

const FORMAT_VERSION = 1;

export async function sync(file: string): Promise<void> {
  // Windows cannot flush a folder, or a file that is open for reading.
  if (process.platform === 'win32') return;
  const handle = await open(file, 'r');
  await handle.sync().finally(() => handle.close());
}

export async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true, mode: 0o700 });
  if (first) await sync(path.dirname(first));
}

/** A record that is replaced keeps its owner, and one that is a link stays a link. */
export async function writeRecord(given: string, record: object): Promise<void> {
  const file = await realpath(given).catch(() => given);
  const old = await stat(file).catch(() => undefined);
  await writeWhole(file, `${JSON.stringify({ version: FORMAT_VERSION, ...record })}\n`, {
    mode: 0o600,
    async beforeRename(draft) {
      // Only root may give a file away.
      if (old) await draft.chown(old.uid, old.gid).catch(() => {});
      await draft.sync();
    },
  });
  await sync(path.dirname(file));
}

export async function readRecord<T>(file: string): Promise<T | undefined> {
  let message: string;
  try {
    const { version, ...record } = JSON.parse(await readFile(file, 'utf8'));
    if (version === FORMAT_VERSION) return record;
    message = `its format is version ${version}, and this release reads ${FORMAT_VERSION}. Use a newer release.`;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    // The parser's own message would quote the file, which may hold a secret.
    message = `${error instanceof SyntaxError ? 'it is damaged' : messageOf(error)}. Restore it from a backup.`;
  }
  throw new InputError([{ file, message }]);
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

/** A record in a file. A change shows in memory only once it is on disk. */
export class Stored<T extends object> {
  private readonly turns = new Turns();

  constructor(
    private readonly file: string,
    public value: Readonly<T>,
  ) {}

  static async open<T extends object>(file: string, initial: T): Promise<Stored<T>> {
    return new Stored(file, (await readRecord<T>(file)) ?? initial);
  }

  update(change: (draft: T) => void): Promise<void> {
    return this.turns.take(async () => {
      const draft = structuredClone(this.value) as T;
      change(draft);
      await writeRecord(this.file, draft);
      this.value = draft;
    });
  }
}
