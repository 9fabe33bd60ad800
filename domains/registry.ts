import { Registry } from './kit/registry.js';

/** Every `Type` that a `<Domain>` may have, one line each. An engine's own code is loaded only when a domain needs it. */
export const registry: Registry = new Registry(import.meta.url, {
  DCDpp: (await import('./cdpp-wrapper/declaration.js')).cdpp,
  lopez: (await import('./cdpp-wrapper/declaration.js')).cdpp,
  DEVSSOA: (await import('./devs-soa-wrapper/declaration.js')).devsSoa,
  process: (await import('./process-wrapper/declaration.js')).program,
  python: (await import('./process-wrapper/declaration.js')).plainPython,
  xdevs: (await import('./process-wrapper/declaration.js')).xdevs,
  pypdevs: (await import('./process-wrapper/declaration.js')).pypdevs,
  pyjevsim: (await import('./process-wrapper/declaration.js')).pyjevsim,
  simpy: (await import('./process-wrapper/declaration.js')).simpy,
  salabim: (await import('./process-wrapper/declaration.js')).salabim,
  fmu: (await import('./process-wrapper/declaration.js')).fmu,
  iso21175: (await import('./iso21175-wrapper/declaration.js')).iso21175,
  csv: (await import('./csv-wrapper/declaration.js')).csv,
  relay: (await import('./relay-wrapper/declaration.js')).relay,
});
