import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { InputError } from '../problems.js';
import { namedEncoding } from '../text.js';
import { refuseWorkbook } from './rows.js';

const PIECE_BYTES = 64 * 1024;

const versionOf = ({ size, mtimeMs }: Stats): string => `${size} ${mtimeMs}`;
const isBadEncoding = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA';

/** A table's text, decoded as `decodeText` would, but a piece at a time and as often as needed. */
export class TextFile implements Iterable<string> {
  /** It is not UTF-8 and nothing named its encoding, so it is read as Windows-1252. */
  readonly isGuessed: boolean;
  private readonly encoding: string;
  private readonly version: string;

  constructor(
    readonly path: string,
    declaredEncoding?: string,
  ) {
    this.version = versionOf(statSync(path));
    const [start = new Uint8Array()] = this.bytes();
    refuseWorkbook(start);
    const named = namedEncoding(start, declaredEncoding);
    this.isGuessed = !named && !this.isUtf8();
    this.encoding = named ?? (this.isGuessed ? 'windows-1252' : 'utf-8');
  }

  *[Symbol.iterator](): Generator<string, void> {
    try {
      yield* this.decode(this.encoding);
    } catch (error) {
      if (!isBadEncoding(error)) throw error;
      throw new InputError(`a part of it is not ${this.encoding}. Save it again, as UTF-8.`);
    }
  }

  private isUtf8(): boolean {
    try {
      for (const _ of this.decode('utf-8'));
      return true;
    } catch (error) {
      if (isBadEncoding(error)) return false;
      throw error;
    }
  }

  private *decode(encoding: string): Generator<string, void> {
    const decoder = new TextDecoder(encoding, { fatal: true });
    for (const bytes of this.bytes()) yield decoder.decode(bytes, { stream: true });
    yield decoder.decode();
  }

  private *bytes(): Generator<Uint8Array, void> {
    const descriptor = openSync(this.path, 'r');
    const buffer = Buffer.allocUnsafe(PIECE_BYTES);
    try {
      for (;;) {
        const length = readSync(descriptor, buffer);
        // What an earlier reading found out about the file would no longer hold.
        if (versionOf(fstatSync(descriptor)) !== this.version) {
          throw new InputError(
            'it has changed since it was first read. Start again, with a copy if it keeps changing.',
          );
        }
        if (length === 0) return;
        yield buffer.subarray(0, length);
      }
    } finally {
      closeSync(descriptor);
    }
  }
}
