import { formatProblem, messageOf, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import type { CopyableAtomic, Surroundings } from '../../kit/copying/atomic-states.js';
import type { Warn } from '../../kit/engine.js';
import { AdvanceRounder, type RounderState } from '../../kit/rounding.js';
import type { Atomic, AtomicClass, AtomicHost, ExternalMessage, OutputValue, Parameters } from '../atomics/atomic.js';
import type { Fraction } from '../atomics/durations.js';
import { parametersOf } from '../atomics/parameters.js';
import type { AtomicComponent } from '../model/definition.js';
import { AtomicStream, type StreamState } from '../random/random.js';
import { numberText, parseNumber, tupleText } from '../values.js';
import {
  type Interruptible,
  type Message,
  restoreMessage,
  type SavedMessage,
  type Stateful,
  saveMessage,
} from './simulator.js';

export class Input implements ExternalMessage {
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

/** All but the fields of the atomic itself. */
interface SimulatorState {
  times: [now: Time, lastChange: Time, timer: Time | null];
  phase: string;
  sent: SavedMessage[];
  random: StreamState;
  rounder: RounderState;
  asked: string[];
}

/** Runs one atomic: keeps its timer, and calls its functions. */
export class AtomicSimulator implements Interruptible, AtomicHost, Stateful<SimulatorState>, CopyableAtomic {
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
    readonly type: AtomicClass,
    { seed, warn }: { seed: number; warn?: Warn },
    readonly parameters: Parameters = parametersOf(component.section, (place, message) => {
      throw new Error(formatProblem({ ...place, message }));
    }),
  ) {
    this.name = component.name;
    this.random = new AtomicStream(seed, component.uniqueName);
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
    if (origin) this.#rounder.round(origin.count, this.random.hasDrawn, origin.unit);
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

  reseed(seed: number): void {
    this.random.reseed(seed);
  }

  getState(): SimulatorState {
    return {
      times: [this.now, this.lastChange, this.#timer],
      phase: this.phase,
      sent: this.#sent.map(saveMessage),
      random: this.random.getState(),
      rounder: this.#rounder.getState(),
      asked: this.component.section.asked,
    };
  }

  setState(state: SimulatorState): void {
    [this.now, this.lastChange, this.#timer] = state.times;
    this.phase = state.phase;
    this.#sent = state.sent.map((message) => restoreMessage(message, this.component.outputs));
    this.random.setState(state.random);
    this.#rounder.setState(state.rounder);
    this.component.section.asked = state.asked;
  }

  get #savesItself(): boolean {
    return this.#atomic.saveFunction !== undefined && this.#atomic.restoreFunction !== undefined;
  }

  get initialState(): object | undefined {
    return this.#savesItself ? undefined : this.#atomic;
  }

  surroundings(): Surroundings {
    const { random, parameters } = this;
    return {
      given: [this, random, random.next, parameters, ...Object.values(parameters)],
      pinned: this.#savesItself ? [] : [this.#atomic],
      code: [],
    };
  }

  giveState(): unknown {
    return this.#savesItself ? this.#call(() => this.#atomic.saveFunction?.()) : undefined;
  }

  takeState(saved: unknown): void {
    if (this.#savesItself) this.#call(() => this.#atomic.restoreFunction?.(saved));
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

  #call(action: () => unknown): unknown {
    try {
      const result = action();
      if (result instanceof Promise) {
        result.catch(() => {});
        throw new Error('the functions of an atomic cannot be async');
      }
      return result;
    } catch (error) {
      throw new Error(`atomic ${quote(this.name)}: ${messageOf(error)}${userLine(error)}`, { cause: error });
    }
  }
}
