import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { earliest, type Time } from '../../../schemas/time.js';
import type { Engine, PortValue } from '../../kit/engine.js';
import { grouped } from '../limits.js';
import {
  type Component,
  type Leaf,
  type ModelDefinition,
  NO_CELL,
  type Port,
  portNames,
  rankOf,
} from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import type { Message, Simulator } from './simulator.js';
import { Simulators } from './simulators.js';
import { Timeline } from './timeline.js';

export interface SimulationOptions {
  seed: number;
  /** The most rounds allowed at one time. */
  maxSteps: number;
  /** Numbers this close are equal in a cell's rules. */
  tolerance?: number;
  recorder?: Recorder;
  warn(message: string): void;
  /** Replaces the usual simulators. A component that is given none is simulated elsewhere. */
  simulatorOf?(leaf: Leaf, usual: Simulators): Simulator | undefined;
  /** Hears of each component that gets input just as its timer ends. */
  onTie?(leaf: Leaf, time: Time): void;
  /** The name under which a value leaves by an output port of `top`, if it does. `from` is the port that sent it. */
  exitOf?(port: string, from: Port | undefined): string | undefined;
}

/** A message, with the place of its source in the order of senders. */
interface Delivery extends Message {
  rank: number;
}

const FROM_OUTSIDE = 2 ** 30;

interface Processor {
  leaf: Leaf;
  simulator: Simulator;
  /** The time at which the timeline lists it. */
  next: Time | null;
  bag: Delivery[];
}

const inModelOrder = (a: Processor, b: Processor): number => a.leaf.id - b.leaf.id;
const inBagOrder = ({ port: a, rank: first }: Delivery, { port: b, rank: second }: Delivery): number =>
  a.cell - b.cell || (a.name < b.name ? -1 : a.name > b.name ? 1 : first - second);

export function inputOf({ top: { inputs } }: ModelDefinition, name: string): Port {
  const port = inputs.get(name.toLowerCase());
  if (!port) throw new Error(`[top] has no input port ${quote(name)}. ${suggest(name, portNames(inputs))}`);
  return port;
}

export function endlessTime(active: readonly Leaf[], maxSteps: number): Error {
  const names = active.slice(0, 10).map(({ name }) => quote(name));
  return new Error(
    `time does not advance: more than ${grouped(maxSteps)} rounds at one time, with ` +
      `${names.join(', ') || 'top'} still active. Give the loop a delay, or raise the limit with --max-steps.`,
  );
}

/**
 * The root coordinator. Each `transition` is one Parallel DEVS round of the whole model, and time moves only when the
 * caller moves it.
 *
 * A bag is ordered by port name, and then by source: components in the order of the model, the `.ev` file, and the
 * caller's bag. That depends on the model alone, and not on where a source is simulated.
 */
export class Simulation implements Engine {
  readonly #simulators: Simulators;
  readonly #processors = new Map<Component, Processor>();
  readonly #timeline = new Timeline((time) => ({ time, due: new Set<Processor>() }));
  /** Those that make a transition in this round. */
  readonly #active = new Set<Processor>();
  /** Values that have reached an output port of `top`, and have not been handed over. */
  #leaving: PortValue[] = [];
  #nextEvent = 0;
  #now = 0n;
  #rounds = 0;

  constructor(
    private readonly model: ModelDefinition,
    private readonly options: SimulationOptions,
  ) {
    const { recorder, simulatorOf } = options;
    const usual = new Simulators(options);
    this.#simulators = usual;
    usual.starting(() => {
      for (const leaf of model.leaves) {
        const simulator = simulatorOf ? simulatorOf(leaf, usual) : usual.of(leaf);
        if (!simulator) continue;
        const processor: Processor = { leaf, simulator, next: null, bag: [] };
        this.#processors.set(leaf, processor);
        recorder?.log?.order('I', 0n, leaf);
        simulator.initialize();
        this.#reschedule(processor);
      }
    });
  }

