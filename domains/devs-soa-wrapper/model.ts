import type { Time } from '../../schemas/time.js';

/** What an atomic may send. It travels as text: an object as JSON. */
export type Value = string | number | bigint | boolean | object;

/** The values that arrived together, by port. Every input port has a list, which may be empty. */
export type Bag<Input extends string = string> = Readonly<Record<Input, readonly string[]>>;

/** What to send, by port. An array is several values. */
export type Outputs<Output extends string = string> = { [Port in Output]?: Value | readonly Value[] };

/** What an atomic can know besides its state. */
export interface Context {
  /** Its place in the model, such as `shop.barber`. */
  readonly name: string;
  /** The domain's `<Param>` values. */
  readonly params: Readonly<Record<string, string>>;
  /** The current time in seconds. */
  readonly time: number;
  /** The current time and the time since the last transition, exactly, in nanoseconds. */
  readonly exactTime: Time;
  readonly exactElapsed: Time;
  /** A number in [0, 1) from this atomic's own stream, which the run's seed fixes. */
  random(): number;
}

interface LookaheadPromise {
  /** For a domain's whole model: no input causes output sooner than this many seconds later. It saves requests. */
  lookahead?: number;
}

/** A Parallel DEVS atomic. A transition changes the state in place, or returns a new one with the same fields. */
export interface AtomicDefinition<State extends object, Input extends string, Output extends string>
  extends LookaheadPromise {
  inputs?: readonly Input[];
  outputs?: readonly Output[];
  /** Copied for each use of the model. Give a function if the state holds class instances or needs the context. */
  state: State | ((context: Context) => State);
  /** Seconds until the next internal event, or `Infinity`. A bigint counts nanoseconds. */
  timeAdvance(state: State, context: Context): number | bigint;
  output?(state: State, context: Context): Outputs<NoInfer<Output>> | undefined;
  internal?(state: State, context: Context): unknown;
  /** `elapsed` is the seconds since the last transition. */
  external?(state: State, elapsed: number, bag: Bag<NoInfer<Input>>, context: Context): unknown;
  /** By default the internal transition, and then the external one with no time elapsed. */
  confluent?(state: State, bag: Bag<NoInfer<Input>>, context: Context): unknown;
  /** For an atomic that cannot be copied as it is: gives all its state, wherever that is kept, as data. */
  save?(state: State, context: Context): unknown;
  /** Goes back to what `save` gave. As a transition does, it changes the state in place or returns a new one. */
  // biome-ignore lint/suspicious/noExplicitAny: it is whatever `save` gave.
  restore?(state: State, saved: any, context: Context): unknown;
}

export interface Atomic extends AtomicDefinition<object, string, string> {
  kind: 'atomic';
}

export interface CoupledDefinition extends LookaheadPromise {
  inputs?: readonly string[];
  outputs?: readonly string[];
  components: Readonly<Record<string, Component>>;
  /** Pairs of `component.port`, or a bare name for the coupled model's own port. Their order is that within a bag. */
  couplings?: readonly (readonly [from: string, to: string])[];
}

export interface Coupled extends CoupledDefinition {
  kind: 'coupled';
}

export type Component = Atomic | Coupled;

export function atomic<State extends object, const Input extends string = never, const Output extends string = never>(
  definition: AtomicDefinition<State, Input, Output>,
): Atomic {
  return { ...definition, kind: 'atomic' } as Atomic;
}

export function coupled(definition: CoupledDefinition): Coupled {
  return { ...definition, kind: 'coupled' };
}

/** Splits one end of a coupling. The component is empty for the coupled model's own port. */
export function endOf(text: string): { component: string; port: string } {
  const dot = text.indexOf('.');
  return { component: text.slice(0, Math.max(dot, 0)), port: text.slice(dot + 1) };
}

export const childName = (parent: string, child: string): string => (parent ? `${parent}.${child}` : child);
