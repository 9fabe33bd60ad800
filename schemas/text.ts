import { isUtf8 } from 'node:buffer';

export interface DecodedText {
  text: string;
  /** The bytes were not UTF-8 and nothing named their encoding, so they were read as Windows-1252. */
  guessed: boolean;
}

function markedEncoding([a, b, c]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  // Without a mark, UTF-16 shows by the zero half of its first character.
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b !== 0 && b !== undefined)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // Streaming avoids a short cut in Node 20 that reads Windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/**
 * The encoding of a text that begins with these bytes, unless it is for the bytes to show whether they are UTF-8.
 * A byte-order mark outranks the `declared` encoding, because editors convert a file and leave its declaration.
 */
export function namedEncoding(start: Uint8Array, declared?: string): string | undefined {
  return markedEncoding(start) ?? (declared && !/^utf-?(8|16)/i.test(declared) ? declared : undefined);
}

/** Reads bytes as people save them. Throws a RangeError if the declared encoding is unknown. */
export function decodeText(bytes: Uint8Array, declared?: string): DecodedText {
  const named = namedEncoding(bytes, declared);
  if (named) return { text: decode(bytes, named), guessed: false };
  if (!isUtf8(bytes)) return { text: decode(bytes, 'windows-1252'), guessed: true };
  return { text: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('utf8'), guessed: false };
}
