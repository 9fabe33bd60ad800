import { earliest, type Time } from '../../../schemas/time.js';
import type { Engine, PortValue } from '../../kit/engine.js';
import { type Component, type Leaf, type ModelDefinition, NO_CELL } from '../model/definition.js';
import { endlessTime, inputOf, RootCoordinator, type SimulationOptions } from './root-coordinator.js';
import {
  type Interruptible,
  inPortOrder,
  type Message,
  restoreMessage,
  type SavedMessage,
  type Simulator,
  type Stateful,
  saveMessage,
} from './simulator.js';
import { Timeline } from './timeline.js';

interface Processor {
  leaf: Leaf;
  simulator: Simulator | Interruptible;
  /** Of those that are due, the lowest goes first. */
  turn: number;
  next: Time | null;
  /** Input for a cell space, which it takes as one bag. */
  held: Message[];
}

/** All but the states of the simulators. Components go by their place among the model's leaves. */
interface CoordinatorState {
  processors: { next: Time | null; held: SavedMessage[] }[];
  imminent: number;
  arrived: [receiver: number, SavedMessage][];
  leaving: PortValue[];
  position: [nextEvent: number, now: Time, rounds: number];
}

/** In each coupled model, those that `select` names come first, and then the rest as `components` lists them. */
function inOrderOfTurn({ top, leaves }: ModelDefinition): Leaf[] {
  const children = new Map<Component, Set<Component>>();
  for (const leaf of leaves) {
    for (let inner: Component = leaf; inner.parent; inner = inner.parent) {
      children.set(inner.parent, (children.get(inner.parent) ?? new Set<Component>()).add(inner));
    }
  }
  const below = (model: Component): Leaf[] => {
    if (model.kind !== 'coupled') return [model];
    const all = [...(children.get(model) ?? [])];
    const selected = model.select.flatMap((name) => all.filter((child) => child.name === name));
    return [...new Set([...selected, ...all])].flatMap(below);
  };
  return below(top);
}

/**
 * The root coordinator of classic DEVS. In a round, one event of the `.ev` file enters, or else one component that is
 * due gives its outputs and makes its internal transition. Each value then causes an external transition of its own,
 * even in an atomic that was due.
 */
export class ClassicSimulation extends RootCoordinator implements Engine, Stateful<CoordinatorState> {
  readonly #processors = new Map<Component, Processor>();
  readonly #timeline = new Timeline((time) => ({ time, due: new Set<Processor>() }));
  /** The one that gave its outputs in this round. */
  #imminent?: Processor;
  /** Values that have reached an atomic or a cell in this round. */
  #arrived: Message[] = [];
  #leaving: PortValue[] = [];
  #nextEvent = 0;
  #now = 0n;
  #rounds = 0;

  constructor(model: ModelDefinition, options: SimulationOptions) {
    super(model, options);
    const turns = new Map(inOrderOfTurn(model).map((leaf, turn) => [leaf, turn]));
    this.simulators.starting(() => {
      for (const leaf of model.leaves) {
        const simulator = this.simulators.of(leaf);
        const processor: Processor = { leaf, simulator, turn: turns.get(leaf) ?? 0, next: null, held: [] };
        this.#processors.set(leaf, processor);
        this.log?.order('I', 0n, leaf);
        simulator.initialize();
        this.#settle(processor);
      }
      this.#deliver(0n);
      this.#dropEmptySlots();
    });
  }

