import { fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { LineReader, readBuffer, readInEventLoop, readNow } from './line-reader.js';

/** Where a `NodeChild` with lines finds them: after its three standard streams and Node's message channel. */
export const CHILD_DESCRIPTORS = { requests: 4, replies: 5, blockingRequests: 6 };

const { requests, replies, blockingRequests } = CHILD_DESCRIPTORS;

/** The end of a `LinePipe` in one of our own programs. */
export class ParentPipe {
  private readonly reader: LineReader;
  /** Only where the pipes are not named ones. */
  private readonly stream?: Socket;

  constructor(onLine: (line: string) => void) {
    this.reader = new LineReader(onLine);
    readInEventLoop(requests, (length) => this.reader.add(readBuffer, length));
    if (process.platform === 'linux' && fstatSync(requests).isFIFO()) return;
    this.stream = new Socket({ fd: replies, readable: false, writable: true }).on('error', () => {});
  }

  send(line: string): void {
    const text = `${line}\n`;
    if (this.stream) {
      this.stream.write(text);
      return;
    }
    try {
      // Only a signal cuts a blocking write short.
      let written = writeSync(replies, text);
      while (written < Buffer.byteLength(text)) written += writeSync(replies, Buffer.from(text), written);
    } catch {
      // The parent is gone, and this process is about to hear of it.
    }
  }

  /** Reads without the event loop, where it can. Nothing else happens until the parent writes or dies. */
  block(): void {
    if (!this.stream) this.reader.add(readBuffer, readNow(blockingRequests));
  }
}
