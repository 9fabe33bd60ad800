import { createReadStream } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { reclaim } from './disk-use.js';

export interface FoundFile {
  /** Relative, with forward slashes. */
  name: string;
  file: string;
  size: number;
  isExecutable?: boolean;
}

/** The plain files below a folder, by name. Links are passed over, and so is what vanishes meanwhile. */
export async function filesBelow(
  folder: string,
  prefix = '',
  isWanted = (_name: string) => true,
): Promise<FoundFile[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const found: FoundFile[][] = [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const [name, file] = [prefix + entry.name, path.join(folder, entry.name)];
    if (!isWanted(name)) continue;
    if (entry.isDirectory()) found.push(await filesBelow(file, `${name}/`, isWanted));
    const stats = entry.isFile() && (await stat(file).catch(() => undefined));
    if (stats) found.push([{ name, file, size: stats.size, isExecutable: (stats.mode & 0o100) !== 0 }]);
  }
  return found.flat();
}

/** A file's first `size` bytes: one that is still being written is read as far as it had come. */
export const readFound = ({ file, size }: FoundFile): Readable =>
  size === 0 ? Readable.from([]) : createReadStream(file, { end: size - 1 });

/** Removes a file, or a folder with all that it holds, if it is there. */
export async function remove(file: string): Promise<void> {
  const attempt = (): Promise<void> => rm(file, { recursive: true, force: true, maxRetries: 3 });
  try {
    await attempt();
  } catch (error) {
    // A model may have left a folder that is closed to its owner, or that lies too deep.
    if (!['EACCES', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    await reclaim(file);
    await attempt();
  }
}