  nextTime(): Time | null {
    if (this.#leaving.length > 0) return this.#now;
    return earliest(this.#timeline.first?.time ?? null, this.model.events[this.#nextEvent]?.time ?? null);
  }

  output(time: Time): PortValue[] {
    const { recorder } = this.options;
    const slot = this.#timeline.first;
    if (slot?.time === time && this.model.events[this.#nextEvent]?.time !== time) {
      const first = [...slot.due].reduce((best, other) => (other.turn < best.turn ? other : best));
      this.#imminent = first;
      this.log?.order('@', time, first.leaf);
      this.#carry(time, first.simulator.output(time));
    }
    for (const event of this.#leaving) recorder?.output(time, event);
    return this.#leaving.splice(0);
  }

  transition(time: Time, bag: readonly PortValue[]): void {
    const imminent = this.#imminent;
    this.#imminent = undefined;
    if (time !== this.#now) this.#rounds = 0;
    this.#now = time;
    const event = this.model.events[this.#nextEvent];
    if (imminent) {
      this.#count(imminent);
      this.#transition(imminent);
      this.#deliver(time);
    }
    const hasEvent = !imminent && event?.time === time;
    if (hasEvent) this.#nextEvent++;
    for (const { port, value } of hasEvent ? [event, ...bag] : bag) {
      this.#carry(time, [{ port: inputOf(this.model, port), value }]);
      this.#deliver(time);
    }
    this.#dropEmptySlots();
  }

  getState(): CoordinatorState {
    const { leaves } = this.model;
    return {
      processors: [...this.#processors.values()].map(({ next, held }) => ({ next, held: held.map(saveMessage) })),
      imminent: leaves.indexOf(this.#imminent?.leaf as Leaf),
      arrived: this.#arrived.map((message) => [leaves.indexOf(message.port.owner as Leaf), saveMessage(message)]),
      leaving: [...this.#leaving],
      position: [this.#nextEvent, this.#now, this.#rounds],
    };
  }

  setState({ processors, imminent, arrived, leaving, position }: CoordinatorState): void {
    const { leaves } = this.model;
    this.#timeline.clear();
    for (const [at, processor] of [...this.#processors.values()].entries()) {
      const { next, held } = processors[at];
      processor.next = next;
      processor.held = held.map((message) => restoreMessage(message, processor.leaf.inputs));
      if (next !== null) this.#timeline.at(next).due.add(processor);
    }
    this.#imminent = this.#processors.get(leaves[imminent]);
    this.#arrived = arrived.map(([receiver, message]) => restoreMessage(message, leaves[receiver].inputs));
    this.#leaving = [...leaving];
    [this.#nextEvent, this.#now, this.#rounds] = position;
  }

  #dropEmptySlots(): void {
    while (this.#timeline.first?.due.size === 0) this.#timeline.dropFirst();
  }

  /** Classic CD++ has one queue of messages, so a value with fewer links to pass arrives first. */
  #carry(time: Time, sent: readonly Message[]): void {
    const queue = [...sent];
    for (const { port, value } of queue) {
      this.log?.value(time, port, value);
      const isOfLeaf = port.owner.kind === 'atomic' || port.cell !== NO_CELL;
      if (isOfLeaf && port.isInput) this.#arrived.push({ port, value });
      if (!isOfLeaf && !port.isInput && port.owner === this.model.top) this.#leaving.push({ port: port.name, value });
      for (const next of port.links) queue.push({ port: next, value });
    }
  }

  #deliver(time: Time): void {
    // An atomic may send as it receives, which makes another wave.
    for (let wave = 0; this.#arrived.length > 0; wave++) {
      const spaces = new Set<Processor>();
      const arrived = this.#arrived;
      this.#arrived = [];
      for (const message of arrived) {
        const receiver = this.#processors.get(message.port.owner) as Processor;
        if (wave > 0) this.#count(receiver);
        if ('interrupt' in receiver.simulator) {
          this.log?.order('*', time, receiver.leaf);
          receiver.simulator.interrupt(time, [message]);
          this.#settle(receiver);
        } else {
          receiver.held.push(message);
          spaces.add(receiver);
        }
      }
      // A space that is due takes its input when its turn comes.
      for (const space of spaces) if (space.next !== time) this.#transition(space);
    }
  }

  #transition(processor: Processor): void {
    const bag = processor.held.splice(0);
    bag.sort(inPortOrder);
    this.log?.order('*', this.#now, processor.leaf);
    processor.simulator.transition(this.#now, bag);
    this.#settle(processor);
  }

  #settle(processor: Processor): void {
    const { simulator, leaf } = processor;
    if ('takeSent' in simulator) this.#carry(this.#now, simulator.takeSent());
    const next = simulator.nextTime();
    this.log?.done(this.#now, leaf, next);
    if (processor.next !== null) this.#timeline.at(processor.next).due.delete(processor);
    if (next !== null) this.#timeline.at(next).due.add(processor);
    processor.next = next;
  }

  #count({ leaf }: Processor): void {
    if (++this.#rounds > this.options.maxSteps) throw endlessTime([leaf], this.options.maxSteps);
  }
}
