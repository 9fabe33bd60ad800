import { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import type { Duplex } from 'node:stream';
import type { Endpoint } from '../../domains/kit/ipc-channel.js';
import { NodeChild, type NodeChildOptions } from '../../domains/kit/node-child.js';
import { LineReader } from '../../domains/kit/pipes/line-reader.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';

const CHANNEL_DESCRIPTOR = 3;
export const FILTER_DESCRIPTOR = 4;

/** JSON may spell a character of a message with two. */
const LONGEST_LINE = 1.5 * MAX_MESSAGE_BYTES;
/** A shell's way to say that a signal ended a program, which bubblewrap has too. */
const SIGNAL_STATUS = 128;

/**
 * The parent's end of Node's message channel, which carries a line of JSON for each message. Node's own end would end
 * this whole process at a line that is not JSON, and a model can write one.
 */
class GuardedChannel extends EventEmitter implements Endpoint {
  constructor(
    private readonly pipe: Duplex | undefined,
    private readonly onAbuse: () => void,
  ) {
    super();
    const reader = new LineReader((line) => this.receive(line));
    pipe?.on('error', () => {});
    pipe?.on('data', (bytes: Buffer) => {
      reader.add(bytes);
      if (reader.partial.length > LONGEST_LINE) this.giveUp();
    });
  }

  send(message: unknown): boolean {
    if (!this.pipe?.writable) return false;
    // It asks, and never reads the answers.
    if (this.pipe.writableLength > LONGEST_LINE) this.giveUp();
    return this.pipe.write(`${JSON.stringify(message)}\n`);
  }

  private receive(line: string): void {
    let message: unknown;
    try {
      message = JSON.parse(line);
    } catch {
      this.giveUp();
      return;
    }
    this.emit('message', message);
  }

  private giveUp(): void {
    this.pipe?.destroy();
    this.onAbuse();
  }
}

/** One of our programs under bubblewrap. `Sandbox.start` makes it. */
export class SandboxedChild extends NodeChild {
  /** It was killed for what it sent. */
  hasBrokenChannel = false;
  private readonly channel: GuardedChannel;

  constructor(program: URL, filter: Buffer, options: NodeChildOptions) {
    const env = { ...options.env, NODE_CHANNEL_FD: String(CHANNEL_DESCRIPTOR) };
    super(program, { ...options, env, stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'] });
    // A process that could not be started for lack of files has no streams.
    const pipes = (this.process.stdio ?? []) as unknown as (Duplex | undefined)[];
    pipes[FILTER_DESCRIPTOR]?.on('error', () => {}).end(filter);
    this.channel = new GuardedChannel(pipes[CHANNEL_DESCRIPTOR], () => {
      this.hasBrokenChannel = true;
      this.signal('SIGKILL');
    });
  }

  override get endingSignal(): NodeJS.Signals | undefined {
    const number = (this.process.exitCode ?? 0) - SIGNAL_STATUS;
    const [name] = Object.entries(constants.signals).find(([, known]) => known === number) ?? [];
    return super.endingSignal ?? (name as NodeJS.Signals | undefined);
  }

  protected override get endpoint(): Endpoint {
    return this.channel;
  }
}
