import path from 'node:path';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { folderNames } from '../../gateway/run/results.js';
import { type DomainServer, serveDomains } from '../../gateway/server/domain-server.js';
import { MainDomain, type MainDomainOptions } from '../../gateway/server/main-domain.js';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import { type Coupling, isAddress } from '../../schemas/configuration.js';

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

/** By name. One that has a coupling can be started without a configuration being sent first. */
export type HostedModels = ReadonlyMap<string, { model: Model; coupling?: Coupling }>;

/** Makes each model a domain, in `frameworks`. */
export async function hostModels(
  models: HostedModels,
  frameworks: Map<string, MainDomain>,
  options: ServeOptions,
  reach: MainDomainOptions['reach'],
): Promise<void> {
  const folders = folderNames([...models.keys()]);
  for (const [name, { model }] of models) {
    const folder = options.data === undefined ? undefined : path.resolve(options.data, folders.get(name) ?? '');
    const tell = (message: string): void => options.onMessage?.(name, message);
    const domain = new EngineDomain(model, {
      outDir: folder,
      onWarning: tell,
      onFailure: ({ message }) => tell(message),
    });
    frameworks.set(name, new MainDomain(domain, { folder, reach, onEnd: tell }));
  }
  for (const [name, { coupling }] of models) if (coupling) await frameworks.get(name)?.configure(coupling);
}

/** Serves each model as a domain, on loopback and without accounts. */
export async function serveModels(models: HostedModels, options: ServeOptions): Promise<DomainServer> {
  const frameworks = new Map<string, MainDomain>();
  const server = await serveDomains(frameworks, options);
  try {
    await hostModels(models, frameworks, options, (uri) => {
      if (isAddress(uri)) return new RemoteDomain(uri);
      return models.has(uri) ? new RemoteDomain(server.addressOf(uri)) : undefined;
    });
  } catch (error) {
    await server.close();
    throw error;
  }
  return server;
}
