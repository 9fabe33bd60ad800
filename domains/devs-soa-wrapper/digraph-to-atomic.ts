import type { Time } from '../../schemas/time.js';
import { AtomicBehavior, type Environment } from './atomic-behavior.js';
import { Couplings, type Delivery, SELF } from './couplings.js';
import { type Component, type Coupled, childName, endOf } from './model.js';
import { Schedule } from './schedule.js';
import { type Behavior, EMPTY, type Message, Simulator } from './simulator.js';

const ascending = (a: number, b: number): number => a - b;
const byTurn = (a: Delivery, b: Delivery): number => a.turn - b.turn;

/** Sorts in place. Most lists here are short and in order already, and `sort` is slow to start. */
function sorted<T>(list: T[], compare: (a: T, b: T) => number): T[] {
  for (let i = 1; i < list.length; i++) if (compare(list[i - 1], list[i]) > 0) return list.sort(compare);
  return list;
}

/**
 * A coupled model as an atomic, by closure under coupling. It coordinates one simulator for each component.
 * A step visits only the components that are due or have input, in the order of the model's list.
 */
export class DigraphToAtomic implements Behavior {
  readonly simulators: Simulator[];
  private readonly schedule: Schedule;
  private readonly toComponents: Couplings;
  private readonly toOutside: Couplings;

  constructor(model: Coupled, name: string, environment: Environment) {
    const components = Object.entries(model.components);
    this.simulators = components.map(
      ([child, component]) => new Simulator(behaviorOf(component, childName(name, child), environment)),
    );
    this.schedule = new Schedule(components.length);
    const numbers = new Map(components.map(([child], index) => [child, index]));
    const pairs = (model.couplings ?? []).map((pair) =>
      pair.map(endOf).map(({ component, port }) => ({ component: numbers.get(component) ?? SELF, port })),
    );
    this.toComponents = new Couplings(pairs.filter(([, to]) => to.component !== SELF));
    this.toOutside = new Couplings(pairs.filter(([, to]) => to.component === SELF));
  }

  initialize(t: Time): void {
    for (const [index, simulator] of this.simulators.entries()) {
      simulator.initialize(t);
      this.schedule.set(index, simulator.getTN());
    }
  }

  /** Its components have been given other states. */
  reschedule(): void {
    for (const [index, simulator] of this.simulators.entries()) this.schedule.set(index, simulator.getTN());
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
    return sorted(deliveries, byTurn).map(({ port, value }) => ({ port, value }));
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
    for (const { component, port, value } of sorted(deliveries, byTurn)) {
      const receiver = simulators[component];
      if (!receiver.hasInput && receiver.getTN() !== t) active.push(component);
      receiver.receiveInput(port, value);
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
