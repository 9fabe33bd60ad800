import { existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { isWithin } from '../../../domains/kit/model-file.js';
import { InputError, messageOf, type Problem, quote } from '../../../schemas/problems.js';
import type { Account } from '../store/accounts.js';
import { makeFolder, writeRecord } from '../store/durable.js';
import { frameworkFoldersIn } from '../store/framework-folders.js';
import { keyOf } from '../store/names.js';
import { isAccounts } from '../store/soundness.js';
import { inspectRecord } from '../store/stored.js';
import { Copier, unlessGone } from './copier.js';
import { copyFramework } from './copy-framework.js';
import { ACCOUNTS, MANIFEST, type Manifest, refuseIfUsed } from './manifest.js';

/** At the top of a data folder: what a server makes anew at each start, and what is copied in another way. */
const LEFT_OUT = /^(server\.lock.*|uploads\.tmp|spare|lost\+found|.*\.part|backup\.json|frameworks)$/;

/** Resolves to the number of frameworks. */
async function copyData(copier: Copier, warn: (problem: Problem) => void): Promise<number> {
  const owners = new Map<string, string>();
  await copier.folder('frameworks');
  for (const found of await frameworkFoldersIn(copier.from)) {
    const folder = path.relative(copier.from, found);
    const record = await copyFramework(copier, folder, warn);
    if (record) owners.set(folder, keyOf(record.workspace));
  }
  // The accounts come after the frameworks, so that each framework's account and service are among them.
  for (const name of (await readdir(copier.from)).filter((name) => !LEFT_OUT.test(name))) {
    const stats = await stat(path.join(copier.from, name)).catch(unlessGone);
    if (stats?.isDirectory()) await copier.tree(name);
    else if (stats?.isFile()) await copier.file(name, { followsLink: true });
  }
  const accounts = await inspectRecord<{ accounts: Account[] }>(path.join(copier.to, ACCOUNTS), isAccounts);
  const names = new Set(accounts?.record.accounts.map(({ name }) => keyOf(name)));
  for (const [folder, owner] of owners) {
    // One that was deleted meanwhile with its account would fall to the next account of that name.
    if (names.has(owner) || existsSync(path.join(copier.from, folder))) continue;
    await copier.discard(folder);
    owners.delete(folder);
  }
  return owners.size;
}

/** Copies a data folder into a new folder, whether or not a server is using it. Nothing is written to the data folder. */
export async function backUp(data: string, backup: string, warn: (problem: Problem) => void): Promise<Manifest> {
  if (!(await stat(path.join(data, 'frameworks')).catch(unlessGone)))
    throw new InputError(`${quote(data)} is not the data folder of a server. Name it with --data.`);
  const copier = new Copier(path.resolve(data), path.resolve(backup));
  if (isWithin(copier.from, copier.to)) throw new InputError('a backup cannot lie in the data folder. Choose another.');
  await refuseIfUsed(backup);
  const startedAt = new Date().toISOString();
  try {
    await makeFolder(backup);
    const frameworks = await copyData(copier, warn);
    await copier.flush();
    const manifest = { startedAt, frameworks, folders: [...copier.folders], files: [...copier.files.values()] };
    await writeRecord(path.join(backup, MANIFEST), manifest);
    return manifest;
  } catch (error) {
    await copier.discardAll();
    throw error instanceof InputError ? error : new Error(`no backup was made: ${messageOf(error)}`);
  }
}
