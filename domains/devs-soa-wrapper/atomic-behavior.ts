import type { BagOrder } from '../../schemas/domain-spec.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { type Time, toSeconds } from '../../schemas/time.js';
import { reordered } from '../kit/bag-order.js';
import type { CopyableAtomic, Surroundings } from '../kit/copying/atomic-states.js';
import type { PortValue, Warn } from '../kit/engine.js';
import { AdvanceRounder, type RounderState } from '../kit/rounding.js';
import type { Atomic, Bag, Context } from './model.js';
import { RandomStream } from './random.js';
import { type Behavior, EMPTY, type Message } from './simulator.js';

/** What every atomic of one run shares. */
export interface Environment {
  params: Readonly<Record<string, string>>;
  /** Fixes the random streams. */
  seed: string;
  warn?: Warn;
  bagOrder?: BagOrder;
}

class AtomicContext implements Context {
  exactTime = 0n;
  lastTransition = 0n;
  readonly params: Readonly<Record<string, string>>;
  readonly random: () => number;

  constructor(
    readonly name: string,
    { params }: Environment,
    random: () => number,
  ) {
    this.params = params;
    this.random = random;
  }

  get time(): number {
    return toSeconds(this.exactTime);
  }

  get exactElapsed(): Time {
    return this.exactTime - this.lastTransition;
  }
}

// Values become text at once, so that a coupling inside a domain carries just what a link would.
function textOf(value: unknown, port: string): string {
  if (typeof value === 'string') return value;
  if (value === undefined || typeof value === 'function')
    throw new Error(`a value for ${quote(port)} is ${typeof value}.`);
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function placeOf(error: unknown): string {
  const frames = error instanceof Error ? (error.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line)) : [];
  const frame = frames.find((line) => /:\d+:\d+\)?$/.test(line));
  const place =
    frame?.includes(import.meta.url) || frame?.includes(import.meta.filename)
      ? undefined
      : /([^/\\(]+:\d+):\d+\)?$/.exec(frame ?? '')?.[1];
  return place ? ` (${place})` : '';
}

const portLists = new WeakMap<Environment, Map<string, readonly string[]>>();

/** One list for all the atomics of a run that have these ports. */
function sharedList(environment: Environment, ports: readonly string[] = []): readonly string[] {
  const lists = portLists.get(environment) ?? new Map<string, readonly string[]>();
  portLists.set(environment, lists);
  const key = JSON.stringify(ports);
  if (!lists.has(key)) lists.set(key, ports);
  return lists.get(key) as readonly string[];
}

/** What the engine keeps for an atomic, besides its context. */
export type BehaviorState = [key: string, drawn: number, hasDrawn: boolean, rounder: RounderState];

/** Runs a user's atomic, and says which one it was when it fails. */
export class AtomicBehavior implements Behavior, CopyableAtomic {
  private state: object = {};
  private readonly context: AtomicContext;
  private readonly stream: RandomStream;
  private hasDrawn = false;
  private readonly rounder: AdvanceRounder;
  // Among thousands of atomics a step mostly waits for memory, so what it needs of the model is kept at hand.
  private readonly inputs: readonly string[];
  private readonly outputs: readonly string[];
  private readonly timeAdvance: Atomic['timeAdvance'];
  private readonly output: Atomic['output'];
  private readonly internal: Atomic['internal'];
  private readonly external: Atomic['external'];

  constructor(
    private readonly model: Atomic,
    readonly name: string,
    private readonly environment: Environment,
  ) {
    this.stream = new RandomStream(`${environment.seed}/${name}`);
    this.context = new AtomicContext(name, environment, () => {
      this.hasDrawn = true;
      return this.stream.next();
    });
    this.rounder = new AdvanceRounder(name, environment.warn);
    this.inputs = sharedList(environment, model.inputs);
    this.outputs = sharedList(environment, model.outputs);
    this.timeAdvance = model.timeAdvance;
    this.output = model.output;
    this.internal = model.internal;
    this.external = model.external;
  }

  initialize(t: Time): void {
    const { state } = this.model;
    this.guard('state', t, () => {
      this.state = typeof state === 'function' ? state(this.context) : structuredClone(state);
      if (typeof this.state !== 'object' || this.state === null) throw new Error('the state must be an object.');
    });
  }

  nextAfter(t: Time): Time | null {
    this.context.lastTransition = t;
    return this.guard('timeAdvance', t, () => {
      const advance = this.timeAdvance.call(this.model, this.state, this.context);
      if (advance === Infinity) return null;
      if (advance === 0) return t;
      // Subtracting elapsed seconds may leave a trace below zero, which rounds to no time.
      const isSeconds = typeof advance === 'number' && advance > -1e-9;
      const span = isSeconds ? this.rounder.round(advance, this.hasDrawn) : advance;
      if (typeof span !== 'bigint' || span < 0n) {
        throw new Error(
          `it gave ${typeof advance === 'string' ? quote(advance) : advance}, not seconds from 0 to Infinity.`,
        );
      }
      return t + span;
    });
  }

