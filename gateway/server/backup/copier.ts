import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, mkdir, open, readdir } from 'node:fs/promises';
import path from 'node:path';
import { remove } from '../../files/folders.js';
import { sync } from '../store/durable.js';
import type { CopiedFile } from './manifest.js';

/** Turns the error for something that is gone into nothing. Any other must stop a backup, or it would lack files. */
export function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code === 'ENOENT') return undefined;
  throw error;
}

interface TreeOptions {
  isWanted?(name: string): boolean;
  /** Hears why a file or folder could not be copied, and throws if that is to stop the copy. */
  onFailure?(name: string, error: NodeJS.ErrnoException): void;
}

/** Copies files to the same names in another folder, and keeps a list of them. The source may change meanwhile. */
export class Copier {
  readonly files = new Map<string, CopiedFile>();
  readonly folders = new Set<string>();

  constructor(
    readonly from: string,
    readonly to: string,
  ) {}

  async folder(name: string): Promise<void> {
    if (name === '.' || this.folders.has(name)) return;
    await this.folder(path.dirname(name));
    await mkdir(path.join(this.to, name), { recursive: true, mode: 0o700 });
    this.folders.add(name);
  }

  /** Resolves to nothing if it is gone. One that grows is copied as far as it had come. */
  async file(name: string, { followsLink = false } = {}): Promise<CopiedFile | undefined> {
    // A named pipe may have taken the file's place, and to open it would wait for ever.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK | (followsLink ? 0 : constants.O_NOFOLLOW);
    const source = await open(path.join(this.from, name), flags).catch(unlessGone);
    if (!source) return undefined;
    try {
      return (await source.stat()).isFile() ? await this.write(name, source) : undefined;
    } finally {
      await source.close();
    }
  }

  /** Passes over links, and what has been copied already. */
  async tree(name: string, options: TreeOptions = {}): Promise<void> {
    const { isWanted = () => true, onFailure } = options;
    const entries = await readdir(path.join(this.from, name), { withFileTypes: true }).catch(unlessGone);
    if (entries) await this.folder(name);
    for (const entry of entries ?? []) {
      const inner = path.join(name, entry.name);
      if (this.files.has(inner) || !isWanted(inner)) continue;
      try {
        if (entry.isDirectory()) await this.tree(inner, options);
        else if (entry.isFile()) await this.file(inner);
      } catch (error) {
        if (!onFailure) throw error;
        onFailure(inner, error as NodeJS.ErrnoException);
      }
    }
  }

  /** Takes back the copy of a folder. */
  async discard(folder: string): Promise<void> {
    if (!this.folders.has(folder)) return;
    await remove(path.join(this.to, folder));
    for (const list of [this.files, this.folders]) {
      for (const name of list.keys()) if (name === folder || name.startsWith(folder + path.sep)) list.delete(name);
    }
  }

  /** Takes back all that was copied. */
  async discardAll(): Promise<void> {
    const tops = new Set([...this.files.keys(), ...this.folders].map((name) => name.split(path.sep)[0]));
    for (const name of tops) await remove(path.join(this.to, name));
  }

  async flush(): Promise<void> {
    for (const name of [...this.folders, '.']) await sync(path.join(this.to, name));
  }

  private async write(name: string, source: FileHandle): Promise<CopiedFile> {
    const { size, mode, atime, mtime } = await source.stat();
    await this.folder(path.dirname(name));
    const target = await open(path.join(this.to, name), 'w', 0o600 | (mode & 0o100));
    const copied = { name, size: 0, digest: '' };
    this.files.set(name, copied);
    const hash = createHash('sha256');
    try {
      for await (const chunk of size === 0 ? [] : source.createReadStream({ end: size - 1, autoClose: false })) {
        hash.update(chunk);
        copied.size += chunk.length;
        await target.writeFile(chunk);
      }
      // By its time, a server tells a file that it gave to a run from one that the run wrote.
      await target.utimes(atime, mtime);
      await target.sync();
    } finally {
      await target.close();
    }
    copied.digest = hash.digest('hex');
    return copied;
  }
}
