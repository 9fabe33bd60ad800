import { createHash } from 'node:crypto';

const NO_BYTES = Buffer.alloc(0);

/** Numbers in [0, 1) that depend on `key` alone: SHA-256 in counter mode, which needs no argument about seeding. */
export function randomStream(key: string): () => number {
  let block = NO_BYTES;
  let offset = 0;
  let counter = 0;
  return () => {
    if (offset + 6 > block.length) {
      block = createHash('sha256').update(`${counter++}/${key}`).digest();
      offset = 0;
    }
    offset += 6;
    return block.readUIntBE(offset - 6, 6) / 2 ** 48;
  };
}
