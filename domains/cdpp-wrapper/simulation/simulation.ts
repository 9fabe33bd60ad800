import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { earliest, type Time } from '../../../schemas/time.js';
import type { Engine, PortValue } from '../../kit/engine.js';
import { CellSpace } from '../cells/cell-space.js';
import { grouped } from '../limits.js';
import { type Component, type Leaf, type ModelDefinition, NO_CELL, type Port, portNames } from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import { AtomicSimulator } from './atomic-simulator.js';
import type { Message, Simulator } from './simulator.js';
import { Timeline } from './timeline.js';

export interface SimulationOptions {
  seed: number;
  /** The most rounds allowed at one time. */
  maxSteps: number;
  /** Numbers this close are equal in a cell's rules. */
  tolerance?: number;
  recorder?: Recorder;
  warn(message: string): void;
}

interface Processor {
  leaf: Leaf;
  simulator: Simulator;
  /** The time at which the timeline lists it. */
  next: Time | null;
  bag: Message[];
}

const inModelOrder = (a: Processor, b: Processor): number => a.leaf.id - b.leaf.id;
const inBagOrder = ({ port: a }: Message, { port: b }: Message): number =>
  a.cell - b.cell || (a.name < b.name ? -1 : a.name > b.name ? 1 : 0);

/**
 * The root coordinator. Each `transition` is one Parallel DEVS round of the whole model, and time moves only when the
 * caller moves it.
 *
 * Components send in the order of the model, then come the `.ev` file and the caller's bag. A stable sort by port name
 * therefore gives every bag an order that depends on the model alone.
 */
export class Simulation implements Engine {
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
    const { recorder } = options;
    for (const leaf of model.leaves) {
      const simulator =
        leaf.kind === 'atomic'
          ? new AtomicSimulator(leaf, options.seed)
          : new CellSpace(leaf, { ...options, watch: recorder?.cellWatcher(leaf) });
      const processor: Processor = { leaf, simulator, next: null, bag: [] };
      this.#processors.set(leaf, processor);
      recorder?.log?.order('I', 0n, leaf);
      simulator.initialize();
      this.#reschedule(processor);
    }
  }

  nextTime(): Time | null {
    if (this.#leaving.length > 0) return this.#now;
    return earliest(this.#timeline.first?.time ?? null, this.model.events[this.#nextEvent]?.time ?? null);
  }

  output(time: Time): PortValue[] {
    const { recorder } = this.options;
    const slot = this.#timeline.first;
    for (const processor of slot?.time === time ? [...slot.due].sort(inModelOrder) : []) {
      this.#active.add(processor);
      recorder?.log?.order('@', time, processor.leaf);
      for (const { port, value } of processor.simulator.output(time)) this.#carry(time, port, value);
    }
    const leaving = this.#leaving;
    this.#leaving = [];
    for (const event of leaving) recorder?.output(time, event);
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
    if (this.#rounds > this.options.maxSteps) throw this.#endlessTime(active);
    for (const processor of active) {
      const messages = processor.bag.sort(inBagOrder);
      processor.bag = [];
      this.options.recorder?.log?.order('*', time, processor.leaf);
      processor.simulator.transition(time, messages);
      this.#reschedule(processor);
    }
    while (this.#timeline.first?.due.size === 0) this.#timeline.dropFirst();
  }

  stop(): void {
    this.options.recorder?.close();
  }

  abort(): void {
    this.stop();
  }

  #enter(time: Time, { port: name, value }: PortValue): void {
    const { inputs } = this.model.top;
    const port = inputs.get(name.toLowerCase());
    if (!port) throw new Error(`[top] has no input port ${quote(name)}. ${suggest(name, portNames(inputs))}`);
    this.#carry(time, port, value);
  }

  /** Takes a value through a port and along every link from it. */
  #carry(time: Time, port: Port, value: string): void {
    const { owner } = port;
    this.options.recorder?.log?.value(time, port, value);
    if (owner.kind === 'atomic' || port.cell !== NO_CELL) {
      const receiver = port.isInput ? this.#processors.get(owner) : undefined;
      if (receiver) this.#active.add(receiver);
      receiver?.bag.push({ port, value });
    } else if (!port.isInput && owner === this.model.top) {
      this.#leaving.push({ port: port.name, value });
    }
    for (const next of port.links) this.#carry(time, next, value);
  }

  #reschedule(processor: Processor): void {
    const next = processor.simulator.nextTime();
    this.options.recorder?.log?.done(this.#now, processor.leaf, next);
    if (next === processor.next) return;
    if (processor.next !== null) this.#timeline.at(processor.next).due.delete(processor);
    if (next !== null) this.#timeline.at(next).due.add(processor);
    processor.next = next;
  }

  #endlessTime(active: readonly Processor[]): Error {
    const names = active.slice(0, 10).map(({ leaf }) => quote(leaf.name));
    return new Error(
      `time does not advance: more than ${grouped(this.options.maxSteps)} rounds at one time, with ` +
        `${names.join(', ') || 'top'} still active. Give the loop a delay, or raise the limit with --max-steps.`,
    );
  }
}
