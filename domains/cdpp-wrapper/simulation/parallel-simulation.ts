import { earliest, type Time } from '../../../schemas/time.js';
import { reordered } from '../../kit/bag-order.js';
import type { Engine, PortValue } from '../../kit/engine.js';
import { type Component, type Leaf, type ModelDefinition, NO_CELL, type Port, rankOf } from '../model/definition.js';
import { endlessTime, inputOf, RootCoordinator, type SimulationOptions } from './root-coordinator.js';
import {
  inPortOrder,
  type Message,
  restoreMessage,
  type SavedMessage,
  type Simulator,
  type Stateful,
  saveMessage,
} from './simulator.js';
import { Timeline } from './timeline.js';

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

/** All but the states of the simulators. */
interface CoordinatorState {
  processors: { next: Time | null; isActive: boolean; bag: [SavedMessage, rank: number][] }[];
  leaving: PortValue[];
  position: [nextEvent: number, now: Time, rounds: number];
}

const inModelOrder = (a: Processor, b: Processor): number => a.leaf.id - b.leaf.id;
const inBagOrder = (a: Delivery, b: Delivery): number => inPortOrder(a, b) || a.rank - b.rank;

/**
 * The root coordinator of Parallel DEVS. Each `transition` is one round of the whole model, and time moves only when the
 * caller moves it.
 *
 * A bag is ordered by port name, and then by source: components in the order of the model, the `.ev` file, and the
 * caller's bag. That depends on the model alone, and not on where a source is simulated.
 */
export class ParallelSimulation extends RootCoordinator implements Engine, Stateful<CoordinatorState> {
  readonly #processors = new Map<Component, Processor>();
  readonly #timeline = new Timeline((time) => ({ time, due: new Set<Processor>() }));
  /** Those that make a transition in this round. */
  readonly #active = new Set<Processor>();
  /** Values that have reached an output port of `top`, and have not been handed over. */
  #leaving: PortValue[] = [];
  #nextEvent = 0;
  #now = 0n;
  #rounds = 0;

  constructor(model: ModelDefinition, options: SimulationOptions) {
    super(model, options);
    const { simulatorOf } = options;
    const usual = this.simulators;
    usual.starting(() => {
      for (const leaf of model.leaves) {
        const simulator = simulatorOf ? simulatorOf(leaf, usual) : usual.of(leaf);
        if (!simulator) continue;
        const processor: Processor = { leaf, simulator, next: null, bag: [] };
        this.#processors.set(leaf, processor);
        this.log?.order('I', 0n, leaf);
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
  activate(leaf: Leaf): void {
    const processor = this.#processors.get(leaf);
    if (processor) this.#active.add(processor);
  }

  output(time: Time): PortValue[] {
    const { recorder } = this.options;
    const slot = this.#timeline.first;
    for (const processor of slot?.time === time ? [...slot.due].sort(inModelOrder) : []) {
      this.#active.add(processor);
      this.log?.order('@', time, processor.leaf);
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
      const { bagOrder } = this.options;
      processor.bag.sort(inBagOrder);
      const messages = bagOrder ? reordered(processor.bag, bagOrder).sort(inPortOrder) : processor.bag;
      processor.bag = [];
      if (this.options.onTie && messages.length > 0 && processor.next === time)
        this.options.onTie(processor.leaf, time);
      this.log?.order('*', time, processor.leaf);
      processor.simulator.transition(time, messages);
      this.#reschedule(processor);
    }
    while (this.#timeline.first?.due.size === 0) this.#timeline.dropFirst();
  }

  getState(): CoordinatorState {
    return {
      processors: [...this.#processors.values()].map((processor) => ({
        next: processor.next,
        isActive: this.#active.has(processor),
        bag: processor.bag.map((delivery) => [saveMessage(delivery), delivery.rank]),
      })),
      leaving: [...this.#leaving],
      position: [this.#nextEvent, this.#now, this.#rounds],
    };
  }

  setState({ processors, leaving, position }: CoordinatorState): void {
    this.#timeline.clear();
    this.#active.clear();
    for (const [at, processor] of [...this.#processors.values()].entries()) {
      const { next, isActive, bag } = processors[at];
      processor.next = next;
      processor.bag = bag.map(([message, rank]) => ({ ...restoreMessage(message, processor.leaf.inputs), rank }));
      if (next !== null) this.#timeline.at(next).due.add(processor);
      if (isActive) this.#active.add(processor);
    }
    this.#leaving = [...leaving];
    [this.#nextEvent, this.#now, this.#rounds] = position;
  }

  #enter(time: Time, { port, value }: PortValue): void {
    this.#carry(time, inputOf(this.model, port), value);
  }

  /** Takes a value through a port and along every link from it. */
  #carry(time: Time, port: Port, value: string, from?: Port): void {
    const { owner } = port;
    this.log?.value(time, port, value);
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
    this.log?.done(this.#now, processor.leaf, next);
    if (next === processor.next) return;
    if (processor.next !== null) this.#timeline.at(processor.next).due.delete(processor);
    if (next !== null) this.#timeline.at(next).due.add(processor);
    processor.next = next;
  }
}
