import type { Time } from '../../schemas/time.js';
import { AtomicBehavior, type Environment } from './atomic-behavior.js';
import { type Component, type Coupled, childName, endOf } from './model.js';
import { Schedule } from './schedule.js';
import { type Behavior, EMPTY, type Message, Simulator } from './simulator.js';

/** Components go by their place in the model's list. This stands for the coupled model itself. */
const SELF = -1;

interface Coupling {
  /** Its place in the model's list, which is the order within a bag. */
  turn: number;
  to: number;
  toPort: string;
}

interface Delivery {
  coupling: Coupling;
  value: string;
}

/** The couplings of each source port, by the port's name and then by its component. */
class Routes {
  private readonly byPort = new Map<string, Map<number, Coupling[]>>();

  add(from: number, port: string, coupling: Coupling): void {
    const byComponent = this.byPort.get(port) ?? new Map<number, Coupling[]>();
    this.byPort.set(port, byComponent);
    const couplings = byComponent.get(from);
    if (couplings) couplings.push(coupling);
    else byComponent.set(from, [coupling]);
  }

  /** Adds a delivery for each value and each coupling that it takes. */
  follow(from: number, message: Message, deliveries: Delivery[]): void {
    for (const { port, value } of message) {
      const couplings = this.byPort.get(port)?.get(from);
      if (couplings) for (const coupling of couplings) deliveries.push({ coupling, value });
    }
  }
}

const ascending = (a: number, b: number): number => a - b;
const byTurn = (a: Delivery, b: Delivery): number => a.coupling.turn - b.coupling.turn;

/** Sorts in place. Most lists here are short and in order already, and `sort` is slow to start. */
function sorted<T>(list: T[], compare: (a: T, b: T) => number): T[] {
  for (let i = 1; i < list.length; i++) if (compare(list[i - 1], list[i]) > 0) return list.sort(compare);
  return list;
}

/**
 * A coupled model as an atomic, by closure under coupling. It coordinates one simulator for each component.
 * A step visits only the components that are due or have input, in the order of the model's list.
 */
class DigraphToAtomic implements Behavior {
  private readonly simulators: Simulator[];
  private readonly schedule: Schedule;
  private readonly toComponents = new Routes();
  private readonly toOutside = new Routes();

  constructor(model: Coupled, name: string, environment: Environment) {
    const components = Object.entries(model.components);
    this.simulators = components.map(
      ([child, component]) => new Simulator(behaviorOf(component, childName(name, child), environment)),
    );
    this.schedule = new Schedule(components.length);
    const numbers = new Map(components.map(([child], index) => [child, index]));
    for (const [turn, pair] of (model.couplings ?? []).entries()) {
      const [from, to] = pair.map(endOf);
      const coupling = { turn, to: numbers.get(to.component) ?? SELF, toPort: to.port };
      const routes = coupling.to === SELF ? this.toOutside : this.toComponents;
      routes.add(numbers.get(from.component) ?? SELF, from.port, coupling);
    }
  }

  initialize(t: Time): void {
    for (const [index, simulator] of this.simulators.entries()) {
      simulator.initialize(t);
      this.schedule.set(index, simulator.getTN());
    }
  }

  nextAfter(): Time | null {
    return this.schedule.next;
  }

  out(t: Time): Message {
    const deliveries: Delivery[] = [];
    for (const index of sorted(this.schedule.dueAt(t), ascending)) {
      const simulator = this.simulators[index];
      simulator.lambda(t);
      this.toOutside.follow(index, simulator.getOutput(), deliveries);
    }
    return sorted(deliveries, byTurn).map(({ coupling, value }) => ({ port: coupling.toPort, value }));
  }

  deltint(t: Time): void {
    this.deltcon(t, EMPTY);
  }

  deltext(t: Time, x: Message): void {
    this.deltcon(t, x);
  }

  // Input from outside and the components' own outputs meet in one bag, so each component makes one transition.
  deltcon(t: Time, x: Message): void {
    const { simulators, schedule } = this;
    const active = schedule.dueAt(t);
    const deliveries: Delivery[] = [];
    this.toComponents.follow(SELF, x, deliveries);
    for (const index of active) this.toComponents.follow(index, simulators[index].getOutput(), deliveries);
    for (const { coupling, value } of sorted(deliveries, byTurn)) {
      const receiver = simulators[coupling.to];
      if (!receiver.hasInput && receiver.getTN() !== t) active.push(coupling.to);
      receiver.receiveInput(coupling.toPort, value);
    }
    for (const index of sorted(active, ascending)) {
      simulators[index].deltfcn(t);
      schedule.set(index, simulators[index].getTN());
    }
  }
}

export function behaviorOf(model: Component, name: string, environment: Environment): Behavior {
  return model.kind === 'atomic'
    ? new AtomicBehavior(model, name, environment)
    : new DigraphToAtomic(model, name, environment);
}
