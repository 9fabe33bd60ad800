// The one way in which our own programs are started and spoken to. `NodeChild` is the parent's end, `serveParent` the other.
import { fileURLToPath } from 'node:url';
import { Child, type ChildOptions } from './child-process.js';
import { type Calls, type Endpoint, type Handlers, IpcChannel } from './ipc-channel.js';
import type { Registry } from './registry.js';

const HEARTBEAT_PERIOD = 250;

/** Starting Node on a busy machine may take longer than a timeout that was chosen with steps in mind. */
export const LEAST_START_TIME = 20_000;

export interface NodeChildOptions {
  /** The `url` of the registry that the program is to use. */
  registry?: string;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  memoryMiB?: number;
  /** Opens `lines`, whose other end is a `ParentPipe`. */
  hasLines?: boolean;
  /** A command that is to start Node, such as a sandbox. */
  launcher?: readonly string[];
  stdio?: ChildOptions['stdio'];
}

/** One of our programs in a process of its own. All that it prints goes to its log. */
export class NodeChild extends Child {
  /** When it last showed that no model keeps it busy, on the clock of `performance.now()`. */
  heardAt?: number;

  constructor(program: URL, { registry, memoryMiB, launcher = [], ...options }: NodeChildOptions = {}) {
    const limits = memoryMiB === undefined ? [] : [`--max-old-space-size=${Math.ceil(memoryMiB)}`];
    const [first, ...args] = [...launcher, process.execPath, ...limits, fileURLToPath(program)];
    super(first, registry ? [...args, registry] : args, { ...options, ipc: true });
    this.process.stdout?.on('data', (chunk: Buffer) => this.log.write(chunk));
  }

  /** Opens the channel. Once the process is gone, calls reject with what `explain` makes of how it ended. */
  connect<Theirs extends Calls<Theirs>, Ours extends Calls<Ours>>(
    handlers: Handlers<Ours>,
    explain: (how: string) => Error,
  ): IpcChannel<Theirs, Ours> {
    const heartbeat = (): void => {
      this.heardAt = performance.now();
    };
    const channel = new IpcChannel<Theirs, Ours>(this.endpoint, { ...handlers, heartbeat });
    void this.ended.then((how) => channel.cut(explain(how)));
    return channel;
  }

  /** Asks it to clean up and exit, and kills it after this many milliseconds. */
  release(patience: number): Promise<void> {
    // If this end closed the channel, Node would never say that the child's output is all read.
    this.endpoint.send?.({ id: 0, name: 'release' }, () => {});
    return this.end(patience);
  }

  protected get endpoint(): Endpoint {
    return this.process;
  }
}

export interface ServeParentOptions {
  /** Sends heartbeats, which a model that spins in this process stops. */
  hasHeartbeat?: boolean;
  /** The parent has released this process, or died. It exits once this is done. */
  onRelease?(): unknown;
}

/** Answers the calls of the `NodeChild` that started this process. */
export function serveParent<Theirs extends Calls<Theirs>, Ours extends Calls<Ours>>(
  handlers: Handlers<Ours>,
  { hasHeartbeat, onRelease }: ServeParentOptions = {},
): IpcChannel<Theirs, Ours> {
  if (!process.connected) process.exit(0);
  // A model may replace these functions, and the flush at the end needs the real ones.
  const flushes = [process.stdout, process.stderr].map((stream) => stream.write.bind(stream, ''));
  const release = (): void => {
    if (process.connected) process.disconnect();
  };
  const channel = new IpcChannel<Theirs, Ours>(process, { ...handlers, release });
  if (hasHeartbeat) {
    const heartbeat = (): unknown => process.send?.({ id: 0, name: 'heartbeat' }, () => {});
    heartbeat();
    setInterval(heartbeat, HEARTBEAT_PERIOD);
  }
  process.once('disconnect', async () => {
    channel.cut(new Error('the parent process has let go.'));
    try {
      await onRelease?.();
    } finally {
      // What a model printed may still be on its way into the pipes.
      await Promise.all(flushes.map((flush) => new Promise((resolve) => flush('utf8', resolve))));
      process.exit(0);
    }
  });
  return channel;
}

/** The registry that the parent named. */
export async function parentRegistry(): Promise<Registry> {
  return (await import(process.argv[2])).registry;
}
