import type { Readable, Writable } from 'node:stream';
import { MAX_MESSAGE_BYTES } from '../../../schemas/messages.js';
import { LineReader } from './line-reader.js';

export interface LineListener {
  onLine(line: string): void;
  /** A line has grown past `MAX_MESSAGE_BYTES`, and is dropped. */
  onOverflow(): void;
}

/** The parent's end of an exchange of lines with a child. */
export abstract class LinePipe {
  listener?: LineListener;
  private readonly reader = new LineReader((line) => this.receive(line));

  /** What the child has written since its last line end. */
  get partial(): string {
    return this.reader.partial;
  }

  /** Sends a line that the child will answer with one. */
  ask(line: string): void {
    this.tell(line);
  }

  abstract tell(line: string): void;

  /** The child gets the end of its input. */
  abstract end(): void;

  /** The child is gone. Passes on the last that it wrote, and lets go of the pipes. */
  close(): void {}

  protected receive(line: string): void {
    this.listener?.onLine(line);
  }

  protected take(bytes: Buffer, length: number): void {
    this.reader.add(bytes, length);
    if (this.reader.partial.length <= MAX_MESSAGE_BYTES) return;
    this.reader.partial = '';
    this.listener?.onOverflow();
  }
}

/** Lines over Node's own pipes, which every system has. A process that could not be started may lack them. */
export class StreamPipe extends LinePipe {
  constructor(
    private readonly requests?: Writable | null,
    replies?: Readable | null,
  ) {
    super();
    // A write to a dead child fails, but its exit says more.
    requests?.on('error', () => {});
    replies?.on('error', () => {}).on('data', (bytes: Buffer) => this.take(bytes, bytes.length));
  }

  tell(line: string): void {
    this.requests?.write(`${line}\n`);
  }

  end(): void {
    this.requests?.end();
  }
}