  nextTime(): Time | null {
    return earliest(this.#timeline.first?.time ?? null, this.nextInputTime());
  }

  /** When it next takes a value from the `.ev` file, or gives out one that came straight from an input. */
  nextInputTime(): Time | null {
    return this.#leaving.length > 0 ? this.#now : (this.model.events[this.#nextEvent]?.time ?? null);
  }

  /** Takes a value that an atomic or a cell has sent in this round along its links. */
  carry(time: Time, from: Port, value: string): void {
    this.#carry(time, from, value, from);
  }

  /** Has a component make a transition in this round, even without input. */
  stir(leaf: Leaf): void {
    const processor = this.#processors.get(leaf);
    if (processor) this.#active.add(processor);
  }

  output(time: Time): PortValue[] {
    const { recorder } = this.options;
    const slot = this.#timeline.first;
    for (const processor of slot?.time === time ? [...slot.due].sort(inModelOrder) : []) {
      this.#active.add(processor);
      recorder?.log?.order('@', time, processor.leaf);
      for (const { port, value } of processor.simulator.output(time)) this.carry(time, port, value);
    }
    const leaving = this.#leaving;
    this.#leaving = [];
    for (const event of leaving) recorder?.output(time, event, time === this.#now ? this.#rounds : 0);
    return leaving;
  }

  transition(time: Time, bag: readonly PortValue[]): void {
    const { events } = this.model;
    this.#rounds = time === this.#now ? this.#rounds + 1 : 1;
    this.#now = time;
    for (; events[this.#nextEvent]?.time === time; this.#nextEvent++) this.#enter(time, events[this.#nextEvent]);
    for (const event of bag) this.#enter(time, event);

    const active = [...this.#active].sort(inModelOrder);
    this.#active.clear();
    if (this.#rounds > this.options.maxSteps)
      throw endlessTime(
        active.map(({ leaf }) => leaf),
        this.options.maxSteps,
      );
    for (const processor of active) {
      const messages = processor.bag.sort(inBagOrder);
      processor.bag = [];
      if (this.options.onTie && messages.length > 0 && processor.next === time)
        this.options.onTie(processor.leaf, time);
      this.options.recorder?.log?.order('*', time, processor.leaf);
      processor.simulator.transition(time, messages);
      this.#reschedule(processor);
    }
    while (this.#timeline.first?.due.size === 0) this.#timeline.dropFirst();
  }

  /** Ends the process of any C++ atomics, and leaves the recorder open. */
  release(isNormal: boolean): void {
    this.#simulators.close(isNormal);
  }

  stop(): void {
    this.release(true);
    this.options.recorder?.close();
  }

  abort(): void {
    this.release(false);
    this.stop();
  }

  #enter(time: Time, { port, value }: PortValue): void {
    this.#carry(time, inputOf(this.model, port), value);
  }

  /** Takes a value through a port and along every link from it. */
  #carry(time: Time, port: Port, value: string, from?: Port): void {
    const { owner } = port;
    this.options.recorder?.log?.value(time, port, value);
    if (owner.kind === 'atomic' || port.cell !== NO_CELL) {
      const receiver = port.isInput ? this.#processors.get(owner) : undefined;
      if (receiver) this.#active.add(receiver);
      receiver?.bag.push({ port, value, rank: from ? rankOf(from) : FROM_OUTSIDE });
    } else if (!port.isInput && owner === this.model.top) {
      const name = this.options.exitOf ? this.options.exitOf(port.name, from) : port.name;
      if (name !== undefined) this.#leaving.push({ port: name, value });
    }
    for (const next of port.links) this.#carry(time, next, value, from);
  }

  #reschedule(processor: Processor): void {
    const next = processor.simulator.nextTime();
    this.options.recorder?.log?.done(this.#now, processor.leaf, next);
    if (next === processor.next) return;
    if (processor.next !== null) this.#timeline.at(processor.next).due.delete(processor);
    if (next !== null) this.#timeline.at(next).due.add(processor);
    processor.next = next;
  }
}
