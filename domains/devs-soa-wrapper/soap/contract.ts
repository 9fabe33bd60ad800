// The three services of DEVS/SOA. The WSDL, the readers and the writers are all made from this.
import { quote } from '../../../schemas/problems.js';
import { type Contract, type OperationCaller, operation, type PartOf, type ValueOf } from '../../kit/soap/contract.js';
import { SoapFault } from '../../kit/soap/fault.js';
import type { Values } from '../../kit/soap/fields.js';
import {
  bytes,
  count,
  flag,
  many,
  nextTime,
  optional,
  prose,
  real,
  record,
  text,
  time,
} from '../../kit/soap/fields.js';

const parameter = record('Parameter', { name: text, value: text });
const message = record('Message', { port: text, value: text });
const ports = record('Ports', { input: many(text), output: many(text) });
/** An empty component is the coupled model itself. */
const coupling = record('Coupling', { from: text, fromPort: text, to: text, toPort: text });
const placement = record('Placement', { component: text, server: text });
const event = record('Event', { time, step: count, from: text, fromPort: text, to: text, toPort: text, value: text });
const lateness = record('Lateness', { component: text, transitions: count, mean: time, most: time, lateInputs: count });
/** Without `to`, it is an output of the whole model. */
const route = record('Route', { fromPort: text, to: text, toPort: text, server: optional(text) });

const SIMULATOR = { run: text, name: text };
const AT = { ...SIMULATOR, time };
const MODEL = { package: text, model: text, param: many(parameter) };
const SERVERS = { server: many(text) };
const ASSIGNED = { assignment: many(placement), ...SERVERS };
const LOGICAL = { until: optional(time), iterations: optional(count), seed: optional(count) };
const REAL_TIME = { until: time, factor: optional(real), seed: optional(count) };
const EVENTS = { event: many(event), omitted: count };
const STRUCTURE = { component: many(text), coupling: many(coupling), ports, lookahead: optional(time) };

const REPORT = {
  assignment: many(placement),
  time,
  calls: count,
  ...EVENTS,
  lateness: many(lateness),
  console: many(record('Console', { server: text, text: prose })),
};

const Simulation = {
  newSimulator: operation(
    'Makes a simulator of a model, or of one of its top-level components.',
    {
      ...SIMULATOR,
      package: optional(text),
      model: optional(text),
      component: optional(text),
      param: many(parameter),
      seed: optional(count),
      domain: optional(text),
      digest: optional(text),
    },
    { ports: optional(ports), lookahead: optional(time) },
  ),
  initialize: operation('Puts it into its first state.', AT, {}),
  receiveInput: operation(
    'Adds a value to the bag of its next transition.',
    { ...SIMULATOR, fromPort: optional(text), value: text, toPort: text },
    {},
  ),
  lambda: operation('Computes its output, if it is due at this time.', AT, {}),
  deltfcn: operation('Makes the transition that the time and the bag call for, if any.', AT, {}),
  getOutput: operation('The output since its last transition.', SIMULATOR, { message: many(message) }),
  getTN: operation('The time of its next internal event, or -1.', SIMULATOR, { tN: nextTime }),
  getWarnings: operation('What its model has been warned of, and the parameters that it has asked for.', SIMULATOR, {
    warning: many(record('Warning', { message: prose, topic: optional(text) })),
    asked: many(prose),
  }),
  exit: operation('Removes it.', SIMULATOR, {}),
  getConsole: operation("What a run's models have printed on this server.", { run: text }, { text: prose }),
  getIp: operation("This server's address.", {}, { address: text }),
};

const RTSimulation = {
  ...Simulation,
  setCouplings: operation(
    "Tells a simulator where its outputs go, and the key that its run's simulators show each other.",
    { ...SIMULATOR, key: text, route: many(route) },
    {},
  ),
  simulate: operation('Starts its clock, and returns.', { ...SIMULATOR, until: time, factor: optional(real) }, {}),
  deliver: operation(
    'A bag from another simulator, with the time at which it was sent.',
    { key: text, name: text, time, message: many(message) },
    {},
  ),
  getReport: operation(
    'How far it has come and how late it was.',
    { ...SIMULATOR, withEvents: optional(flag) },
    { finished: flag, time, lateness, ...EVENTS },
  ),
};

