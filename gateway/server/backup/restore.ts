import { statSync } from 'node:fs';
import path from 'node:path';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';
import { makeFolder } from '../store/durable.js';
import { lockFolder } from '../store/lock.js';
import { Copier } from './copier.js';
import { ACCOUNTS, type Manifest, readManifest, refuseIfUsed } from './manifest.js';

async function copyBack(copier: Copier, { folders, files }: Manifest): Promise<void> {
  for (const name of folders) await copier.folder(name);
  // The accounts come last, so that nobody can sign in to a restore that was cut off and take it for whole.
  const isLast = ({ name }: { name: string }): number => Number(name.startsWith(ACCOUNTS));
  for (const { name, digest } of files.toSorted((a, b) => isLast(a) - isLast(b))) {
    const copied = await copier.file(name);
    if (copied?.digest === digest) continue;
    const fault = copied ? 'has changed since the backup was made' : 'is missing';
    const message = `it ${fault}, so nothing was restored. Use another backup.`;
    throw new InputError([{ file: path.join(copier.from, name), message }]);
  }
  await copier.flush();
}

/** Makes a new data folder from a backup, and checks every file on the way. If one is wrong, the folder is left empty. */
export async function restore(backup: string, data: string): Promise<Manifest> {
  const manifest = await readManifest(backup);
  await refuseIfUsed(data);
  await makeFolder(data);
  if (process.getuid?.() === 0 && statSync(data).uid !== 0)
    throw new InputError(`the owner of ${quote(data)} could not read the files that root makes. Restore as that user.`);
  const unlock = await lockFolder(data);
  const copier = new Copier(backup, data);
  try {
    await copyBack(copier, manifest);
    return manifest;
  } catch (error) {
    await copier.discardAll();
    throw error instanceof InputError ? error : new Error(`nothing was restored: ${messageOf(error)}`);
  } finally {
    unlock();
  }
}
