import { randomBytes } from 'node:crypto';
import { stat, statfs, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { isDiskFull } from '../../files/disk-full.js';
import { remove } from '../../files/folders.js';
import { MIB } from '../limits.js';
import { Turns } from './durable.js';

/** Room for the record of a framework with 10,000 files. A very small disk gives only a share of itself. */
const MOST_BYTES = 2 * MIB;
const MOST_SHARE = 1 / 16;

/** A file that holds room on the disk. To delete something a record must be written, and a full disk must allow that. */
export class Spare {
  private readonly file: string;
  private readonly turns = new Turns();
  private users = 0;

  constructor(private readonly data: string) {
    this.file = path.join(data, 'spare');
  }

  /** Carries out an action, and again with the spare room if the disk is full. */
  async use<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      this.users++;
      try {
        await this.turns.take(() => remove(this.file));
        return await action();
      } finally {
        this.users--;
      }
    } finally {
      await this.fill();
    }
  }

  /** Takes as much of its room as there is. */
  fill(): Promise<void> {
    return this.turns.take(() => this.grow().catch(() => {}));
  }

  private async grow(): Promise<void> {
    if (this.users > 0) return;
    const { blocks, bsize } = await statfs(this.data);
    const { size } = await stat(this.file).catch(() => ({ size: 0 }));
    const missing = Math.floor(Math.min(MOST_BYTES, blocks * bsize * MOST_SHARE || MOST_BYTES)) - size;
    // Some file systems would store zeros in no room at all.
    if (missing > 0) await writeFile(this.file, randomBytes(missing), { flag: 'a', mode: 0o600 });
  }
}
