import { earliest, latest, type Time } from '../../../schemas/time.js';
import type { Engine } from '../../kit/engine.js';
import { type Content, fieldsOf, Malformed, REPLIES, type RequestType, stringIn } from '../messages.js';
import type { Agreement } from '../settings.js';
import { readPortValues, writePortValues } from '../values.js';
import { compare, TimeCodec, type WireTime } from '../wire-time.js';

/** `params` are those that the coordinator sent, which is our extension. */
export type StartEngine = (params: Record<string, string>) => Promise<Engine>;

function paramsIn(payload: string | undefined): Record<string, string> {
  const fields = fieldsOf(fieldsOf(payload)?.get('parameters')) ?? new Map<string, string>();
  return Object.fromEntries([...fields].map(([name, json]) => [name, stringIn(fields, name) ?? json]));
}

/** An engine as a runner of the draft, for one run. It throws `Malformed` for a request that breaks the draft. */
export class RunnerSession {
  private readonly codec: TimeCodec;
  private engine?: Engine;
  /** The coordinator's time at the start, which is the engine's zero, and at the last transition. */
  private origin: WireTime;
  private now: WireTime;
  private time: Time = 0n;
  /** The next time as it was reported. */
  private next: WireTime | null = null;
  private hasEmitted = false;
  private isAborted = false;

  constructor(
    private readonly startEngine: StartEngine,
    private readonly agreement: Agreement,
  ) {
    this.codec = new TimeCodec(agreement);
    this.origin = this.codec.zero;
    this.now = this.codec.zero;
  }

  /** The coordinator's time, for messages. */
  get shownTime(): string {
    return this.codec.show(this.now);
  }

  async answer(type: RequestType, request: Content): Promise<Content> {
    const { engine, codec } = this;
    const messageType = REPLIES[type];
    if (type === 'SimulationTerminate') {
      await this.stop(codec.read(request.eventTime, 'eventTime'));
      return { messageType };
    }
    const time = codec.readFinite(request.eventTime, 'eventTime');
    let payload: string | undefined;
    if (!engine) await this.start(time, request);
    else if (type === 'SimulationInit') throw new Malformed('the run has begun already');
    else if (type === 'RequestOutput') payload = await this.output(engine, time);
    else await this.transition(engine, time, request);
    return { messageType, eventTime: codec.write(time), nextInternalTime: codec.write(this.next), payload };
  }

  async abort(): Promise<void> {
    const { engine } = this;
    this.engine = undefined;
    this.isAborted = true;
    await engine?.abort?.();
  }

  private async start(time: WireTime, { payload }: Content): Promise<void> {
    this.origin = time;
    this.now = time;
    this.engine = await this.startEngine(paramsIn(payload));
    if (!this.isAborted) return this.schedule(this.engine);
    await this.abort();
    throw new Error('it was aborted while it started.');
  }

  private async output(engine: Engine, time: WireTime): Promise<string> {
    if (this.hasEmitted) throw new Malformed('the last RequestOutput has had no ExecuteTransition');
    if (!this.isDue(time)) throw this.wrongTime(time, 'is not the next time');
    this.hasEmitted = true;
    return writePortValues('OutputReport', await engine.output(engine.nextTime() as Time), this.agreement);
  }

  private async transition(engine: Engine, time: WireTime, { payload }: Content): Promise<void> {
    const bag = readPortValues('ExecuteTransition', payload, this.agreement);
    const isDue = this.isDue(time);
    if (compare(time, this.now) < 0) throw new Malformed(`its time, ${this.codec.show(time)}, is in the past`);
    if (this.next && compare(time, this.next) > 0) throw this.wrongTime(time, 'is after the next time');
    if (!isDue && bag.length === 0) throw this.wrongTime(time, 'has no input, and is before the next time');
    if (!isDue && this.hasEmitted) throw this.wrongTime(time, 'is before that of the last output');
    if (isDue && !this.hasEmitted) throw new Malformed('no RequestOutput came before it, so an output would be lost');
    this.time = isDue ? (engine.nextTime() as Time) : this.timeBeforeNext(engine, time);
    this.now = time;
    this.hasEmitted = false;
    await engine.transition(this.time, bag);
    this.schedule(engine);
  }

  private async stop(time: WireTime | null): Promise<void> {
    // DEVSForge ends at infinity when nothing is left to do.
    const isLater = time !== null && compare(time, this.now) > 0;
    const end = isLater ? earliest(this.codec.between(this.origin, time), this.engine?.nextTime() ?? null) : null;
    await this.engine?.stop?.(latest(this.time, end ?? 0n));
    this.engine = undefined;
  }

  /** Input that the coordinator puts before our next event stays before it, even if it rounds to the same nanosecond. */
  private timeBeforeNext(engine: Engine, wire: WireTime): Time {
    const next = engine.nextTime();
    const time = this.codec.between(this.origin, wire);
    return latest(this.time, next !== null && time >= next ? next - 1n : time);
  }

  private schedule(engine: Engine): void {
    const time = engine.nextTime();
    if (time === null || time === this.time) {
      this.next = time === null ? null : this.now;
      return;
    }
    const wire = this.codec.after(this.origin, time);
    this.next = compare(wire, this.now) < 0 ? this.now : wire;
  }

  private isDue(time: WireTime): boolean {
    return this.next !== null && compare(time, this.next) === 0;
  }

  private wrongTime(time: WireTime, what: string): Malformed {
    return new Malformed(`its time, ${this.codec.show(time)}, ${what}, ${this.codec.show(this.next)}`);
  }
}
