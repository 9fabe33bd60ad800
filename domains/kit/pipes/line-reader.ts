import { readSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { StringDecoder } from 'node:string_decoder';

/** Every read in this process goes here, and is decoded before the next. */
export const readBuffer = Buffer.allocUnsafe(64 * 1024);

const LINE_END = 0x0a;

/** Cuts bytes into lines of text. */
export class LineReader {
  /** What has come since the last line end. */
  partial = '';
  private readonly decoder = new StringDecoder();
  private isAtLineStart = true;

  constructor(private readonly onLine: (line: string) => void) {}

  add(bytes: Buffer, length = bytes.length): void {
    if (length === 0) return;
    const endsLine = bytes[length - 1] === LINE_END;
    const isWhole = this.isAtLineStart && endsLine;
    const text = isWhole ? bytes.toString('utf8', 0, length) : this.decoder.write(bytes.subarray(0, length));
    this.isAtLineStart = endsLine;
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      const line = this.partial + text.slice(start, end);
      this.partial = '';
      start = end + 1;
      this.onLine(line);
    }
    this.partial += text.slice(start);
  }
}

/** Has the event loop read a pipe into `readBuffer`, which costs less than a stream does. */
export function readInEventLoop(fd: number, onBytes: (length: number) => void): Socket {
  const callback = (length: number): boolean => {
    onBytes(length);
    return true;
  };
  const options = { fd, readable: true, writable: false, onread: { buffer: readBuffer, callback } };
  return new Socket(options as SocketConstructorOpts).on('error', () => {});
}

/** Reads into `readBuffer`. Gives 0 if there is nothing to read, or if a signal came first. */
export function readNow(fd: number): number {
  try {
    return readSync(fd, readBuffer, 0, readBuffer.length, null);
  } catch {
    return 0;
  }
}
