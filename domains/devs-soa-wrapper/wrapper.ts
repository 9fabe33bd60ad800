import { InputError } from '../../schemas/problems.js';
import { fromSeconds } from '../../schemas/time.js';
import type { Engine, Model } from '../kit/engine.js';
import { mistakesIn } from './check-model.js';
import type { Component } from './model.js';
import { SimulationService } from './simulation-service.js';

/** Maps the kit's calls, and so a RISE cycle, onto DEVS/SOA's nextTN, getOut and ApplyDeltFunc. */
function engineOf(service: SimulationService, name: string): Engine {
  const exit = (): void => service.exit(name);
  return {
    nextTime: () => service.getTN(name),
    output(time) {
      service.lambda(name, time);
      return service.getOutput(name);
    },
    transition(time, bag) {
      for (const { port, value } of bag) service.receiveInput(name, port, value);
      service.deltfcn(name, time);
    },
    stop: exit,
    abort: exit,
  };
}

export interface ModelOptions {
  /** Two uses of one model draw different random numbers if their names differ. */
  name?: string;
  params?: Readonly<Record<string, string>>;
}

/** Makes an atomic or coupled model ready to be a domain. Throws an `InputError` with its mistakes. */
export function toModel(component: Component, { name = 'top', params = {} }: ModelOptions = {}): Model {
  const mistakes = [...mistakesIn(component)];
  if (mistakes.length > 0) throw new InputError(mistakes.map(({ message }) => ({ message })));
  return {
    ports: { inputs: component.inputs ?? [], outputs: component.outputs ?? [] },
    start({ seed }) {
      const service = new SimulationService();
      service.newSimulator(name, component, { params, seed: `${seed}/${name}` });
      service.initialize(name, 0n);
      return {
        ...engineOf(service, name),
        lookahead: component.lookahead ? fromSeconds(component.lookahead) : undefined,
      };
    },
  };
}
