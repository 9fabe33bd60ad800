import { grantReply, readReply, writeRequest } from '../../schemas/compact.js';
import { scanGrantReply } from '../../schemas/compact-scanner.js';
import { CannotSave, ModelError } from '../../schemas/domain.js';
import type { Grant, GrantReply } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import type { EngineContext, GrantRunner, LinkedPorts } from '../kit/engine.js';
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
  /** What it printed in steps ahead that now stand. It prints that itself, which keeps the order of its log. */
  unprinted = '';
  /** The last reply, if it was plain enough for the scanner. */
  private scanned?: GrantReply;

  /** `passOn` takes the warnings and files of a reply. */
  constructor(
    private readonly pipe: PipeEnd,
    private readonly passOn: (reply: PipeReply) => void,
    private readonly context: Pick<EngineContext, 'effect' | 'isAhead'> = {},
  ) {}

  /** The field that hands `unprinted` over, for the start of any request. */
  takePrint(): string {
    const { unprinted } = this;
    this.unprinted = '';
    return unprinted && `"print":${JSON.stringify(unprinted)},`;
  }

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
    const ahead = this.context.isAhead?.() ? '"ahead":true,' : '';
    const line = `{"op":"grant",${ahead}${this.takePrint()}${this.news}${request.slice(1)}`;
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
    if (ahead) this.hold(reply);
    const hasNotes = reply.warnings !== undefined || reply.files !== undefined;
    if (hasNotes) this.passOn(reply);
    this.wire = hasNotes || 'error' in reply ? undefined : { request, reply: this.pipe.lastLine };
    try {
      return this.scanned ?? grantReply(reply);
    } catch (error) {
      throw this.pipe.error(`answered "grant" with ${quote(this.pipe.lastLine)}, in which ${messageOf(error)}`);
    }
  }

  private hold({ cannotSave, printed }: PipeReply): void {
    if (typeof cannotSave === 'string') throw new CannotSave(cannotSave);
    if (typeof printed !== 'string') return;
    this.context.effect?.(() => {
      this.unprinted += printed;
    });
  }
}