  out(t: Time): Message {
    return this.guard('output', t, () => {
      const outputs = this.output?.call(this.model, this.state, this.context);
      if (!outputs) return EMPTY;
      if (typeof outputs !== 'object' || outputs instanceof Promise) throw new Error('it must return values by port.');
      const known = this.outputs;
      const message: PortValue[] = [];
      for (const port in outputs) {
        if (!known.includes(port)) throw new Error(`there is no output port ${quote(port)}. ${suggest(port, known)}`);
        const values = outputs[port];
        if (Array.isArray(values)) for (const value of values) message.push({ port, value: textOf(value, port) });
        else if (values !== undefined) message.push({ port, value: textOf(values, port) });
      }
      return message;
    });
  }

  deltint(t: Time): void {
    this.guard('internal', t, () => {
      if (!this.internal) throw new Error('its time advance ran out, but it has no such function.');
      this.adopt(this.internal.call(this.model, this.state, this.context));
    });
  }

  deltext(t: Time, x: Message): void {
    const { model, context } = this;
    this.guard('external', t, () => {
      this.adopt(this.external?.call(model, this.state, toSeconds(context.exactElapsed), this.bagOf(x), context));
    });
  }

  deltcon(t: Time, x: Message): void {
    if (this.model.confluent) {
      this.guard('confluent', t, () => this.adopt(this.model.confluent?.(this.state, this.bagOf(x), this.context)));
      return;
    }
    this.deltint(t);
    this.context.lastTransition = t;
    this.deltext(t, x);
  }

  reseed(seed: string): void {
    this.stream.moveTo(`${seed}/${this.name}`, 0);
  }

  getState(): BehaviorState {
    return [this.stream.key, this.stream.drawn, this.hasDrawn, this.rounder.getState()];
  }

  setState([key, drawn, hasDrawn, rounder]: BehaviorState): void {
    this.stream.moveTo(key, drawn);
    this.hasDrawn = hasDrawn;
    this.rounder.setState(rounder);
  }

  get initialState(): object | undefined {
    return typeof this.model.state === 'function' && !this.model.save ? this.state : undefined;
  }

  surroundings(): Surroundings {
    const { model, context } = this;
    const { timeAdvance, output, internal, external, confluent } = model;
    const functions = model.save
      ? []
      : [timeAdvance, output, internal, external, confluent].filter((action) => !!action);
    // They are called as methods of the definition, so they may keep things in it.
    const usesDefinition = functions.some((action) => /\bthis\b/.test(String(action)));
    return {
      given: [context.random, AtomicContext.prototype],
      pinned: [context],
      code: usesDefinition ? [...functions, model] : functions,
    };
  }

  giveState(): unknown {
    const { model, state, context } = this;
    return model.save ? this.guard('save', context.exactTime, () => model.save?.(state, context)) : state;
  }

  takeState(saved: unknown): void {
    const { model, state, context } = this;
    if (!model.restore) this.state = saved as object;
    else this.guard('restore', context.exactTime, () => this.adopt(model.restore?.(state, saved, context)));
  }

  private bagOf(x: Message): Bag {
    const bag: Record<string, string[]> = {};
    for (const port of this.inputs) bag[port] = [];
    for (const { port, value } of reordered(x, this.environment.bagOrder)) {
      // A push to an empty list makes room for many values, and most ports get one.
      if (bag[port].length === 0) bag[port] = [value];
      else bag[port].push(value);
    }
    return bag;
  }

  // An arrow function such as `(s) => s.jobs.shift()` returns something by accident, hence the test of the fields.
  private adopt(result: unknown): void {
    if (typeof result !== 'object' || result === null || result === this.state) return;
    if (result instanceof Promise) throw new Error('it must not be async.');
    const { state } = this;
    const missing = Object.keys(state).filter((key) => !(key in result));
    if (missing.length === 0) this.state = result;
    else if (Object.keys(result).length > 0 && Object.keys(result).every((key) => Object.hasOwn(state, key))) {
      throw new Error(
        `it returned a state without ${quote(missing[0])}. Return { ...state, ... }, or change it in place.`,
      );
    }
  }

  private guard<T>(what: string, t: Time, action: () => T): T {
    this.context.exactTime = t;
    try {
      return action();
    } catch (error) {
      const who = this.context.name ? ` of ${quote(this.context.name)}` : '';
      throw new Error(`${what}()${who} failed${placeOf(error)}: ${messageOf(error)}`, { cause: error });
    }
  }
}
