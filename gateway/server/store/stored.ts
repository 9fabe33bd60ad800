// A record that the server holds in memory, with a copy beside it from which damage to either is mended.
import { readFile, rename } from 'node:fs/promises';
import path from 'node:path';
import type { Problem } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import { DamagedRecord, placeOf, placeRecord, readRecord, sync, Turns, textOfRecord, writeRecord } from './durable.js';

/** Hears of damage that was mended or worked around. */
export type Report = (problem: Problem) => void;
export type IsSound = (record: object) => boolean;

const copyOf = (file: string): string => `${file}.copy`;

/** Changes nothing. `isFromCopy`: the record itself is damaged or missing. */
export async function inspectRecord<T>(
  file: string,
  isSound: IsSound,
): Promise<{ record: T; isFromCopy: boolean } | undefined> {
  let damage: unknown;
  try {
    const record = await readRecord<T>(file, isSound);
    if (record) return { record, isFromCopy: false };
  } catch (error) {
    if (!(error instanceof DamagedRecord)) throw error;
    damage = error;
  }
  const record = await readRecord<T>(copyOf(await placeOf(file)), isSound).catch(() => undefined);
  if (!record && damage) throw damage;
  return record && { record, isFromCopy: true };
}

/** No copy is better than an old one, which would bring back a password or a right that was taken away. */
async function keepCopy(file: string, record: object): Promise<void> {
  await placeRecord(copyOf(file), record, file).catch(() => remove(copyOf(file)).catch(() => {}));
}

/** Reads a record, and mends it or its copy from the other. Where the disk is full, the next start does that. */
export async function loadRecord<T extends object>(
  given: string,
  isSound: IsSound,
  report?: Report,
): Promise<T | undefined> {
  const found = await inspectRecord<T>(given, isSound);
  if (!found) return undefined;
  const { record, isFromCopy } = found;
  const file = await placeOf(given);
  if (isFromCopy) {
    report?.({ file, message: 'it was damaged or missing, so its copy has taken its place.' });
    await rename(file, `${file}.damaged`).catch(() => {});
    await writeRecord(file, record).catch(() => {});
  } else if ((await readFile(copyOf(file), 'utf8').catch(() => '')) !== textOfRecord(record)) {
    await keepCopy(file, record);
  }
  return record;
}

/** A record in a file. A change shows in memory only once it is on disk, and one that fails is taken back. */
export class Stored<T extends object> {
  /** False while the file may differ from `value`. What either of them names must then be kept. */
  isOnDisk = true;
  private readonly turns = new Turns();

  constructor(
    private readonly file: string,
    public value: Readonly<T>,
    private readonly hasCopy = true,
  ) {}

  static async open<T extends object>(file: string, initial: T, isSound: IsSound, report?: Report): Promise<Stored<T>> {
    return new Stored(file, (await loadRecord<T>(file, isSound, report)) ?? initial);
  }

  update(change: (draft: T) => void): Promise<void> {
    return this.turns.take(async () => {
      const draft = structuredClone(this.value) as T;
      change(draft);
      const file = await placeOf(this.file);
      await placeRecord(file, draft);
      try {
        await sync(path.dirname(file));
      } catch (error) {
        await this.takeBack(file);
        throw error;
      }
      if (this.hasCopy) await keepCopy(file, draft);
      this.value = draft;
      this.isOnDisk = true;
    });
  }

  private async takeBack(file: string): Promise<void> {
    this.isOnDisk = await writeRecord(file, this.value).then(
      () => true,
      () => false,
    );
  }
}
