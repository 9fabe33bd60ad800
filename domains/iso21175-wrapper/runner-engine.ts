import { setTimeout as sleep } from 'node:timers/promises';
import { DomainLost } from '../../schemas/domain.js';
import { quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Engine, EngineContext, PortValue } from '../kit/engine.js';
import { type Content, isHarmless, Malformed, type Message, REPLIES, type RequestType, reportIn } from './messages.js';
import { RunnerClock } from './runner-clock.js';
import type { RunnerLink } from './runner-link.js';
import type { Agreement } from './settings.js';
import { readPortValues, writePortValues } from './values.js';
import { compare, TimeCodec, type WireTime } from './wire-time.js';

/** `ModelTerminated` is optional, so it cannot be waited for long. A program may need time to write its results. */
const LONGEST_END = { message: 1000, program: 10_000, afterMessage: 2000 };

export interface EngineOptions {
  agreement: Agreement;
  params: Readonly<Record<string, string>>;
  isPlainOnly: boolean;
}

interface OpenRequest {
  replyType: string;
  take(reply: Message): void;
  reject(error: Error): void;
}

/** A runner of the draft, as an engine. We are its coordinator. */
export class RunnerEngine implements Engine {
  readonly takesAnnotations = true;
  readonly cannotSave = 'the draft ISO 21175-2 has no message for that.';
  readonly isPlainOnly: boolean;
  private readonly codec: TimeCodec;
  private readonly clock: RunnerClock;
  private open?: OpenRequest;
  private failure?: Error;
  private hasBegun = false;

  private constructor(
    private readonly link: RunnerLink,
    private readonly options: EngineOptions,
    private readonly context: EngineContext,
  ) {
    this.isPlainOnly = options.isPlainOnly;
    this.codec = new TimeCodec(options.agreement);
    this.clock = new RunnerClock(this.codec, context.warn);
  }

  static async start(link: RunnerLink, options: EngineOptions, context: EngineContext): Promise<RunnerEngine> {
    const engine = new RunnerEngine(link, options, context);
    context.signal?.addEventListener('abort', () => engine.abort());
    try {
      await link.open();
      await engine.begin();
      return engine;
    } catch (error) {
      await engine.abort();
      throw error;
    }
  }

  nextTime(): Time | null {
    return this.clock.next;
  }

  output(time: Time): Promise<PortValue[]> {
    const { codec, clock, context } = this;
    const wire = clock.wireOf(time);
    return this.ask('RequestOutput', { eventTime: codec.write(wire) }, ({ eventTime, nextInternalTime, payload }) => {
      this.checkOutputTime(codec.readFinite(eventTime, 'eventTime'), wire);
      const hasMovedOn = nextInternalTime && !clock.isNext(codec.read(nextInternalTime, 'nextInternalTime'));
      if (hasMovedOn && !this.isPlainOnly) {
        const danger = 'as if it made its transition with its output, so the result may depend on the split';
        context.warn(`its OutputReport has a new next time, ${danger}. If so, give it Exact="false".`, 'moves on');
      }
      return readPortValues('OutputReport', payload, this.options.agreement);
    });
  }

  transition(time: Time, bag: readonly PortValue[]): Promise<void> {
    this.clock.moveTo(time);
    const payload = writePortValues('ExecuteTransition', bag, this.options.agreement);
    return this.ask('ExecuteTransition', { eventTime: this.now, payload }, (reply) => this.schedule(reply));
  }

  async stop(): Promise<void> {
    const { link } = this;
    if (this.failure) throw this.failure;
    const terminated = this.expect('SimulationTerminate', () => {});
    terminated.catch(() => {});
    await link.terminate(this.now, 'The run has ended.');
    const patience = sleep(link.program ? LONGEST_END.program : LONGEST_END.message, undefined, { ref: false });
    await Promise.race([terminated, patience, ...(link.program ? [link.program.ended] : [])]);
    this.failure = new Error('the run is over.');
    await link.program?.end(LONGEST_END.afterMessage);
    await link.close();
  }

