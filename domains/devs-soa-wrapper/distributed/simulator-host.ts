import path from 'node:path';
import { DEFAULT_SEED } from '../../../schemas/configuration.js';
import { InputError, type Problem, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Warn } from '../../kit/engine.js';
import { modelFileOf } from '../../kit/model-file.js';
import { roundAdvance } from '../../kit/rounding.js';
import { badInput, outOfOrder, problemsFault } from '../../kit/soap/fault.js';
import { importUserModule } from '../../kit/user-module.js';
import { isComponent } from '../check-model.js';
import { behaviorOf } from '../digraph-to-atomic.js';
import { ModelParameters, outputWarnings } from '../inspect-model.js';
import { loadComponent } from '../load-component.js';
import { type Component, type Coupled, endOf } from '../model.js';
import {
  type NewSimulator,
  type Parameter,
  type ReplyOf,
  type RequestOf,
  type Service,
  type Structure,
  unknownSimulator,
} from '../soap/contract.js';
import { HostedSimulator } from './hosted-simulator.js';
import { RTSimulator, type Send } from './rt-simulator.js';

/** The name of a model that is atomic, when it is run as its own only component. */
export const WHOLE = 'top';

export interface ModelChoice {
  /** Holds the package's files. */
  folder: string;
  model: string;
  param: readonly Parameter[];
}

type SimulatorRequest<Name extends keyof Service<'RTSimulation'>> = RequestOf<'RTSimulation', Name>;

interface HostedEntry {
  simulator: HostedSimulator;
  realTime?: RTSimulator;
  warnings(): ReplyOf<'Simulation', 'getWarnings'>;
}

const parametersIn = (param: readonly Parameter[]): ModelParameters =>
  new ModelParameters(Object.fromEntries(param.map(({ name, value }) => [name, value])));

/** Names files as their author knows them. */
function within(folder: string, error: unknown): Problem[] {
  if (!(error instanceof InputError)) throw error;
  return error.problems.map(({ file, line, message }) => ({
    file: file && path.relative(folder, file).replaceAll(path.sep, '/'),
    line,
    message: message.replaceAll(folder + path.sep, ''),
  }));
}

const locate = (folder: string, model: string): ReturnType<typeof modelFileOf> =>
  modelFileOf({ uri: WHOLE, type: 'DEVSSOA', folder, model, params: {}, confinement: { mayRunCode: true } });

async function load({ folder, model }: ModelChoice, parameters: ModelParameters): Promise<Component> {
  try {
    const { file, member } = locate(folder, model);
    return await loadComponent(file, member, parameters);
  } catch (error) {
    throw problemsFault(within(folder, error));
  }
}

const componentsOf = (model: Component): Coupled['components'] =>
  model.kind === 'coupled' ? model.components : { [WHOLE]: model };

const interfaceOf = ({ inputs = [], outputs = [], lookahead }: Component): Pick<Structure, 'ports' | 'lookahead'> => ({
  ports: { input: inputs, output: outputs },
  lookahead: lookahead ? roundAdvance(lookahead) : undefined,
});

function couplingsOf(model: Component): NonNullable<Coupled['couplings']> {
  if (model.kind === 'coupled') return model.couplings ?? [];
  const { inputs = [], outputs = [] } = model;
  return [
    ...inputs.map((port) => [`.${port}`, `${WHOLE}.${port}`] as const),
    ...outputs.map((port) => [`${WHOLE}.${port}`, `.${port}`] as const),
  ];
}

/** The simulators of one run on one server. It runs users' code, so a server keeps it in a process of its own. */
export class SimulatorHost {
  private readonly simulators = new Map<string, HostedEntry>();

  /** `sendWith` gives the way to the simulators that know this key. */
  constructor(private readonly sendWith: (key: string) => Send) {}

  /** A function that builds a model needs its parameters, so it is checked only when it is used. */
  async compile({ folder, files }: { folder: string; files: readonly string[] }): Promise<void> {
    const problems: Problem[] = [];
    const note = (error: unknown): void => void problems.push(...within(folder, error));
    for (const name of files) {
      try {
        const { file } = locate(folder, name);
        for (const [member, value] of Object.entries(await importUserModule(file))) {
          if (isComponent(value)) await loadComponent(file, member).catch(note);
        }
      } catch (error) {
        note(error);
      }
    }
    // A module that imports a broken one fails for the same reason, but has no line to show.
    const isEcho = ({ line, message }: Problem): boolean =>
      !line && problems.some((other) => other.line && other.message === message);
    if (problems.length > 0) throw problemsFault(problems.filter((problem) => !isEcho(problem)));
  }

