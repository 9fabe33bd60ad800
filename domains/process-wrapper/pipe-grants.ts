import { grantReply, readReply, writeRequest } from '../../schemas/compact.js';
import { scanGrantReply } from '../../schemas/compact-scanner.js';
import { ModelError } from '../../schemas/domain.js';
import type { Grant, GrantReply } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import type { GrantRunner, LinkedPorts } from '../kit/engine.js';
import { ErrorReply, type Pipe, type PipeReply } from './pipe.js';

/** What an engine uses of a pipe, which it may share with others. */
export type PipeEnd = Pick<Pipe, 'call' | 'stop' | 'abort' | 'error' | 'lastLine' | 'log'>;

/** Hands whole grants to a program that has offered to run them. */
export class PipeGrants implements GrantRunner {
  wire?: GrantRunner['wire'];
  /** Set by a program that is shared, in the compact encoding. */
  jointReply?: string;
  /** Fields that only the next grant has. */
  news = '';
  /** The last reply, if it was plain enough for the scanner. */
  private scanned?: GrantReply;

  /** `passOn` takes the warnings and files of a reply. */
  constructor(
    private readonly pipe: PipeEnd,
    private readonly passOn: (reply: PipeReply) => void,
  ) {}

  relink(ports: LinkedPorts): void {
    this.news = `${JSON.stringify(ports).slice(1, -1)},`;
  }

  takeJointReply(): GrantReply | undefined {
    const { jointReply } = this;
    this.jointReply = undefined;
    return jointReply === undefined ? undefined : (readReply(jointReply) as GrantReply);
  }

  private readonly scan = (line: string): boolean => {
    this.scanned = scanGrantReply(line);
    return this.scanned !== undefined;
  };

  async run(grant: Grant): Promise<GrantReply> {
    const request = writeRequest(grant);
    const line = `{"op":"grant",${this.news}${request.slice(1)}`;
    this.news = '';
    let reply: PipeReply;
    try {
      reply = await this.pipe.call(line, this.scan);
    } catch (error) {
      if (!(error instanceof ErrorReply)) throw error;
      this.passOn(error.reply);
      const { time } = error.reply;
      throw typeof time === 'string' && /^\d{1,60}$/.test(time) ? new ModelError(error.message, BigInt(time)) : error;
    }
    const hasNotes = reply.warnings !== undefined || reply.files !== undefined;
    if (hasNotes) this.passOn(reply);
    this.wire = hasNotes || 'error' in reply ? undefined : { request, reply: this.pipe.lastLine };
    try {
      return this.scanned ?? grantReply(reply);
    } catch (error) {
      throw this.pipe.error(`answered "grant" with ${quote(this.pipe.lastLine)}, in which ${messageOf(error)}`);
    }
  }
}
