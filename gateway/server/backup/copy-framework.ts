// Copies one framework while a server may be changing it. No lock is needed: content never changes under its name, and a
// run's files are replaced or deleted only after its record says so. So the record is copied first, and read again last.
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { CHECKPOINT_FOLDER } from '../../../domains/kit/saved-files.js';
import { InputError, type Problem } from '../../../schemas/problems.js';
import { temporaryFolderOf } from '../../sandbox/sandbox.js';
import { WORKING_FOLDER } from '../runs/working-files.js';
import { DamagedRecord } from '../store/durable.js';
import { RECORD } from '../store/framework-folder.js';
import { isLeftOver } from '../store/framework-folders.js';
import type { FrameworkRecord, RunRecord } from '../store/framework-record.js';
import { isFramework } from '../store/soundness.js';
import { inspectRecord } from '../store/stored.js';
import { type Copier, unlessGone } from './copier.js';

const ATTEMPTS = 50;
/** A model can cause these in its run's folder, and must not stop the backup of everybody's work with them. */
const MODELS_FAULTS = ['EACCES', 'ELOOP', 'ENAMETOOLONG', 'ENOTDIR'];

type Warn = (problem: Problem) => void;

async function recordIn(data: string, folder: string): Promise<FrameworkRecord | undefined> {
  const found = await inspectRecord<FrameworkRecord>(path.join(data, folder, RECORD), isFramework).catch((error) => {
    if (error instanceof DamagedRecord) return undefined;
    throw error;
  });
  return found?.record;
}

/**
 * The journal of a run that goes on is copied first. The other files are then ahead of it, as they are after a crash.
 * Resolves to false if the journal began meanwhile: it could then speak of an end that the other copies have not reached.
 */
async function copyRun(copier: Copier, folder: string, { id }: RunRecord, warn: Warn): Promise<boolean> {
  const place = (...names: string[]): string => path.join(folder, 'runs', id, ...names);
  const onFailure = (name: string, error: NodeJS.ErrnoException): void => {
    if (!MODELS_FAULTS.includes(error.code ?? '')) throw error;
    const message = `it cannot be copied (${error.code}), so the backup lacks it.`;
    warn({ file: path.join(copier.from, name), warning: true, message });
  };
  const journal = place('out', 'journal');
  const first = await copier.file(journal).catch((error) => onFailure(journal, error));
  // A model's own files move through these two on their way into the results.
  const ownFiles = ['model', WORKING_FOLDER].map((name) => place(name));
  for (const name of ownFiles) await copier.tree(name, { onFailure }).catch((error) => onFailure(name, error));
  // Checkpoints change with the files that they refer to, and the journal is enough to go on from.
  const leftOut = [temporaryFolderOf(place()), place('out', CHECKPOINT_FOLDER), place('out', 'journal.lock')];
  const isWanted = (name: string): boolean => !leftOut.includes(name) && !ownFiles.includes(name);
  await copier.tree(place(), { isWanted, onFailure }).catch((error) => onFailure(place(), error));
  return first !== undefined || !copier.files.has(journal);
}

/** Resolves to whether each file that the record names was there, with the content that it should have. */
async function copyContent(copier: Copier, folder: string, record: FrameworkRecord): Promise<boolean> {
  const { configuration, coupling, run, files } = record;
  const digests = new Set([configuration, coupling, run?.coupling, ...files].flatMap((one) => one?.digest ?? []));
  await copier.folder(path.join(folder, 'content'));
  let isWhole = true;
  for (const digest of digests) {
    const copied = await copier.file(path.join(folder, 'content', digest));
    isWhole &&= copied?.digest === digest;
  }
  return isWhole;
}

/** Resolves to the record that was copied, if the framework is still there. What is damaged is copied as it is. */
export async function copyFramework(copier: Copier, folder: string, warn: Warn): Promise<FrameworkRecord | undefined> {
  const file = path.join(copier.from, folder);
  const warnOfDamage = (): void =>
    warn({ file, warning: true, message: 'it is damaged, and was copied as it is. Run "rise check-data".' });
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    await copier.discard(folder);
    if ((await isLeftOver(file).catch(unlessGone)) ?? true) return undefined;
    await copier.file(path.join(folder, RECORD), { followsLink: true });
    const record = await recordIn(copier.to, folder);
    if (!record) {
      if ((await isLeftOver(file).catch(unlessGone)) ?? true) continue;
      await copier.tree(folder);
      warnOfDamage();
      return recordIn(copier.to, folder);
    }
    // A part lives only as long as another server's run.
    if (record.part) return copier.discard(folder).then(() => undefined);
    const isWhole = await copyContent(copier, folder, record);
    if (record.run && !(await copyRun(copier, folder, record.run, warn))) continue;
    const now = await recordIn(copier.from, folder);
    if (!now || !isDeepStrictEqual(now.run, record.run)) continue;
    if (!isWhole && !isDeepStrictEqual(now, record)) continue;
    if (!isWhole) warnOfDamage();
    return record;
  }
  throw new InputError([{ file, message: `it changed during each of ${ATTEMPTS} tries to copy it. Try again.` }]);
}
