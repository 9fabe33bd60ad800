import { formatProblem, messageOf, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import type { Warn } from '../../kit/engine.js';
import { AdvanceRounder } from '../../kit/rounding.js';
import type { Atomic, AtomicClass, AtomicHost, ExternalMessage, OutputValue, Parameters } from '../atomics/atomic.js';
import type { Fraction } from '../atomics/durations.js';
import { parametersOf } from '../atomics/parameters.js';
import type { AtomicComponent } from '../model/definition.js';
import { type AtomicStream, atomicStream } from '../random/random.js';
import { numberText, parseNumber, tupleText } from '../values.js';
import type { Interruptible, Message } from './simulator.js';

class Input implements ExternalMessage {
  constructor(
    readonly time: Time,
    readonly port: string,
    readonly value: string,
  ) {}

  get number(): number {
    const number = parseNumber(this.value);
    if (number === undefined) throw new Error(`port ${quote(this.port)} needs a number, and got ${quote(this.value)}`);
    return number;
  }
}

function textOf(value: OutputValue): string {
  if (typeof value === 'string' || typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return numberText(value);
  if (Array.isArray(value) && value.every((item) => typeof item === 'number')) return tupleText(value);
  throw new Error(`sendOutput takes text, a number or a list of numbers, not ${value === null ? null : typeof value}`);
}

/** The innermost call that an atomic's function made outside this engine, which is the user's own line. */
function userLine(error: unknown): string {
  const own = new URL('..', import.meta.url).pathname;
  const [inside] = (error instanceof Error ? (error.stack ?? '') : '').split(/^ +at .*#call /m);
  const frames = [...inside.matchAll(/^ +at (?:.*\()?(?:file:\/\/)?(\/.*:\d+):\d+\)?$/gm)];
  const frame = frames.find(([, place]) => !place.startsWith(own));
  return frame ? ` (${frame[1]})` : '';
}

/** Runs one atomic: keeps its timer, and calls its functions. */
export class AtomicSimulator implements Interruptible, AtomicHost {
  readonly name: string;
  readonly random: AtomicStream;
  now = 0n;
  lastChange = 0n;
  phase = 'passive';
  #timer: Time | null = null;
  /** Whether the phase was chosen since the timer last ended. */
  #held = true;
  #sent: Message[] = [];
  readonly #atomic: Atomic;
  readonly #rounder: AdvanceRounder;

  constructor(
    private readonly component: AtomicComponent,
    private readonly type: AtomicClass,
    { seed, warn }: { seed: number; warn?: Warn },
    readonly parameters: Parameters = parametersOf(component.section, (place, message) => {
      throw new Error(formatProblem({ ...place, message }));
    }),
  ) {
    this.name = component.name;
    this.random = atomicStream(seed, component.uniqueName);
    this.#rounder = new AdvanceRounder(this.name, warn);
    this.#atomic = new type(this);
  }

  get timeLeft(): Time | null {
    return this.#timer === null ? null : this.#timer - this.now;
  }

  holdIn(phase: string, duration: Time | null, origin?: Fraction): void {
    if (typeof phase !== 'string' || (duration !== null && typeof duration !== 'bigint')) {
      throw new Error("holdIn takes a phase and an exact time, as in holdIn('busy', seconds(1.5))");
    }
    if (duration !== null && duration < 0n) throw new Error(`holdIn was given a negative time, ${duration} ns`);
    if (origin) this.#rounder.round(origin.count, this.random.hasDrawn ?? false, origin.unit);
    this.phase = phase;
    this.#held = true;
    this.#timer = duration === null ? null : this.now + duration;
  }

  endInternal(): void {
    if (!this.#held) this.holdIn('passive', null);
    this.lastChange = this.now;
  }

  sendOutput(name: string, value: OutputValue): void {
    const { outputs } = this.component;
    const port = outputs.get(name) ?? outputs.get(String(name).toLowerCase());
    if (!port) throw new Error(`it has no output port ${quote(String(name))}. ${suggest(`${name}`, outputs.keys())}`);
    this.#sent.push({ port, value: textOf(value) });
  }

  initialize(): void {
    this.#call(() => this.#atomic.initFunction());
  }

  nextTime(): Time | null {
    return this.#sent.length > 0 ? this.now : this.#timer;
  }

  output(time: Time): readonly Message[] {
    this.now = time;
    if (this.#timer === time) this.#call(() => this.#atomic.outputFunction());
    return this.takeSent();
  }

  takeSent(): readonly Message[] {
    const sent = this.#sent;
    this.#sent = [];
    return sent;
  }

  transition(time: Time, messages: readonly Message[]): void {
    this.#change(time, messages, this.#timer === time);
  }

  interrupt(time: Time, messages: readonly Message[]): void {
    this.#change(time, messages, false);
  }

  #change(time: Time, messages: readonly Message[], due: boolean): void {
    if (!due && messages.length === 0) return;
    const { inputs } = this.type;
    const spelling = (name: string): string => inputs.find((input) => input.toLowerCase() === name) ?? name;
    const bag = messages.map(({ port, value }) => new Input(time, spelling(port.name), value));
    const atomic = this.#atomic;
    this.now = time;
    if (due) {
      this.#timer = null;
      this.#held = false;
      this.#call(() => (bag.length > 0 ? atomic.confluentFunction(bag) : atomic.internalFunction()));
      this.endInternal();
    } else {
      this.#call(() => atomic.externalBagFunction(bag));
    }
    this.lastChange = time;
  }

  #call(action: () => unknown): void {
    try {
      const result = action();
      if (result instanceof Promise) {
        result.catch(() => {});
        throw new Error('the functions of an atomic cannot be async');
      }
    } catch (error) {
      throw new Error(`atomic ${quote(this.name)}: ${messageOf(error)}${userLine(error)}`, { cause: error });
    }
  }
}
