import { DomainLost } from '../../schemas/domain.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { Child } from '../kit/child-process.js';
import type { Command } from '../kit/command.js';

export type PipeReply = Record<string, unknown>;

/** How long a program may live after it has answered "stop", in milliseconds. */
const EXIT_TIME = 5000;
const STRAY_ADVICE = 'Standard output is for replies alone: print anything else to standard error.';

/** The program answered with an error. */
export class ErrorReply extends Error {
  constructor(readonly reply: PipeReply) {
    super(typeof reply.error === 'string' ? reply.error : JSON.stringify(reply.error));
  }
}

/** One JSON object a line, to a program and back, one request at a time. */
export class Pipe {
  /** The text of the last reply. */
  lastLine = '';
  readonly child: Child;
  private waiting?: { resolve(reply: PipeReply): void; reject(error: Error): void; take?(line: string): boolean };
  private failure?: Error;
  private isClosing = false;

  /** `onFailure` hears of a fault that comes while no request is open. */
  constructor(
    private readonly command: Command,
    env: NodeJS.ProcessEnv,
    outDir: string | undefined,
    private readonly onFailure: (error: Error) => void,
  ) {
    const options = { cwd: command.folder, env: { ...process.env, ...command.env, ...env }, hasLines: true };
    this.child = new Child(command.program, command.args, options);
    if (outDir) this.child.log.keepIn(outDir);
    const { lines } = this.child;
    lines.listener = {
      onLine: (line) => this.receive(line.trim()),
      onOverflow: () => this.fail(`printed a line of over ${MAX_MESSAGE_BYTES} characters.`),
    };
    this.child.ended.then((how) => {
      // To exit without a word is a fair answer to "stop".
      if (this.isClosing && this.child.process.exitCode === 0) this.waiting?.resolve({});
      else {
        const { message } = this.error(
          lines.partial.trim() ? `printed ${quote(lines.partial)} with no line end, and ${how}.` : `${how}.`,
        );
        // What the system refused to start, it would refuse again.
        this.end(this.child.process.pid === undefined ? new Error(message) : new DomainLost(`died: ${message}`));
      }
    });
  }

  /** If `take` says that it has read the reply's text, that is not parsed, and the reply is given as empty. */
  call(request: string, take?: (line: string) => boolean): Promise<PipeReply> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject, take };
      this.command.onLine?.('sent', request);
      this.child.lines.ask(request);
    });
  }

  /** Adds to its log what it has printed into a reply. */
  log(text: string): void {
    this.child.log.write(Buffer.from(text));
  }

  /** `what` continues a sentence about the command. */
  error(what: string): Error {
    const { tail } = this.child.log;
    return new Error(`the command ${quote(this.command.text)} ${what}${tail && ` Its standard error ends:${tail}`}`);
  }

  /** Makes the last request, and waits for the program to exit. */
  async stop(request: string, warn: (message: string) => void): Promise<PipeReply> {
    this.isClosing = true;
    const reply = await this.call(request);
    this.child.lines.end();
    await this.child.end(EXIT_TIME);
    if (this.child.process.signalCode) {
      const advice = `It has ${EXIT_TIME / 1000} s to exit, so it should write them before it answers.`;
      warn(
        this.error(`${await this.child.ended} after it answered "stop", so its files may not be whole. ${advice}`)
          .message,
      );
    }
    if (this.child.process.exitCode)
      throw this.error(`exited with status ${this.child.process.exitCode} as it stopped.`);
    return reply;
  }

  async abort(): Promise<void> {
    this.isClosing = true;
    this.child.lines.end();
    this.child.signal('SIGTERM');
    await this.child.end(500);
  }

  private receive(line: string): void {
    if (!line || this.failure) return;
    this.command.onLine?.('received', line);
    const { waiting } = this;
    if (!waiting) {
      if (!this.isClosing) this.fail(`printed ${quote(line)} when nothing was asked. ${STRAY_ADVICE}`);
      return;
    }
    const reply: PipeReply | undefined = waiting.take?.(line) ? {} : parseObject(line);
    if (!reply) {
      this.fail(`printed ${quote(line)}, which is not a JSON object. ${STRAY_ADVICE}`);
      return;
    }
    this.waiting = undefined;
    this.lastLine = line;
    if (reply.error === undefined || reply.error === null) waiting.resolve(reply);
    else waiting.reject(new ErrorReply(reply));
  }

  private fail(what: string): void {
    this.end(this.error(what));
  }

  private end(failure: Error): void {
    if (this.failure) return;
    this.failure = failure;
    if (this.waiting) this.waiting.reject(this.failure);
    else if (!this.isClosing) this.onFailure(failure);
    this.waiting = undefined;
  }
}

function parseObject(line: string): PipeReply | undefined {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}
