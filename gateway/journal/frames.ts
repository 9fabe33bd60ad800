// The journal's outer format: a line that gives the version, then frames of a length, a CRC-32 and UTF-8 text.
import { crc32 } from 'node:zlib';
import { InputError } from '../../schemas/problems.js';
import type { JournalStore } from './store.js';

export const JOURNAL_VERSION = 1;
const MAGIC = 'RISE-JOURNAL ';
export const PREAMBLE = Buffer.from(`${MAGIC}${JOURNAL_VERSION}\n`);
const HEAD_BYTES = 8;

/** The file does not begin as a journal of any format does. */
export class NoJournal extends InputError {}

/** Text goes into bytes as it comes. Kept as strings, it would outlive collections and cost more than the writing. */
export class FrameBuilder {
  private bytes = Buffer.allocUnsafe(1024);
  private length = HEAD_BYTES;

  add(text: string): void {
    // No character takes more than three bytes for each of its UTF-16 units.
    const most = this.length + (text.length < 65_536 ? 3 * text.length : Buffer.byteLength(text));
    if (most > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(most, 4 * this.length));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    this.length += this.bytes.write(text, this.length);
  }

  finish(): Buffer {
    const frame = this.bytes.subarray(0, this.length);
    frame.writeUInt32BE(this.length - HEAD_BYTES, 0);
    frame.writeUInt32BE(crc32(frame.subarray(HEAD_BYTES)), 4);
    return frame;
  }
}

export function frameOf(text: string): Buffer {
  const builder = new FrameBuilder();
  builder.add(text);
  return builder.finish();
}

/** The frame at an offset and the offset after it, unless it is cut short or damaged. */
export function readFrame(
  store: Pick<JournalStore, 'size' | 'read'>,
  offset: number,
): { content: Buffer; end: number } | undefined {
  if (offset + HEAD_BYTES > store.size) return undefined;
  const head = store.read(offset, HEAD_BYTES);
  const length = head.readUInt32BE(0);
  const end = offset + HEAD_BYTES + length;
  // After a power cut a file may end in zeros, which would pass as empty frames.
  if (length === 0 || end > store.size) return undefined;
  const content = store.read(offset + HEAD_BYTES, length);
  return crc32(content) === head.readUInt32BE(4) ? { content, end } : undefined;
}

export const checksumAt = (store: JournalStore, offset: number): number => store.read(offset + 4, 4).readUInt32BE(0);

/** Throws an `InputError` unless the store holds a journal that we can read, or the start of one. */
export function checkPreamble(store: JournalStore): void {
  const start = store.read(0, Math.min(store.size, 32)).toString('latin1');
  const expected = PREAMBLE.toString();
  if (start.startsWith(expected) || expected.startsWith(start)) return;
  const version = new RegExp(`^${MAGIC}(\\d+)\\n`).exec(start)?.[1];
  if (!version) throw new NoJournal([{ file: store.name, message: 'this is not the journal of a run.' }]);
  const message = `this journal has format ${version}, and this release reads format ${JOURNAL_VERSION}. Use a later release.`;
  throw new InputError([{ file: store.name, message }]);
}
