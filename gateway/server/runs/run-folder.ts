// A run's folder before and after each of its processes. A model may have left anything in it.
import { mkdir, readdir } from 'node:fs/promises';
import { diskUseOf, reclaim } from '../../files/disk-use.js';
import { remove } from '../../files/folders.js';
import { temporaryFolderOf } from '../../sandbox/sandbox.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord } from '../store/framework-record.js';
import type { JobOptions } from './job.js';
import { OUTCOME, WARNINGS } from './layout.js';
import { clearWorkingFolder, keepWorkingFiles, WORKING_FOLDER } from './working-files.js';

const uploadedBytesOf = ({ record }: FrameworkFolder): number => record.files.reduce((sum, { size }) => sum + size, 0);

/** Gives the next process a fresh copy of the framework's files. */
export async function prepareRunFolder(
  framework: FrameworkFolder,
  { id, isSandboxed }: RunRecord,
): Promise<Pick<JobOptions, 'folder' | 'out' | 'top' | 'givenBytes'>> {
  const place = (...names: string[]): string => framework.runFolder(id, ...names);
  if (isSandboxed) await reclaim(place());
  await clearWorkingFolder(framework, id);
  for (const file of [temporaryFolderOf(place()), place('out', 'debug.log')]) await remove(file);
  const copiedBytes = uploadedBytesOf(framework);
  await framework.copyFiles(place('model'));
  const [files, setAside] = [await diskUseOf(place('model')), await diskUseOf(place(WORKING_FOLDER))];
  // Files may be uploaded while it runs.
  const givenBytes = (): number => files.bytes + setAside.bytes + uploadedBytesOf(framework) - copiedBytes;
  return { folder: place('model'), out: place('out'), top: place(), givenBytes };
}

/** Leaves the results, with room for the outcome. `wasPrepared`: by this server, which a run in the queue is not. */
export async function closeRunFolder(
  framework: FrameworkFolder,
  { id, isSandboxed }: RunRecord,
  wasPrepared: boolean,
): Promise<void> {
  const place = (...names: string[]): string => framework.runFolder(id, ...names);
  if (isSandboxed) await reclaim(place());
  await mkdir(place('out'), { recursive: true });
  await keepWorkingFiles(framework, id, wasPrepared);
  for (const name of [OUTCOME, WARNINGS]) await remove(place('out', name));
  for (const name of isSandboxed ? await readdir(place()) : []) if (name !== 'out') await remove(place(name));
}
