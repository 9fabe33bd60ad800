import { earliest, type Time } from '../../schemas/time.js';
import type { PortValue } from '../kit/engine.js';
import { AtomicBehavior, type Environment } from './atomic-behavior.js';
import { type Component, type Coupled, childName, endOf } from './model.js';
import { type Behavior, EMPTY, type Message, Simulator } from './simulator.js';

/** An end without a simulator is the coupled model's own port. */
interface Coupling {
  from?: Simulator;
  fromPort: string;
  to?: Simulator;
  toPort: string;
}

/** A coupled model as an atomic, by closure under coupling. It coordinates one simulator for each component. */
class DigraphToAtomic implements Behavior {
  private readonly simulators: Simulator[];
  private readonly couplings: Coupling[];

  constructor(model: Coupled, name: string, environment: Environment) {
    const byName = new Map<string, Simulator>();
    for (const [child, component] of Object.entries(model.components)) {
      byName.set(child, new Simulator(behaviorOf(component, childName(name, child), environment)));
    }
    this.simulators = [...byName.values()];
    this.couplings = (model.couplings ?? []).map((pair) => {
      const [from, to] = pair.map(endOf);
      return { from: byName.get(from.component), fromPort: from.port, to: byName.get(to.component), toPort: to.port };
    });
  }

  initialize(t: Time): void {
    for (const simulator of this.simulators) simulator.initialize(t);
  }

  nextAfter(): Time | null {
    let next: Time | null = null;
    for (const simulator of this.simulators) next = earliest(next, simulator.getTN());
    return next;
  }

  out(t: Time): Message {
    for (const simulator of this.simulators) simulator.lambda(t);
    const message: PortValue[] = [];
    for (const { from, fromPort, to, toPort } of this.couplings) {
      if (to || !from) continue;
      for (const { port, value } of from.getOutput()) if (port === fromPort) message.push({ port: toPort, value });
    }
    return message;
  }

  deltint(t: Time): void {
    this.deltcon(t, EMPTY);
  }

  deltext(t: Time, x: Message): void {
    this.deltcon(t, x);
  }

  // Input from outside and the components' own outputs meet in one bag, so each component makes one transition.
  deltcon(t: Time, x: Message): void {
    for (const { from, fromPort, to, toPort } of this.couplings) {
      if (!to) continue;
      for (const { port, value } of from ? from.getOutput() : x) if (port === fromPort) to.receiveInput(toPort, value);
    }
    for (const simulator of this.simulators) simulator.deltfcn(t);
  }
}

export function behaviorOf(model: Component, name: string, environment: Environment): Behavior {
  return model.kind === 'atomic'
    ? new AtomicBehavior(model, name, environment)
    : new DigraphToAtomic(model, name, environment);
}
