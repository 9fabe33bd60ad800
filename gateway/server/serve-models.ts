import path from 'node:path';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import type { Registry } from '../../domains/kit/registry.js';
import { keptDirOf } from '../../domains/kit/saved-files.js';
import { isAddress, type RunSetup } from '../../schemas/configuration.js';
import { type DomainServer, serveDomains } from '../host/domain-server.js';
import { stateKeyIn } from '../host/state-key.js';
import { folderNames } from '../run/results.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import { MainDomain, type MainDomainOptions } from './main-domain.js';

export interface ServeOptions {
  /** By default any free one. */
  port?: number;
  /** A loopback address. */
  host?: string;
  /** The folder under which each domain writes its results. Without one, nothing is written. */
  data?: string;
  /** Hears of warnings, and of how each run that a domain managed has ended. */
  onMessage?(name: string, message: string): void;
}

/** By name. One that has a setup can be started without a configuration being sent first. */
export type HostedModels = ReadonlyMap<string, { model: Model; setup?: RunSetup }>;

/** Makes each model a domain, in `frameworks`. */
export async function hostModels(
  models: HostedModels,
  frameworks: Map<string, MainDomain>,
  registry: Registry,
  options: ServeOptions,
  reach: MainDomainOptions['reach'],
): Promise<void> {
  const folders = folderNames([...models.keys()]);
  const stateKey = stateKeyIn(options.data);
  for (const [name, { model }] of models) {
    const folder = options.data === undefined ? undefined : path.resolve(options.data, folders.get(name) ?? '');
    const tell = (message: string): void => options.onMessage?.(name, message);
    const domain = new EngineDomain(model, {
      outDir: folder,
      keptDir: keptDirOf(folder),
      stateKey,
      onWarning: tell,
      onFailure: ({ message }) => tell(message),
    });
    frameworks.set(name, new MainDomain(domain, { folder, registry, reach, onEnd: tell }));
  }
  for (const [name, { setup }] of models) if (setup) await frameworks.get(name)?.configure(setup);
}

/** Serves each model as a domain, on loopback and without accounts. */
export async function serveModels(
  models: HostedModels,
  registry: Registry,
  options: ServeOptions,
): Promise<DomainServer> {
  const frameworks = new Map<string, MainDomain>();
  const server = await serveDomains(frameworks, { ...options, types: registry });
  try {
    await hostModels(models, frameworks, registry, options, (uri) => {
      if (isAddress(uri)) return new RemoteDomain(uri);
      return models.has(uri) ? new RemoteDomain(server.addressOf(uri)) : undefined;
    });
  } catch (error) {
    await server.close();
    throw error;
  }
  return server;
}
