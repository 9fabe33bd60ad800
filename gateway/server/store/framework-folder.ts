import { createHash, randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { chmod, copyFile, mkdir, open, readdir, readFile, rename, utimes } from 'node:fs/promises';
import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { type FoundFile, remove } from '../../files/folders.js';
import type { NewFile } from '../../files/zip.js';
import { type Limits, MIB } from '../limits.js';
import { sync, Turns } from './durable.js';
import type { FrameworkRecord, StoredDocument, StoredFile } from './framework-record.js';
import { Stored } from './stored.js';

export const RECORD = 'framework.json';
/** Marks a folder that is being made or deleted, and so is of no worth without its record. */
export const UNFINISHED = 'unfinished';

/** The time on each file that a run is given. One with another time has been written by the run. */
export const COPY_TIME = new Date('2000-01-01T00:00:00Z');

function checkFiles(files: readonly StoredFile[], limits: Limits): void {
  if (files.length > limits.files) throw new Refusal(`a framework may have at most ${limits.files} files.`, 413);
  if (files.reduce((sum, { size }) => sum + size, 0) > limits.unpackedMiB * MIB) {
    throw new Refusal(`a framework's files may have at most ${limits.unpackedMiB} MiB.`, 413);
  }
  const names = new Set(files.map(({ name }) => name));
  for (const name of names) {
    for (let folder = path.posix.dirname(name); folder !== '.'; folder = path.posix.dirname(folder)) {
      if (names.has(folder)) throw new Refusal(`${quote(folder)} would be both a file and a folder. Rename one.`);
    }
  }
}

/**
 * One framework on disk. Content is written first, under its digest, and counts only once the record names it. So an
 * upload of many files takes effect whole or not at all, and no name that a user chose is ever a path in the store.
 */
export class FrameworkFolder {
  isDeleted = false;
  private readonly stored: Stored<FrameworkRecord>;
  private readonly turns = new Turns();

  constructor(
    readonly folder: string,
    record: FrameworkRecord,
  ) {
    this.stored = new Stored(path.join(folder, RECORD), record);
  }

  get record(): Readonly<FrameworkRecord> {
    return this.stored.value;
  }

  get files(): (FoundFile & StoredFile)[] {
    return this.record.files.map((file) => ({ ...file, file: this.contentFile(file.digest) }));
  }

  runFolder(id: string, ...names: string[]): string {
    return path.join(this.folder, 'runs', id, ...names);
  }

  update(change: (draft: FrameworkRecord) => void): Promise<void> {
    return this.stored.update(change);
  }

  /** False after a change that is only remembered, or that could not be taken back. */
  get isOnDisk(): boolean {
    return this.stored.isOnDisk;
  }

  /** Shows a change that could not be written, until the server stops. */
  remember(change: Partial<FrameworkRecord>): void {
    this.stored.value = { ...this.record, ...change };
    this.stored.isOnDisk = false;
  }

  /** Runs a request's changes with no other's in between. */
  exclusively<T>(action: () => Promise<T>): Promise<T> {
    return this.turns.take(async () => {
      if (this.isDeleted) throw new Refusal('the framework has been deleted.', 404);
      try {
        return await action();
      } finally {
        if (!this.isDeleted) await this.sweep();
      }
    });
  }

  read({ digest }: { digest: string }): Promise<string> {
    return readFile(this.contentFile(digest), 'utf8');
  }

  async keepDocument(text: string, address: string): Promise<StoredDocument> {
    const { digest } = await this.keep([Buffer.from(text)]);
    await sync(path.join(this.folder, 'content'));
    return { digest, address };
  }

  /**
   * Stores the content of files, and resolves to the list that the record would have with them. They replace those of
   * the same names in `others`. `vet` may refuse them once their content is known.
   */
  async keepFiles(
    files: readonly NewFile[],
    others: readonly StoredFile[],
    limits: Limits,
    vet?: (file: StoredFile) => void,
  ): Promise<StoredFile[]> {
    const all = new Map(others.map((file) => [file.name, file]));
    for (const { name, isExecutable, read } of files) {
      const file = { name, ...(await this.keep(read())), isExecutable: isExecutable || undefined };
      vet?.(file);
      all.set(name, file);
    }
    checkFiles([...all.values()], limits);
    await sync(path.join(this.folder, 'content'));
    return [...all.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Gives a run its own copy of the files, so that nothing it does can change the framework. */
  async copyFiles(target: string, files = this.files): Promise<void> {
    await mkdir(target, { recursive: true });
    const draft = `${target}-${randomUUID()}.part`;
    for (const { name, file, isExecutable } of files) {
      const copy = path.join(target, name);
      if (name.includes('/')) await mkdir(path.dirname(copy), { recursive: true });
      await copyFile(file, draft, constants.COPYFILE_FICLONE);
      if (isExecutable) await chmod(draft, 0o700);
      await utimes(draft, COPY_TIME, COPY_TIME);
      await rename(draft, copy);
    }
  }

  /** Removes what the record does not name. */
  async sweep(): Promise<void> {
    if (!this.isOnDisk) return;
    const { configuration, coupling, files, run } = this.record;
    const used = new Set([run?.id, ...[configuration, coupling, run?.coupling, ...files].map((one) => one?.digest)]);
    for (const folder of ['content', 'runs'].map((name) => path.join(this.folder, name))) {
      for (const name of await readdir(folder).catch(() => [])) {
        if (!used.has(name)) await remove(path.join(folder, name)).catch(() => {});
      }
    }
  }

  contentFile(digest: string): string {
    return path.join(this.folder, 'content', digest);
  }

  private async keep(chunks: ReturnType<NewFile['read']>): Promise<{ digest: string; size: number }> {
    const draft = this.contentFile(randomUUID());
    const hash = createHash('sha256');
    const handle = await open(draft, 'wx', 0o600);
    let size = 0;
    try {
      for await (const chunk of chunks) {
        hash.update(chunk);
        size += chunk.length;
        await handle.writeFile(chunk);
      }
      await handle.sync();
    } finally {
      await handle.close();
    }
    const digest = hash.digest('hex');
    await rename(draft, this.contentFile(digest));
    return { digest, size };
  }
}
