// Which files in a results folder a run wrote. Nothing here follows a symbolic link.
import { lstatSync, readdirSync, readFileSync, type Stats } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { writeWholeSync } from '../files/write-whole.js';

// No domain's folder begins with a dot.
export const RECORD_FILE = '.rise-run.json';
export const HELD_FOLDER = '.rise-held';

const recordShape = z.object({
  version: z.literal(1),
  /** The configuration's path, from the results folder. */
  configuration: z.string().optional(),
  /** The domains' folders. */
  folders: z.array(z.string()),
  /** What the run wrote, by paths from the results folder. A run that was killed has no list. */
  files: z.array(z.string()).optional(),
  isSetAside: z.boolean().optional(),
});

export type FolderRecord = z.output<typeof recordShape>;

export function readJson<T>(file: string, shape: z.ZodType<T>): T | undefined {
  try {
    return statOf(file)?.isFile() ? shape.parse(JSON.parse(readFileSync(file, 'utf8'))) : undefined;
  } catch {
    return undefined;
  }
}

export const readRecord = (folder: string): FolderRecord | undefined =>
  readJson(path.join(folder, RECORD_FILE), recordShape);

export function writeRecord(folder: string, record: Omit<FolderRecord, 'version'>): void {
  writeWholeSync(path.join(folder, RECORD_FILE), `${JSON.stringify({ version: 1, ...record })}\n`);
}

export const statOf = (...names: string[]): Stats | undefined =>
  lstatSync(path.join(...names), { throwIfNoEntry: false });

/** The plain files in and below `name`, by their paths from `folder`. */
export function filesUnder(folder: string, name = ''): string[] {
  if (!statOf(folder, name)?.isDirectory()) return [];
  try {
    return readdirSync(path.join(folder, name), { withFileTypes: true }).flatMap((entry) => {
      const inner = path.posix.join(name, entry.name);
      return entry.isFile() ? [inner] : filesUnder(folder, inner);
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EACCES') return [];
    throw error;
  }
}
