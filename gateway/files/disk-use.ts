// Walks over folders that users' code has written. Names stay bytes, since they need not be text, and no link is followed.
import { randomUUID } from 'node:crypto';
import { chmod, lstat, readdir, rename, statfs } from 'node:fs/promises';
import path from 'node:path';

/** Well within what the system allows for a whole path, with room for one more name. */
const LONGEST_PATH = 2048;

export interface DiskUse {
  bytes: number;
  /** Files and folders. */
  entries: number;
  /** A part could not be read, and is not counted. */
  isPartial: boolean;
}

const inside = (folder: Buffer, name: Buffer | string): Buffer =>
  Buffer.concat([folder, Buffer.from(path.sep), Buffer.from(name)]);

const namesIn = (folder: Buffer): Promise<Buffer[]> => readdir(folder, { encoding: 'buffer' });

/** A file counts with its length, or with the blocks that it takes if those are more. Stops after `most` entries. */
export async function diskUseOf(folder: string, most = Number.POSITIVE_INFINITY): Promise<DiskUse> {
  const use = { bytes: 0, entries: 0, isPartial: false };
  const passOver = ({ code }: NodeJS.ErrnoException): undefined => {
    if (code !== 'ENOENT' && code !== 'ENOTDIR') use.isPartial = true;
    return undefined;
  };
  const folders: Buffer[] = [Buffer.from(folder)];
  // A checkpoint keeps a large file by a second name, which takes no room.
  const linked = new Set<number>();
  for (const current of folders) {
    for (const name of (await namesIn(current).catch(passOver)) ?? []) {
      if (++use.entries > most) return use;
      const file = inside(current, name);
      const stats = await lstat(file).catch(passOver);
      if (stats?.isDirectory()) folders.push(file);
      if (!stats || linked.has(stats.ino)) continue;
      if (stats.isFile() && stats.nlink > 1) linked.add(stats.ino);
      use.bytes += Math.max(stats.size, 512 * stats.blocks);
    }
  }
  return use;
}

/** Of the disk that a folder is on. What is kept for root does not count as free. */
export async function spaceOf(folder: string): Promise<{ totalBytes: number; freeBytes: number }> {
  const { blocks, bavail, bsize } = await statfs(folder);
  return { totalBytes: blocks * bsize, freeBytes: bavail * bsize };
}

/**
 * Lets the owner read and remove all below a folder again. What lies too deep for a path is moved up. Files may vanish
 * meanwhile, in a cache that another run is using.
 */
export async function reclaim(folder: string): Promise<void> {
  const top = Buffer.from(folder);
  const pending: Buffer[] = [top];
  for (const file of pending) {
    const stats = await lstat(file).catch(() => undefined);
    if (!stats?.isDirectory() && !stats?.isFile()) continue;
    const mode = (stats.mode & 0o777) | (stats.isDirectory() ? 0o700 : 0o600);
    if (mode !== (stats.mode & 0o7777)) await chmod(file, mode).catch(() => {});
    if (!stats.isDirectory()) continue;
    const place = file.length > LONGEST_PATH ? inside(top, `deep-${randomUUID()}`) : file;
    if (place !== file) await rename(file, place);
    for (const name of await namesIn(place).catch(() => [])) pending.push(inside(place, name));
  }
}
