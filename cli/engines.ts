import type { DomainType, Model } from '../domains/kit/engine.js';
import { specError } from '../domains/kit/model-file.js';
import type { Adapter } from '../domains/process-wrapper/python-type.js';
import type { Credential } from '../gateway/transport/credentials.js';
import { type DomainSpec, NO_CODE } from '../schemas/domain-spec.js';
import { quote } from '../schemas/problems.js';
import { suggest } from '../schemas/suggest.js';

const SETTINGS = {
  model: 'Model',
  events: 'Events',
  sources: 'Sources',
  ties: 'Ties',
  command: 'Command',
  endpoint: 'Endpoint',
  package: 'Package',
  log: 'Log',
  python: 'Python',
  timeUnit: 'TimeUnit',
  step: 'Step',
  partitions: 'partitions',
  drawLog: '<DrawLog>',
} as const;

/** How a domain that calls servers itself may do so. */
export interface Reach {
  credentials?: readonly Credential[];
  /** Throws an `InputError` if this address may not be called. */
  checkAddress?(address: string): void;
  timeout?: number;
}

interface EngineEntry {
  import(reach?: Reach): Promise<DomainType>;
  /** What a `<Domain>` of this type may set, besides parameters. */
  settings: readonly (keyof typeof SETTINGS)[];
  /** It starts a program, so it needs no process of ours to keep it apart. */
  isProgram?: boolean;
  /** Its models are data, and it heeds a spec's `confinement` itself. Any other type runs code. */
  isData?: boolean;
}

const cdpp: EngineEntry = {
  import: async () => (await import('../domains/cdpp-wrapper/domain-type.js')).cdppType,
  settings: ['model', 'events', 'sources', 'ties', 'log', 'partitions', 'drawLog'],
  isData: true,
};

const python = (adapter: Adapter, setting: 'timeUnit' | 'step'): EngineEntry => ({
  import: async () => (await import('../domains/process-wrapper/python-type.js')).pythonType(adapter),
  settings: ['model', 'python', setting],
  isProgram: true,
});

/** A `DEVSSOA` domain whose simulators are behind SOAP. No code of the model runs in our process. */
const soap: EngineEntry = {
  import: async (reach = {}) => ({
    load: async (spec) => (await import('./soa/remote-domain.js')).loadSoapDomain(spec, reach),
  }),
  settings: ['model', 'endpoint', 'package', 'command'],
  isProgram: true,
};

/** Every `Type` that a `<Domain>` may have. */
const ENGINES: Record<string, EngineEntry> = {
  DCDpp: cdpp,
  lopez: cdpp,
  DEVSSOA: {
    import: async () => (await import('../domains/devs-soa-wrapper/domain-type.js')).devsSoaType,
    settings: soap.settings,
  },
  process: {
    import: async () => (await import('../domains/process-wrapper/domain-type.js')).processType,
    settings: ['command'],
    isProgram: true,
  },
  xdevs: python('xdevs', 'timeUnit'),
  simpy: python('simpy', 'timeUnit'),
  fmu: python('fmu', 'step'),
};

export const domainTypes = (): { name: string; isCode: boolean }[] =>
  Object.entries(ENGINES).map(([name, { isData }]) => ({ name, isCode: !isData }));

/** Throws an `InputError` if the type is unknown, or the domain sets something that its type has no use for. */
export function engineOf(spec: DomainSpec): EngineEntry {
  const types = Object.keys(ENGINES);
  const type = types.find((name) => name.toLowerCase() === spec.type.toLowerCase());
  if (!type) {
    const what = spec.type ? `has the unknown Type ${quote(spec.type)}` : 'needs a Type';
    throw specError(spec, `the domain ${quote(spec.uri)} ${what}. ${suggest(spec.type, types)}`);
  }
  const isSoap = type === 'DEVSSOA' && (spec.endpoint ?? spec.package ?? spec.command) !== undefined;
  const entry = isSoap ? soap : ENGINES[type];
  if (spec.confinement?.mayRunCode === false && !entry.isData) {
    throw specError(spec, `a domain of Type "${type}" ${NO_CODE}`);
  }
  const keys = Object.keys(SETTINGS) as (keyof typeof SETTINGS)[];
  const unused = keys.filter((key) => spec[key] !== undefined && !entry.settings.includes(key));
  if (unused.length > 0) {
    const names = (list: readonly (keyof typeof SETTINGS)[]): string => list.map((key) => SETTINGS[key]).join(', ');
    throw specError(spec, `a domain of Type "${type}" takes no ${names(unused)}. It takes ${names(entry.settings)}.`);
  }
  return entry;
}

export const loadModel = async (spec: DomainSpec, reach?: Reach): Promise<Model> =>
  (await engineOf(spec).import(reach)).load(spec);
