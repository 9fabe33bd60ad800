// The beginning of a file that is only ever added to.
import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';

const PIECE_BYTES = 1024 * 1024;

export interface Prefix {
  length: number;
  checksum: number;
}

/** Says whether the file begins with the prefix. `take` is given those bytes a piece at a time. */
export function readPrefix(file: string, prefix: Prefix, take?: (piece: Buffer) => void): boolean {
  const descriptor = openSync(file, 'r');
  const buffer = Buffer.allocUnsafe(PIECE_BYTES);
  try {
    let checksum = 0;
    for (let offset = 0; offset < prefix.length; ) {
      const count = readSync(descriptor, buffer, 0, Math.min(PIECE_BYTES, prefix.length - offset), offset);
      if (count === 0) return false;
      checksum = crc32(buffer.subarray(0, count), checksum);
      take?.(buffer.subarray(0, count));
      offset += count;
    }
    return checksum === prefix.checksum;
  } finally {
    closeSync(descriptor);
  }
}
