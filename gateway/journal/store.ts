import { closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, readSync, writeFileSync } from 'node:fs';
import { messageOf } from '../../schemas/problems.js';

/** Where a journal's bytes are kept. */
export interface JournalStore {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  read(offset: number, length: number): Buffer;
  append(bytes: Buffer): void;
  truncate(size: number): void;
  /** What has been appended survives a power cut. */
  sync(): void;
  close(): void;
}

export class FileStore implements JournalStore {
  size: number;
  private readonly descriptor: number;

  constructor(
    readonly name: string,
    isReadOnly = false,
  ) {
    this.descriptor = openSync(name, isReadOnly ? 'r' : 'a+');
    this.size = fstatSync(this.descriptor).size;
  }

  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, offset));
  }

  append(bytes: Buffer): void {
    this.write(() => writeFileSync(this.descriptor, bytes));
    this.size += bytes.length;
  }

  truncate(size: number): void {
    this.write(() => ftruncateSync(this.descriptor, size));
    this.size = size;
  }

  sync(): void {
    this.write(() => fdatasyncSync(this.descriptor));
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private write(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new Error(`${this.name} cannot be written: ${messageOf(error)}`);
    }
  }
}
