import path from 'node:path';
import type { Model } from '../../domains/kit/engine.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { folderNames } from '../../gateway/run/results.js';
import { type DomainServer, serveDomains } from '../../gateway/server/domain-server.js';
import { MainDomain } from '../../gateway/server/main-domain.js';
import type { Coupling } from '../../schemas/configuration.js';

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

/** Serves each model as a domain. One that has a coupling can be started without a configuration being sent first. */
export async function serveModels(
  models: ReadonlyMap<string, { model: Model; coupling?: Coupling }>,
  options: ServeOptions,
): Promise<DomainServer> {
  const folders = folderNames([...models.keys()]);
  const frameworks = new Map<string, MainDomain>();
  const server = await serveDomains(frameworks, options);
  const addressOf = (name: string): string | undefined => (models.has(name) ? server.addressOf(name) : undefined);
  try {
    for (const [name, { model, coupling }] of models) {
      const folder = options.data === undefined ? undefined : path.resolve(options.data, folders.get(name) ?? '');
      const tell = (message: string): void => options.onMessage?.(name, message);
      const domain = new EngineDomain(model, {
        outDir: folder,
        onWarning: tell,
        onFailure: ({ message }) => tell(message),
      });
      const framework = new MainDomain(domain, { folder, addressOf, onEnd: tell });
      if (coupling) await framework.configure(coupling);
      frameworks.set(name, framework);
    }
  } catch (error) {
    await server.close();
    throw error;
  }
  return server;
}
