import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import { LinePipe } from './line-pipe.js';
import { readBuffer, readInEventLoop, readNow } from './line-reader.js';
import { withNamedPipes } from './named-pipes.js';
import { Waker } from './waker.js';
import { WAKE_BYTE } from './waker-state.js';

const { O_NONBLOCK, O_RDONLY, O_RDWR, O_WRONLY } = constants;

/** An answer within this many milliseconds is quick. Beside a slower one, the event loop costs nothing. */
const QUICK = 1;
/** After this many milliseconds of blocking reads, the event loop gets a turn. */
const LONGEST_TURN = 2;
/** With more answers to wait for, one round of the event loop brings several. */
const MOST_AWAITED = 8;
/** The waker's thread takes a while to start, which only a run with this many chances to block repays. */
const CHANCES_BEFORE_WAKER = 2000;
/** More than a pipe can hold. Whatever writes more after the child's exit is not the child. */
const LAST_READS = 32;

export interface ChildEnds {
  requests: number;
  blockingRequests: number;
  replies: number;
}

/** A pipe is opened once for each way in which it is used, since blocking is a property of the opening. */
interface Descriptors {
  requests: number;
  /** Does not block. It can also be written to, so it never shows the end of the child's output. */
  replies: number;
  blockingReplies: number;
  child: ChildEnds;
}

function openDescriptors([requests, replies]: string[]): Descriptors {
  const opened: number[] = [];
  const open = (name: string, flags: number): number => opened[opened.push(openSync(name, flags)) - 1];
  // Opening one end waits for the other, unless both are open already.
  const both = openSync(requests, O_RDWR);
  try {
    return {
      requests: open(requests, O_WRONLY | O_NONBLOCK),
      replies: open(replies, O_RDWR | O_NONBLOCK),
      blockingReplies: open(replies, O_RDONLY),
      child: {
        requests: open(requests, O_RDONLY),
        blockingRequests: open(requests, O_RDONLY),
        replies: open(replies, O_WRONLY),
      },
    };
  } catch (error) {
    for (const fd of opened) closeSync(fd);
    throw error;
  } finally {
    closeSync(both);
  }
}

/**
 * Lines over named pipes. While all the children that owe this process an answer have been quick, the answer is awaited
 * in a blocking read. That saves a round of the event loop, and holds it up for a few milliseconds at most.
 */
export class FifoPipe extends LinePipe {
  /** The pipes of this process that are owed an answer, in the order in which they asked. */
  private static readonly awaited: FifoPipe[] = [];
  private static isBlockPlanned = false;
  private static chances = 0;
  private static waker?: Waker;
  /** When the first blocking read since the event loop's last turn began. */
  private static turnStart?: number;

  private readonly requests: Socket;
  private readonly replies: Socket;
  private owed = 0;
  private askedAt = 0;
  private isQuick = false;
  private wakeBytes = 0;

  private constructor(private readonly descriptors: Descriptors) {
    super();
    this.requests = new Socket({ fd: descriptors.requests, readable: false, writable: true }).on('error', () => {});
    this.replies = readInEventLoop(descriptors.replies, (length) => {
      FifoPipe.turnStart = undefined;
      this.takeRead(length);
    });
  }

  /** Gives nothing where named pipes cannot be made, or are not known to behave as this needs. */
  static open(): FifoPipe | undefined {
    if (process.platform !== 'linux') return undefined;
    try {
      return new FifoPipe(withNamedPipes(2, openDescriptors));
    } catch {
      return undefined;
    }
  }

  /** `start` gives the child its ends, which this process then closes. */
  handOver<T>(start: (ends: ChildEnds) => T): T {
    const { child } = this.descriptors;
    try {
      return start(child);
    } catch (error) {
      this.close();
      throw error;
    } finally {
      for (const fd of Object.values(child)) closeSync(fd);
    }
  }

  override ask(line: string): void {
    if (this.replies.destroyed) return;
    this.tell(line);
    if (this.owed++ === 0) FifoPipe.awaited.push(this);
    this.askedAt = performance.now();
    if (this.isQuick) FifoPipe.planBlock();
  }

  tell(line: string): void {
    const { requests } = this;
    if (!requests.writable) return;
    const text = `${line}\n`;
    const written = requests.writableLength === 0 ? this.writeNow(text) : 0;
    if (written < Buffer.byteLength(text)) requests.write(Buffer.from(text).subarray(written));
  }

  end(): void {
    this.requests.end(() => this.requests.destroy());
  }

  override close(): void {
    if (this.replies.destroyed) return;
    for (let reads = 0; reads < LAST_READS; reads++) {
      const length = readNow(this.descriptors.replies);
      if (length === 0) break;
      this.takeRead(length);
    }
    if (this.owed > 0) this.stopWaiting();
    this.owed = 0;
    this.requests.destroy();
    this.replies.destroy();
    closeSync(this.descriptors.blockingReplies);
  }

  protected override receive(line: string): void {
    if (this.owed > 0 && --this.owed === 0) {
      this.stopWaiting();
      this.isQuick = performance.now() - this.askedAt < QUICK;
    }
    super.receive(line);
    if (FifoPipe.awaited.length > 0) queueMicrotask(FifoPipe.planBlock);
  }

  private stopWaiting(): void {
    const { awaited } = FifoPipe;
    if (awaited[0] === this) awaited.shift();
    else awaited.splice(awaited.indexOf(this), 1);
  }

  private writeNow(text: string): number {
    try {
      return writeSync(this.descriptors.requests, text);
    } catch {
      // The pipe is full, or the child is gone. The stream deals with both.
      return 0;
    }
  }

  /** By then, all else that can be done without waiting is done. */
  private static readonly planBlock = (): void => {
    if (!FifoPipe.isBlockPlanned) process.nextTick(FifoPipe.block);
    FifoPipe.isBlockPlanned = true;
  };

  private static readonly block = (): void => {
    const { awaited } = FifoPipe;
    FifoPipe.isBlockPlanned = false;
    if (awaited.length === 0 || awaited.length > MOST_AWAITED) return;
    for (const pipe of awaited) if (!pipe.isQuick || pipe.owed !== 1 || pipe.requests.writableLength > 0) return;
    if (++FifoPipe.chances === CHANCES_BEFORE_WAKER) FifoPipe.waker = new Waker();
    if (!FifoPipe.waker?.isReady) return;
    const [first] = awaited;
    const { askedAt } = awaited[awaited.length - 1];
    FifoPipe.turnStart ??= askedAt;
    if (askedAt - FifoPipe.turnStart > LONGEST_TURN) return;
    const { length, wasWoken } = FifoPipe.waker.read(first.descriptors.blockingReplies, first.descriptors.replies);
    if (wasWoken) first.wakeBytes++;
    first.takeRead(length);
  };

  private takeRead(read: number): void {
    let length = read;
    while (this.wakeBytes > 0) {
      const at = readBuffer.subarray(0, length).indexOf(WAKE_BYTE);
      if (at < 0) break;
      readBuffer.copyWithin(at, at + 1, length--);
      this.wakeBytes--;
    }
    this.take(readBuffer, length);
  }
}
