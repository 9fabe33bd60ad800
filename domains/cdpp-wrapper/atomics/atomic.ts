import type { Time } from '../../../schemas/time.js';
import type { Random } from '../random/random.js';
import { type Fraction, originOf } from './durations.js';

/** What arrives on an input port. */
export interface ExternalMessage {
  readonly time: Time;
  /** As the class spells it in `inputs`. */
  readonly port: string;
  /** The text that was sent, unchanged. */
  readonly value: string;
  /** The value as a number, NaN for `?`. Reading this ends the run if the value is other text. */
  readonly number: number;
}

/** Numbers leave in their shortest exact form, NaN as `?`, and a list of numbers as a CD++ tuple. */
export type OutputValue = string | number | bigint | readonly number[];

/** The keys of the section named after the instance. One that is missing and has no fallback is an error. */
export interface Parameters {
  has(name: string): boolean;
  text(name: string, fallback?: string): string;
  number(name: string, fallback?: number): number;
  time(name: string, fallback?: Time): Time;
  /** One of these lower-case words, in any letter case. */
  choice<Choice extends string>(name: string, choices: readonly Choice[], fallback?: Choice): Choice;
}

/** The simulator's side of an atomic. A class with a constructor passes it on to `super`. */
export interface AtomicHost {
  readonly name: string;
  readonly parameters: Parameters;
  readonly random: Random;
  readonly now: Time;
  readonly lastChange: Time;
  readonly timeLeft: Time | null;
  readonly phase: string;
  /** `origin` is what the duration was rounded from, if it was. */
  holdIn(phase: string, duration: Time | null, origin?: Fraction): void;
  /** The internal half of a confluent transition is over: no time has elapsed for the external half. */
  endInternal(): void;
  sendOutput(port: string, value: OutputValue): void;
}

export interface AtomicClass {
  new (host: AtomicHost): Atomic;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
}

/** Marks our classes, since `instanceof` fails when a model loads a second copy of the package. */
const MARK = Symbol.for('rise-gateway.cdpp.Atomic');

export const isAtomicClass = (value: unknown): value is AtomicClass => typeof value === 'function' && MARK in value;

/** `Atomic` itself, from whichever copy of the package a class extends it. */
export function baseOf(type: AtomicClass): AtomicClass {
  return Object.hasOwn(type, MARK) ? type : baseOf(Object.getPrototypeOf(type));
}

/** A Parallel DEVS atomic model in CD++'s vocabulary. It starts passive. */
export class Atomic {
  static readonly inputs: readonly string[] = [];
  static readonly outputs: readonly string[] = [];
  readonly #host: AtomicHost;

  constructor(host: AtomicHost) {
    this.#host = host;
  }

  /** Runs once, at time zero. */
  initFunction(): void {}

  /** Runs for each input. Unless it calls `holdIn` or `passivate`, the timer runs on. */
  externalFunction(_message: ExternalMessage): void {}

  /** Runs when the timer ends, just before the transition. */
  outputFunction(): void {}

  /** Runs when the timer ends. Unless it calls `holdIn`, the atomic becomes passive. */
  internalFunction(): void {}

  /** Runs for all the input of one round. */
  externalBagFunction(bag: readonly ExternalMessage[]): void {
    for (const message of bag) this.externalFunction(message);
  }

  /** Runs when input arrives just as the timer ends. */
  confluentFunction(bag: readonly ExternalMessage[]): void {
    this.internalFunction();
    this.#host.endInternal();
    this.externalBagFunction(bag);
  }

  /** For a class that cannot be copied as it is: gives all its state as data. The timer and the stream are seen to. */
  saveFunction?(): unknown;

  /** Goes back to what `saveFunction` gave. */
  restoreFunction?(saved: unknown): void;

  /** Enters a phase, and sets the timer. */
  holdIn(phase: string, duration: Time | null): void {
    this.#host.holdIn(phase, duration, originOf(duration));
  }

  passivate(phase = 'passive'): void {
    this.#host.holdIn(phase, null);
  }

  /** Outside `outputFunction`, the value leaves in the next round at the same time. */
  sendOutput(port: string, value: OutputValue): void {
    this.#host.sendOutput(port, value);
  }

  /** The instance's name in the model. */
  get name(): string {
    return this.#host.name;
  }

  get parameters(): Parameters {
    return this.#host.parameters;
  }

  /** This instance's own stream, fixed by the run's seed and the instance's name. */
  get random(): Random {
    return this.#host.random;
  }

  get phase(): string {
    return this.#host.phase;
  }

  get now(): Time {
    return this.#host.now;
  }

  /** The time since the last transition. */
  get elapsed(): Time {
    return this.#host.now - this.#host.lastChange;
  }

  /** The time until the timer ends, or `null` if it is not running. */
  get timeLeft(): Time | null {
    return this.#host.timeLeft;
  }
}
Object.defineProperty(Atomic, MARK, { value: true });
