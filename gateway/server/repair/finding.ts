import { rename } from 'node:fs/promises';
import path from 'node:path';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { DamagedRecord, makeFolder, sync } from '../store/durable.js';

/** Something that is wrong in a data folder. */
export interface Finding {
  file: string;
  fault: string;
  /** What `repair` does, or what the operator must do if there is none. */
  remedy: string;
  repair?(): Promise<unknown>;
}

/** A repair deletes nothing. What cannot be mended goes here. */
export const SET_ASIDE = 'damaged';

export async function setAside(data: string, file: string): Promise<void> {
  const folder = path.join(data, SET_ASIDE);
  await makeFolder(folder);
  // The name says where it was, so that it can be put back and takes no other's place.
  await rename(file, path.join(folder, [Date.now(), ...path.relative(data, file).split(path.sep)].join('-')));
  await sync(folder);
  await sync(path.dirname(file));
}

/** Damage has the remedy that is given. A record that is out of reach, or of a later format, is left alone. */
export function unreadable(file: string, error: unknown, ofDamage: Pick<Finding, 'remedy' | 'repair'>): Finding {
  if (error instanceof DamagedRecord) return { file, fault: 'it is damaged.', ...ofDamage };
  return leftAlone(file, error);
}

export function leftAlone(file: string, error: unknown): Finding {
  const fault = error instanceof InputError ? error.problems[0].message : messageOf(error);
  return { file, fault, remedy: 'It is left as it is.' };
}

export const FROM_COPY = { fault: 'it is damaged or missing.', remedy: 'Its copy takes its place.' };
