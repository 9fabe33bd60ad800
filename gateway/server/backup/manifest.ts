// A backup is a copy of a data folder, with a list of what it holds. The list is written last, so it marks a whole backup.
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import * as z from 'zod';
import { InputError, quote } from '../../../schemas/problems.js';
import { DamagedRecord, readRecord } from '../store/durable.js';

export const MANIFEST = 'backup.json';
export const ACCOUNTS = 'accounts.json';

const inside = z.string().refine((name) => !path.isAbsolute(name) && !name.split(path.sep).includes('..'));

const manifestShape = z.object({
  startedAt: z.string(),
  frameworks: z.number(),
  folders: z.array(inside),
  files: z.array(z.object({ name: inside, size: z.number(), digest: z.string() })),
});

export type Manifest = z.infer<typeof manifestShape>;
export type CopiedFile = Manifest['files'][number];

export async function readManifest(backup: string): Promise<Manifest> {
  const isSound = (record: object): boolean => manifestShape.safeParse(record).success;
  const manifest = await readRecord<Manifest>(path.join(backup, MANIFEST), isSound).catch((error) => {
    if (error instanceof DamagedRecord) return undefined;
    throw error;
  });
  if (manifest) return manifest;
  throw new InputError(`${quote(backup)} is no whole backup: its ${MANIFEST} is missing or damaged. Use another.`);
}

/** A new file system has a `lost+found`. */
export async function refuseIfUsed(folder: string): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  if (names.some((name) => name !== 'lost+found'))
    throw new InputError(`${quote(folder)} is not empty. Choose a new folder, or move this one away.`);
}
