import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';
import { FileStore, type JournalStore } from '../journal/store.js';

/** Where the bytes of a run's checkpoints are kept. A later checkpoint has a higher number. */
export interface CheckpointStore {
  numbers(): number[];
  open(number: number): Pick<JournalStore, 'size' | 'read' | 'close'>;
  /** A reader finds all of it or none. */
  write(number: number, pieces: readonly Uint8Array[]): void;
  remove(number: number): void;
  /** For messages. */
  nameOf(number: number): string;
}

export class FolderStore implements CheckpointStore {
  readonly folder: string;

  constructor(results: string) {
    this.folder = path.join(results, CHECKPOINT_FOLDER);
  }

  numbers(): number[] {
    try {
      return readdirSync(this.folder).flatMap(
        (name) => /^(\d{1,15})\.checkpoint$/.exec(name)?.slice(1).map(Number) ?? [],
      );
    } catch {
      return [];
    }
  }

  open(number: number): FileStore {
    return new FileStore(this.nameOf(number), true);
  }

  // It is not forced to disk: after a power cut its checksums show it to be damaged, and an earlier one is used.
  write(number: number, pieces: readonly Uint8Array[]): void {
    const draft = path.join(this.folder, 'draft');
    mkdirSync(this.folder, { recursive: true });
    try {
      rmSync(draft, { force: true });
      writeFileSync(draft, '', { flag: 'wx' });
      for (const piece of pieces) appendFileSync(draft, piece);
      renameSync(draft, this.nameOf(number));
    } finally {
      rmSync(draft, { force: true });
    }
  }

  remove(number: number): void {
    rmSync(this.nameOf(number), { force: true });
  }

  nameOf(number: number): string {
    return path.join(this.folder, `${number}.checkpoint`);
  }
}
