// The folders below `frameworks/`, before their records are read.
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { filesBelow, remove } from '../../files/folders.js';
import { RECORD, UNFINISHED } from './framework-folder.js';

export const NO_RECORD = 'it is missing. Restore it from a backup, or run "rise check-data".';

/** The one that was changed last comes first, and so is served if two hold the same framework. */
export async function frameworkFoldersIn(data: string): Promise<string[]> {
  const parent = path.join(data, 'frameworks');
  const found: { folder: string; changedAt: number }[] = [];
  for (const id of (await readdir(parent)).filter((name) => /^[\da-f-]{36}$/.test(name))) {
    const folder = path.join(parent, id);
    const stats = await stat(path.join(folder, RECORD)).catch(() => undefined);
    found.push({ folder, changedAt: stats?.mtimeMs ?? 0 });
  }
  return found.sort((a, b) => b.changedAt - a.changedAt).map(({ folder }) => folder);
}

/** Whether its making or its deletion was cut off. A folder that has only lost its record still holds users' files. */
export async function isLeftOver(folder: string): Promise<boolean> {
  const names = await readdir(folder);
  if (names.includes(RECORD)) return false;
  return names.includes(UNFINISHED) || (await filesBelow(folder)).every(({ name }) => name === `${RECORD}.part`);
}

/** The record goes first and the mark last, so that what a kill leaves is known for a leftover. */
export async function erase(folder: string): Promise<void> {
  for (const name of [RECORD, ...(await readdir(folder))]) {
    if (name !== UNFINISHED) await remove(path.join(folder, name));
  }
  await remove(folder);
}