  async getStructure(choice: ModelChoice): Promise<Structure> {
    const model = await load(choice, parametersIn(choice.param));
    const coupling = couplingsOf(model).map((pair) => {
      const [from, to] = pair.map(endOf);
      return { from: from.component, fromPort: from.port, to: to.component, toPort: to.port };
    });
    return { component: Object.keys(componentsOf(model)), coupling, ...interfaceOf(model) };
  }

  async newSimulator(request: NewSimulator & ModelChoice): Promise<ReplyOf<'Simulation', 'newSimulator'>> {
    const { name, component, seed = DEFAULT_SEED, domain = WHOLE } = request;
    const parameters = parametersIn(request.param);
    const whole = await load(request, parameters);
    const components = componentsOf(whole);
    if (component !== undefined && !Object.hasOwn(components, component))
      throw badInput(`the model has no component ${quote(component)}. ${suggest(component, Object.keys(components))}`);
    if (this.simulators.has(name)) throw outOfOrder(`this run has a simulator ${quote(name)} already.`);
    const model = component === undefined ? whole : components[component];
    // These are the name and the seed that it has when the whole model runs in one process.
    const ownName = model === whole ? '' : (component ?? '');
    const ownSeed = `${seed}/${domain}`;
    const warning: { message: string; topic?: string }[] = outputWarnings(model, ownName).map((message) => ({
      message,
    }));
    const warn: Warn = (message, topic) => {
      if (topic === undefined || !warning.some((earlier) => earlier.topic === topic)) warning.push({ message, topic });
    };
    const behavior = behaviorOf(model, ownName, { params: parameters.params, seed: ownSeed, warn });
    this.simulators.set(name, {
      simulator: new HostedSimulator(name, behavior, model.inputs ?? []),
      warnings: () => ({ warning, asked: parameters.readableBy(model) ?? parameters.askedBy(model) }),
    });
    return interfaceOf(model);
  }

  initialize({ name, time }: SimulatorRequest<'initialize'>): void {
    this.find(name).simulator.initialize(time);
  }

  receiveInput({ name, toPort, value }: SimulatorRequest<'receiveInput'>): void {
    const { simulator, realTime } = this.find(name);
    if (realTime) realTime.deliver([{ port: toPort, value }]);
    else simulator.receiveInput(toPort, value);
  }

  lambda({ name, time }: SimulatorRequest<'lambda'>): void {
    this.driven(name).lambda(time);
  }

  deltfcn({ name, time }: SimulatorRequest<'deltfcn'>): void {
    this.driven(name).deltfcn(time);
  }

  getOutput({ name }: SimulatorRequest<'getOutput'>): ReplyOf<'Simulation', 'getOutput'> {
    return { message: this.find(name).simulator.getOutput() };
  }

  getTN({ name }: SimulatorRequest<'getTN'>): ReplyOf<'Simulation', 'getTN'> {
    return { tN: this.find(name).simulator.getTN() };
  }

  getWarnings({ name }: SimulatorRequest<'getWarnings'>): ReplyOf<'Simulation', 'getWarnings'> {
    return this.find(name).warnings();
  }

  exit({ name }: SimulatorRequest<'exit'>): void {
    this.find(name).realTime?.stop();
    this.simulators.delete(name);
  }

  setCouplings({ name, key, route }: SimulatorRequest<'setCouplings'>): void {
    const entry = this.find(name);
    if (entry.realTime) throw outOfOrder(`${quote(name)} has its couplings already.`);
    entry.realTime = new RTSimulator(entry.simulator, route, this.sendWith(key));
  }

  simulate({ name, until, factor }: SimulatorRequest<'simulate'>): void {
    this.coupled(name).simulate(until, factor);
  }

  deliver({ name, time, message }: SimulatorRequest<'deliver'>): void {
    this.coupled(name).deliver(message, time);
  }

  getReport({ name, withEvents = false }: SimulatorRequest<'getReport'>): ReplyOf<'RTSimulation', 'getReport'> {
    return this.coupled(name).report(withEvents);
  }

  private find(name: string): HostedEntry {
    const entry = this.simulators.get(name);
    if (!entry) throw unknownSimulator(name);
    return entry;
  }

  private driven(name: string): HostedSimulator {
    const { simulator, realTime } = this.find(name);
    if (realTime) throw outOfOrder(`${quote(name)} has couplings, so it runs by its own clock.`);
    return simulator;
  }

  private coupled(name: string): RTSimulator {
    const { realTime } = this.find(name);
    if (!realTime) throw outOfOrder(`${quote(name)} has no couplings. Call setCouplings first.`);
    return realTime;
  }
}
