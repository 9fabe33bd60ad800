// One program for several domains. Each request names its member, and they take turns on the one pipe.
import { appendFileSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { COPYING_TIME, DomainLost } from '../../schemas/domain.js';
import type { JointReply, JointRequest } from '../../schemas/joint.js';
import { quote } from '../../schemas/problems.js';
import type { Command } from '../kit/command.js';
import { type SharingOptions, SilenceWatch, sharedLoss } from '../kit/sharing.js';
import { ErrorReply, Pipe, type PipeReply } from './pipe.js';
import type { PipeEnd } from './pipe-grants.js';

/** What the program needs to start one member, and where that member's news go. */
export interface PipeMember {
  uri: string;
  command: Command;
  /** Goes with its first request. */
  introduction: object;
  outDir?: string;
  onFailure(error: Error): void;
  /** Takes its part in a joint grant: warnings and files, and its reply if it did anything. */
  onJoint(notes: PipeReply, reply: string | null): void;
}

function removeIfEmpty(file: string): void {
  try {
    if (statSync(file).size === 0) rmSync(file);
  } catch {
    // It is gone already, or does no harm.
  }
}

export class SharedPipe {
  /** It takes no more members. */
  isOver = false;
  /** Some member has been asked for more than its start. */
  hasStepped = false;
  private readonly pipe: Pipe;
  /** The program writes each member's log itself. */
  private readonly logs: string[] = [];
  private readonly silence: SilenceWatch;
  /** Those that have neither stopped nor been aborted, by their numbers. */
  private readonly members = new Map<number, PipeMember>();
  private turn: Promise<unknown> = Promise.resolve();
  private unanswered = 0;
  private wired: readonly string[] = [];

  constructor(
    command: Command,
    private readonly options: SharingOptions,
  ) {
    this.pipe = new Pipe(command, {}, undefined, () => {});
    this.silence = new SilenceWatch(options.patience, () => this.pipe.child.signal('SIGKILL'));
    void this.pipe.child.ended.then(async () => {
      this.isOver = true;
      this.silence.close();
      for (const log of this.logs) removeIfEmpty(log);
      for (const member of this.members.values()) member.onFailure(await this.lossOf(member.uri));
    });
  }

  join(member: PipeMember): PipeEnd {
    const number = this.options.uris.indexOf(member.uri);
    const log = member.outDir && path.resolve(member.outDir, 'debug.log');
    if (log) {
      rmSync(log, { force: true });
      this.logs.push(log);
    }
    this.members.set(number, member);
    let introduction = `${JSON.stringify({ ...member.introduction, log }).slice(1, -1)},`;
    const ask = (request: string, send: (line: string) => Promise<PipeReply>): Promise<PipeReply> => {
      const line = `{"member":${number},${introduction}${request.slice(1)}`;
      this.hasStepped ||= !introduction;
      introduction = '';
      const exchange = async (): Promise<PipeReply> => {
        const reply = await send(line);
        end.lastLine = this.pipe.lastLine;
        return reply;
      };
      const isCopy = /^\{"op":"(save|restore)"/.test(request);
      return this.inTurn(exchange, isCopy ? COPYING_TIME : 0).catch(async (error) => {
        throw error instanceof DomainLost ? await this.lossOf(member.uri) : error;
      });
    };
    const end: PipeEnd = {
      lastLine: '',
      call: (request) => ask(request, (line) => this.pipe.call(line)),
      stop: (request, warn) => ask(request, (line) => this.stop(number, line, warn)),
      abort: async () => {
        if (this.members.delete(number) && this.members.size === 0) await this.close();
      },
      log: (text) => (log ? appendFileSync(log, text) : this.pipe.log(text)),
      error: (what) => new Error(`the command ${quote(member.command.text)} ${what}`),
    };
    return end;
  }

  async runJoint(request: JointRequest): Promise<JointReply> {
    this.hasStepped = true;
    if ('members' in request) this.wired = request.wiring?.map(({ uri }) => uri) ?? this.wired;
    const members = this.wired.map((uri) => this.members.get(this.options.uris.indexOf(uri)));
    if (members.includes(undefined)) throw new Error('a member has left the process.');
    const reply = await this.inTurn(() => this.pipe.call(JSON.stringify({ op: 'joint', ...request })));
    const joint = reply as unknown as JointReply & { notes: PipeReply[] };
    for (const [place, notes] of joint.notes.entries()) members[place]?.onJoint(notes, joint.replies[place]);
    return joint;
  }

  close(): Promise<void> {
    this.isOver = true;
    return this.pipe.abort();
  }

  /** The last member waits for the program to exit, which completes the files of all. */
  private async stop(number: number, line: string, warn: (message: string) => void): Promise<PipeReply> {
    const member = this.members.get(number) as PipeMember;
    this.members.delete(number);
    if (this.members.size > 0) return this.pipe.call(line);
    this.isOver = true;
    return this.pipe.stop(line, warn).catch((error) => {
      // It is aborted next, which must end the program.
      if (error instanceof ErrorReply) this.members.set(number, member);
      throw error;
    });
  }

  private inTurn(call: () => Promise<PipeReply>, extraTime = 0): Promise<PipeReply> {
    // With nobody before it, the request leaves before the caller turns to other work.
    const answer = this.unanswered++ === 0 ? call() : this.turn.then(call);
    const reply = this.silence.watch(answer, this.options.patience + extraTime);
    const pass = (): unknown => this.unanswered--;
    this.turn = reply.then(pass, pass);
    return reply;
  }

  private async lossOf(uri: string): Promise<DomainLost> {
    const { ended, log } = this.pipe.child;
    const how = this.silence.verdict ?? `${await ended}.`;
    return sharedLoss(uri, this.options.uris, `${how}${log.tail && ` It last printed:${log.tail}`}`);
  }
}