  abort(): Promise<void> {
    this.failure ??= new Error('the run was cut off.');
    this.open?.reject(this.failure);
    return this.link.close(this.hasBegun ? this.now : undefined);
  }

  private get now(): string {
    return this.codec.write(this.clock.now);
  }

  private begin(): Promise<void> {
    if (this.failure) throw this.failure;
    const { params } = this.options;
    const payload = Object.keys(params).length > 0 ? JSON.stringify({ parameters: params }) : undefined;
    this.hasBegun = true;
    const begun = this.ask('SimulationInit', { eventTime: this.now, payload }, (reply) => this.schedule(reply));
    void this.listen();
    return begun;
  }

  private schedule({ eventTime, nextInternalTime }: Message): void {
    const { codec, clock } = this;
    const time = codec.readFinite(eventTime, 'eventTime');
    if (compare(time, clock.now) !== 0) throw this.wrongTime(time, clock.now);
    clock.schedule(codec.read(nextInternalTime, 'nextInternalTime'));
  }

  /** DEVSForge gives the time of its last transition. The output is that of the time asked for all the same. */
  private checkOutputTime(time: WireTime, asked: WireTime): void {
    if (compare(time, asked) === 0) return;
    if (compare(time, this.clock.now) !== 0) throw this.wrongTime(time, asked);
    this.context.warn('its OutputReport does not have the time that was asked for. That time is used.', 'output time');
  }

  private wrongTime(time: WireTime, asked: WireTime): Malformed {
    return new Malformed(`its time is ${this.codec.show(time)}, and that of the request was ${this.codec.show(asked)}`);
  }

  /** `read` is called as the reply comes, so that the message after it meets the new state. */
  private expect<T>(type: RequestType, read: (reply: Message) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.open = { replyType: REPLIES[type], take: (reply) => resolve(read(reply)), reject };
    });
  }

  private ask<T>(type: RequestType, content: Omit<Content, 'messageType'>, read: (reply: Message) => T): Promise<T> {
    if (this.failure) return Promise.reject(this.failure);
    const reply = this.expect(type, read);
    this.link.send({ messageType: type, ...content }).catch((error) => this.fail(error));
    return reply;
  }

  private async listen(): Promise<void> {
    try {
      for (;;) this.take(await this.link.receive());
    } catch (error) {
      this.fail(error as Error);
    }
  }

  private take(message: Message): void {
    const { messageType, receiverId } = message;
    if (messageType === 'ErrorReport') {
      const report = reportIn(message);
      if (!isHarmless(report)) throw new Error(`the runner reports: ${report.message}`);
      if (report.severity === 'warning') this.context.warn(`the runner reports: ${report.message}`);
    }
    if (!Object.values<string>(REPLIES).includes(messageType)) return;
    try {
      const { coordinator } = this.link.options;
      if (receiverId !== coordinator) {
        throw new Malformed(`it is for ${quote(receiverId)}, but the Coordinator is ${quote(coordinator)}`);
      }
      this.takeReply(message);
    } catch (error) {
      throw error instanceof Malformed ? new Error(`the runner's ${messageType} is wrong: ${error.message}.`) : error;
    }
  }

  private takeReply(reply: Message): void {
    const { open } = this;
    if (open?.replyType === reply.messageType) {
      open.take(reply);
      this.open = undefined;
      return;
    }
    // The draft lets a runner repeat its next time after a transition (8.2.1).
    const isReminder =
      reply.messageType === 'NextInternalTimeReport' &&
      this.clock.isNext(this.codec.read(reply.nextInternalTime, 'nextInternalTime'));
    if (!isReminder) throw new Malformed(open ? `it owes a ${open.replyType}` : 'nothing was asked of it');
  }

  private fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    if (this.open) this.open.reject(error);
    else this.context.fail(error);
    // Nobody aborts an engine that is lost: another is started in its place.
    if (error instanceof DomainLost) void this.abort();
  }
}
