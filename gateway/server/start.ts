import { readFileSync } from 'node:fs';
import path from 'node:path';
import { isAddress } from '../../schemas/configuration.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import { checkAddress } from './access/peers.js';
import { TrustedProxies } from './access/proxies.js';
import { validated } from './api/documents.js';
import { hostedDomains } from './api/hosted.js';
import { type Limits, limitsShape } from './limits.js';
import type { MainDomain } from './main-domain.js';
import { type Extension, type RiseServer, type RiseServerOptions, startRiseServer } from './rise-server.js';
import { type HostedModels, hostModels, type ServeOptions } from './serve-models.js';
import type { Services } from './services.js';

export interface ServerFlags extends ServeOptions {
  port: number;
  host: string;
  data: string;
  cert?: string;
  key?: string;
  url?: string;
  trustProxy?: string[];
  resetAdmin?: boolean;
  /** Each as `name=value`. */
  limit?: string[];
}

function tlsOf({ cert, key }: ServerFlags): { cert: Buffer; key: Buffer } | undefined {
  if (!cert && !key) return undefined;
  if (!cert || !key) throw new InputError('TLS needs both --cert and --key.');
  try {
    return { cert: readFileSync(cert), key: readFileSync(key) };
  } catch (error) {
    throw new InputError(`the certificate or key cannot be read: ${messageOf(error)}`);
  }
}

function limitsOf({ limit = [] }: ServerFlags): Partial<Limits> {
  try {
    return validated(
      Object.fromEntries(limit.map((text) => [text.replace(/=.*/s, ''), text.split('=')[1] ?? 'none'])),
      limitsShape,
    );
  } catch (error) {
    throw new InputError(`--limit takes NAME=NUMBER, as in memoryMiB=4096 (${messageOf(error)})`);
  }
}

/** Starts the whole server, and hosts these models on it too. */
export async function startServer(
  flags: ServerFlags,
  models: HostedModels,
  options: Pick<RiseServerOptions, 'registry' | 'extensions' | 'adminPassword' | 'onPassword' | 'onLog'>,
): Promise<RiseServer> {
  const { data, host, port, url, resetAdmin } = flags;
  if (url !== undefined && !isAddress(url)) throw new InputError(`--url takes an http(s) address, not ${quote(url)}.`);
  const proxies = new TrustedProxies(flags.trustProxy);
  const tls = tlsOf(flags);
  const limits = limitsOf(flags);
  let shared: Services | undefined;
  const frameworks = new Map<string, MainDomain>();
  await hostModels(models, frameworks, options.registry, { ...flags, data: path.join(data, 'hosted') }, (uri) => {
    if (!isAddress(uri)) return frameworks.get(uri);
    // The configurations are read before the peers are. Each start comes after, and is checked.
    if (shared) checkAddress(uri, shared.settings.peers);
    return new RemoteDomain(uri);
  });
  const hosting = (services: Services): Extension => {
    shared = services;
    return hostedDomains(frameworks, options.registry);
  };
  return startRiseServer({
    ...options,
    data,
    host,
    port,
    tls,
    limits,
    resetAdmin,
    proxies,
    publicUrl: url === undefined ? undefined : new URL(url),
    extensions: [...(options.extensions ?? []), ...(models.size > 0 ? [hosting] : [])],
  });
}
