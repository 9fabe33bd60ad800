import { readFileSync } from 'node:fs';
import path from 'node:path';
import { checkAddress } from '../../gateway/server/access/peers.js';
import { validated } from '../../gateway/server/api/documents.js';
import { hostedDomains } from '../../gateway/server/api/hosted.js';
import { type Limits, limitsShape } from '../../gateway/server/limits.js';
import { isLoopback } from '../../gateway/server/listen.js';
import type { MainDomain } from '../../gateway/server/main-domain.js';
import { type Extension, type RiseServer, startRiseServer } from '../../gateway/server/rise-server.js';
import type { Services } from '../../gateway/server/services.js';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import { isAddress } from '../../schemas/configuration.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { type HostedModels, hostModels, type ServeOptions } from '../launch/serve-models.js';
import { soaServices } from '../soa/routes.js';
import { serverEngines } from './engines.js';

export interface ServerFlags extends ServeOptions {
  port: number;
  host: string;
  data: string;
  cert?: string;
  key?: string;
  url?: string;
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
export async function startServer(flags: ServerFlags, models: HostedModels): Promise<RiseServer> {
  const { data, host, port, url, resetAdmin } = flags;
  if (url !== undefined && !isAddress(url)) throw new InputError(`--url takes an http(s) address, not ${quote(url)}.`);
  const [tls, limits] = [tlsOf(flags), limitsOf(flags)];
  let shared: Services | undefined;
  const frameworks = new Map<string, MainDomain>();
  await hostModels(models, frameworks, { ...flags, data: path.join(data, 'hosted') }, (uri) => {
    if (!isAddress(uri)) return frameworks.get(uri);
    // The configurations are read before the peers are. Each start comes after, and is checked.
    if (shared) checkAddress(uri, shared.settings.peers);
    return new RemoteDomain(uri);
  });
  const hosting = (services: Services): Extension => {
    shared = services;
    return hostedDomains(frameworks);
  };
  const server = await startRiseServer({
    ...{ data, host, port, tls, limits, resetAdmin },
    publicUrl: url === undefined ? undefined : new URL(url),
    engines: serverEngines(),
    extensions: [(services) => soaServices(services, data, url), ...(models.size > 0 ? [hosting] : [])],
    adminPassword: process.env.RISE_ADMIN_PASSWORD,
    onPassword: (password) => console.log(`The password of "admin" is shown only now: ${password}`),
    onLog: (line) => process.stderr.write(line),
  });
  if (!tls && !isLoopback(host))
    console.error('warning: without --cert and --key, passwords cross the network in the clear.');
  return server;
}
