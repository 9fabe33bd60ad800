// The files that a model writes in its working folder, which become part of its results.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, rename, stat } from 'node:fs/promises';
import path from 'node:path';
import { type FoundFile, filesBelow, readFound, remove } from '../../files/folders.js';
import { sync } from '../store/durable.js';
import { COPY_TIME, type FrameworkFolder } from '../store/framework-folder.js';
import type { StoredFile } from '../store/framework-record.js';

/** Their folder in the results, and beside the results until the run has ended. */
export const WORKING_FOLDER = 'working-folder';

async function isAsUploaded(found: FoundFile, uploaded?: StoredFile): Promise<boolean> {
  if (uploaded?.size !== found.size) return false;
  const hash = createHash('sha256');
  for await (const chunk of readFound(found)) hash.update(chunk);
  return hash.digest('hex') === uploaded.digest;
}

const spelt = (byte: string): string => `%${byte.charCodeAt(0).toString(16)}`;

/** A name that is not UTF-8 cannot be listed or zipped. Its other bytes get spelt as in an address, such as `%e9`. */
async function spellNames(folder: string): Promise<void> {
  for (const entry of await readdir(folder, { encoding: 'buffer' }).catch(() => [])) {
    const name = isUtf8(entry) ? entry.toString() : entry.toString('latin1').replace(/[\x80-\xff]/g, spelt);
    const file = path.join(folder, name);
    if (!isUtf8(entry)) await rename(Buffer.concat([Buffer.from(folder + path.sep), entry]), file).catch(() => {});
    if ((await lstat(file).catch(() => undefined))?.isDirectory()) await spellNames(file);
  }
}

/** A file of an earlier attempt may stand where a folder is now wanted. */
async function makeWay(top: string, name: string): Promise<string> {
  let place = top;
  for (const part of name.split('/')) {
    await mkdir(place).catch(async ({ code }) => {
      if (code === 'EEXIST' && existsSync(`${place}/.`)) return;
      await remove(place);
      await mkdir(place);
    });
    place = path.join(place, part);
  }
  await remove(place);
  return place;
}

/**
 * Removes a run's working folder, and sets aside the files that were written in it. No process may be using it.
 * `isFresh`: this server has made the folder, so a file with another time was written, whatever it holds.
 */
export async function clearWorkingFolder(framework: FrameworkFolder, run: string, isFresh = false): Promise<void> {
  const folder = framework.runFolder(run, 'model');
  const uploaded = new Map(framework.record.files.map((file) => [file.name, file]));
  await spellNames(folder);
  for (const found of await filesBelow(folder, '', (name) => path.posix.basename(name) !== '__pycache__')) {
    // A file that the model renames, or copies with its times, has the time of an upload too.
    const hasItsPlace = uploaded.get(found.name)?.size === found.size;
    if (hasItsPlace && (await stat(found.file)).mtimeMs === COPY_TIME.getTime()) continue;
    // Release 0.1.0 gave its copies no such time.
    if (!isFresh && (await isAsUploaded(found, uploaded.get(found.name)))) continue;
    await rename(found.file, await makeWay(framework.runFolder(run, WORKING_FOLDER), found.name));
  }
  await remove(folder);
}

/** Moves what was set aside into the results. */
export async function keepWorkingFiles(framework: FrameworkFolder, run: string, isFresh: boolean): Promise<void> {
  await clearWorkingFolder(framework, run, isFresh);
  const aside = framework.runFolder(run, WORKING_FOLDER);
  for (const { name, file } of await filesBelow(aside)) {
    await rename(file, await makeWay(framework.runFolder(run, 'out', WORKING_FOLDER), name));
  }
  await remove(aside);
}

/** Flushes what a run has written in its folder. Its process is still there, so files may vanish or be closed to us. */
export async function syncWritten(folder: string): Promise<void> {
  const passOver = (error: NodeJS.ErrnoException): void => {
    if (error.code !== 'ENOENT' && error.code !== 'EACCES') throw error;
  };
  const written = new Set<string>();
  for (const { file } of await filesBelow(folder)) {
    const stats = await stat(file).catch(passOver);
    if (stats && stats.mtimeMs !== COPY_TIME.getTime()) written.add(file).add(path.dirname(file));
  }
  for (const file of written) await sync(file).catch(passOver);
}
