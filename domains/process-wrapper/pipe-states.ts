import { CannotSave } from '../../schemas/domain.js';
import type { Time } from '../../schemas/time.js';
import type { Rollback } from '../kit/engine.js';
import { ErrorReply, type PipeReply } from './pipe.js';
import type { PipeGrants } from './pipe-grants.js';

interface Program {
  /** Its next time, as it last gave it. */
  next: Time | null;
  readonly grants?: PipeGrants;
  call(request: string): Promise<PipeReply>;
  malformed(reply: PipeReply, op: string, rule: string): Error;
}

/** The calls that save, restore, roll back and reseed a program that has offered them. */
export class PipeStates {
  private snapshots = 0;
  /** The snapshots that the program has yet to be told to drop. */
  private readonly released = new Set<number>();

  constructor(private readonly program: Program) {}

  /** A line with what is known of the program on this side of the pipe, and then the program's own text. */
  async save(): Promise<Uint8Array> {
    const { program } = this;
    const reply = await this.askForCopy({ op: 'save' });
    if (typeof reply.state !== 'string') throw program.malformed(reply, 'save', '"state" must be a string');
    const known = JSON.stringify({ next: program.next?.toString(), news: program.grants?.news });
    return Buffer.from(`${known}\n${reply.state}`);
  }

  async restore(saved: Uint8Array): Promise<void> {
    const { program } = this;
    const text = Buffer.from(saved).toString();
    const lineEnd = text.indexOf('\n');
    const { next, news = '' } = JSON.parse(text.slice(0, lineEnd));
    await program.call(JSON.stringify({ op: 'restore', state: text.slice(lineEnd + 1) }));
    program.next = next === undefined ? null : BigInt(next);
    if (program.grants) program.grants.news ||= news;
  }

  async snapshot(): Promise<Rollback> {
    const { program } = this;
    const { next, grants } = program;
    const news = grants?.news ?? '';
    const id = ++this.snapshots;
    const release = [...this.released];
    this.released.clear();
    await this.askForCopy({ op: 'snapshot', id, release });
    const rollback: Rollback = async () => {
      await program.call(`{"op":"rollback","id":${id}}`);
      program.next = next;
      if (grants) grants.news = news;
    };
    rollback.release = () => void this.released.add(id);
    return rollback;
  }

  async reseed(seed: number): Promise<void> {
    await this.program.call(`{"op":"reseed","seed":"${seed}"}`);
  }

  /** A run can do without a copy, so an error in making one does not end it. */
  private async askForCopy(request: object): Promise<PipeReply> {
    const reply = await this.program.call(JSON.stringify(request)).catch((error) => {
      throw error instanceof ErrorReply ? new CannotSave(error.message) : error;
    });
    if (typeof reply.cannotSave === 'string') throw new CannotSave(reply.cannotSave);
    return reply;
  }
}
