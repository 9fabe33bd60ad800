// zlib for the zip library. Node's own CompressionStream has no level, and reads far ahead of a slow consumer.
import type { Readable, Transform } from 'node:stream';
import { ReadableStream as NodeReadableStream } from 'node:stream/web';
import { createDeflateRaw, createGzip, createInflateRaw } from 'node:zlib';

const FASTEST = { level: 1, chunkSize: 64 * 1024 };

/** Reads only on demand, which `Readable.toWeb` does not. */
export function webStreamOf(source: Readable): ReadableStream<Uint8Array> {
  // The reader gets the error, whenever it comes to read.
  source.on('error', () => {});
  return NodeReadableStream.from(source) as unknown as ReadableStream<Uint8Array>;
}

class ZlibStream {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;

  constructor(zlib: Transform) {
    this.readable = webStreamOf(zlib);
    this.writable = new WritableStream({
      write: (chunk) =>
        new Promise((resolve, reject) => {
          // zlib does not call back for the chunk at which it fails.
          zlib.once('error', reject);
          zlib.write(chunk, (error) => {
            zlib.off('error', reject);
            if (error) reject(error);
            else resolve();
          });
        }),
      close: () => void zlib.end(),
      abort: (reason) => void zlib.destroy(reason),
    });
  }
}

export class Deflater extends ZlibStream {
  /** The library asks for gzip to get the checksum with it. */
  constructor(format: string) {
    super(format === 'gzip' ? createGzip(FASTEST) : createDeflateRaw(FASTEST));
  }
}

export class Inflater extends ZlibStream {
  constructor(format: string) {
    if (format !== 'deflate-raw') throw new Error(`${format} compression is not supported.`);
    super(createInflateRaw(FASTEST));
  }
}
