import { Child } from '../../domains/kit/child-process.js';
import type { Command } from '../../domains/kit/command.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import type { Params } from '../params.js';
import type { MessageRecorder } from '../tested-domain.js';

/** A program's lines as they come, with none of the gateway's checks or allowances. */
export class RawPipe {
  readonly child: Child;
  /** Printed, and not yet taken by `call`. */
  unread = '';
  private hasEnded = false;
  private wake = (): void => {};

  constructor(
    command: Command,
    env: NodeJS.ProcessEnv,
    private readonly record: MessageRecorder,
    /** For its "start". */
    readonly params: Params,
  ) {
    this.child = new Child(command.program, command.args, { cwd: command.folder, env: { ...process.env, ...env } });
    this.child.process.stdout?.setEncoding('utf8').on('data', (text: string) => {
      if (this.unread.length < MAX_MESSAGE_BYTES) this.unread += text;
      this.wake();
    });
    this.child.ended.then(() => {
      this.hasEnded = true;
      this.wake();
    });
  }

  /** Resolves to the next line that is not blank, or to nothing if the program ends first. */
  async call(request: object): Promise<string | undefined> {
    const text = JSON.stringify(request);
    this.record('sent', text);
    this.child.process.stdin?.write(`${text}\n`);
    for (;;) {
      this.unread = this.unread.trimStart();
      const end = this.unread.indexOf('\n');
      if (end >= 0) {
        const line = this.unread.slice(0, end).trim();
        this.unread = this.unread.slice(end + 1);
        this.record('received', line);
        return line;
      }
      if (this.hasEnded) return undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
  }

  close(): Promise<void> {
    return this.child.end(0);
  }
}
