import { InputError, type Problem } from '../../schemas/problems.js';
import type { Engine, Model } from '../kit/engine.js';
import { unreadWarnings } from '../kit/parameters.js';
import { type StreamScope, unscopedStreams } from '../kit/random-streams.js';
import { roundAdvance } from '../kit/rounding.js';
import { mistakesIn } from './check-model.js';
import { drawingAtomics, ModelParameters, outputWarnings } from './inspect-model.js';
import type { Component } from './model.js';
import { savingOf } from './saving.js';
import { SimulationService } from './simulation-service.js';

/** Maps the kit's calls, and so a RISE cycle, onto DEVS/SOA's nextTN, getOut and ApplyDeltFunc. */
function engineOf(service: SimulationService, name: string): Engine {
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
    abort: () => service.exit(name),
  };
}

/** A model that has been checked. `place` is where its warnings point. */
export function modelOf(
  component: Component,
  scope: StreamScope,
  parameters: ModelParameters,
  place?: Pick<Problem, 'file' | 'line'>,
): Model {
  const { scope: name } = scope;
  const { params } = parameters;
  const given = Object.keys(params);
  const readable = given.length > 0 ? parameters.readableBy(component) : [];
  const warnings = [...outputWarnings(component), ...(readable ? unreadWarnings(given, readable) : [])];
  const keys = drawingAtomics(component).map((path) => `${name}/${path}`);
  return {
    ports: { inputs: component.inputs ?? [], outputs: component.outputs ?? [] },
    warnings: warnings.map((message) => ({ ...place, message, warning: true })),
    start({ seed, bagOrder, warn }) {
      const service = new SimulationService();
      service.newSimulator(name, component, { params, seed: `${seed}/${name}`, bagOrder, warn });
      service.initialize(name, 0n);
      return {
        ...engineOf(service, name),
        ...savingOf(service.find(name), name, parameters),
        lookahead: component.lookahead ? roundAdvance(component.lookahead) : undefined,
        unscoped: unscopedStreams(scope, 'devs-soa', keys),
        stop() {
          if (!readable) for (const message of unreadWarnings(given, parameters.askedBy(component))) warn(message);
          service.exit(name);
        },
      };
    },
  };
}

export interface ModelOptions {
  /** The scope of its random streams. Without one, a run keeps them apart from those of its other domains. */
  name?: string;
  params?: Readonly<Record<string, string>>;
}

/** Makes an atomic or coupled model ready to be a domain. Throws an `InputError` with its mistakes. */
export function toModel(component: Component, { name, params = {} }: ModelOptions = {}): Model {
  const mistakes = [...mistakesIn(component)];
  if (mistakes.length > 0) throw new InputError(mistakes.map(({ message }) => ({ message })));
  return modelOf(component, { scope: name ?? 'top', isDefault: name === undefined }, new ModelParameters(params));
}