const MainService = {
  upload: operation(
    'Replaces a package here and on the listed servers. With no files, removes it.',
    { package: text, file: many(record('File', { name: text, content: bytes })), ...SERVERS },
    { digest: text },
  ),
  compile: operation(
    "Loads and checks the named modules, or all of a package's, here and on the listed servers.",
    { package: text, file: many(text), ...SERVERS },
    {},
  ),
  getTopComponentNames: operation("The names of a model's top-level components.", MODEL, { name: many(text) }),
  getStructure: operation("A model's top-level components, couplings and ports.", MODEL, STRUCTURE),
  simulate: operation(
    'Runs a model, with its components dealt out in turn.',
    { ...MODEL, ...SERVERS, ...LOGICAL },
    REPORT,
  ),
  simulateAssoc: operation(
    'Runs a model, with its components as assigned.',
    { ...MODEL, ...ASSIGNED, ...LOGICAL },
    REPORT,
  ),
  simulateRT: operation('As simulate, in real time.', { ...MODEL, ...SERVERS, ...REAL_TIME }, REPORT),
  simulateAssocRT: operation('As simulateAssoc, in real time.', { ...MODEL, ...ASSIGNED, ...REAL_TIME }, REPORT),
};

export const SERVICES = { Simulation, RTSimulation, MainService };

export type ServiceName = keyof typeof SERVICES;
export const SERVICE_NAMES = Object.keys(SERVICES) as ServiceName[];

export const contractOf = (service: ServiceName): Contract => ({
  name: service,
  namespace: 'urn:rise-gateway:devssoa:1',
  summary: 'DEVS/SOA. Times are whole nanoseconds, and values are text.',
  operations: SERVICES[service],
});

type Operations<S extends ServiceName> = (typeof SERVICES)[S];

/** A service as its callers see it, whether it is in this process or on another server. */
export type Service<S extends ServiceName> = {
  [Name in keyof Operations<S>]: (
    request: PartOf<Operations<S>[Name], 'request'>,
  ) => Promise<PartOf<Operations<S>[Name], 'reply'>>;
};

export type RequestOf<S extends ServiceName, Name extends keyof Operations<S>> = PartOf<Operations<S>[Name], 'request'>;
export type ReplyOf<S extends ServiceName, Name extends keyof Operations<S>> = PartOf<Operations<S>[Name], 'reply'>;

/** Makes a service of one function that carries out any of its operations. */
export const serviceOf = <S extends ServiceName>(service: S, call: OperationCaller): Service<S> =>
  Object.fromEntries(
    Object.keys(SERVICES[service]).map((name) => [name, (request: unknown) => call(name, request)]),
  ) as Service<S>;

export const callOf =
  (service: object): OperationCaller =>
  async (operation, request) =>
    (service as Record<string, (request: unknown) => unknown>)[operation](request);

export type Parameter = ValueOf<typeof parameter>;
export type Placement = ValueOf<typeof placement>;
export type Route = ValueOf<typeof route>;
export type TracedEvent = ValueOf<typeof event>;
export type Structure = Values<typeof STRUCTURE>;
export type SimulationReport = Values<typeof REPORT>;
export type NewSimulator = RequestOf<'Simulation', 'newSimulator'>;

export const unknownSimulator = (name: string): SoapFault =>
  new SoapFault(
    'Client.UnknownSimulator',
    `there is no simulator ${quote(name)} in this run. It may have exited or expired.`,
  );

export const parametersOf = (params: Readonly<Record<string, string>>): Parameter[] =>
  Object.entries(params).map(([name, value]) => ({ name, value }));

/** Where a server of ours has a service. */
export const endpointOf = (server: string, service: ServiceName): string =>
  `${server.replace(/\/+$/, '')}/devssoa/${service}`;

/** The `MainService` that stands beside a `Simulation` service. */
export const endpointBeside = (address: string): string => new URL('MainService', address.replace(/\/+$/, '')).href;
