import http from 'node:http';
import https from 'node:https';
import { hostname, networkInterfaces } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import type { Registry } from '../../domains/kit/registry.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { listExamples } from '../examples.js';
import { remove } from '../files/folders.js';
import { declineUpgrade, isLoopback, listen } from '../host/listen.js';
import type { Answer } from '../host/stream-answer.js';
import { StreamServer } from '../host/stream-server.js';
import { packageVersion } from '../package.js';
import { Gate } from './access/gate.js';
import { prefixOf, TrustedProxies, withoutPrefix } from './access/proxies.js';
import { newToken } from './access/secrets.js';
import { adminRoutes } from './api/admin.js';
import { appOf } from './api/app.js';
import { consoleRoutes } from './api/console.js';
import { diskRoutes } from './api/disk.js';
import { frameworkRoutes } from './api/frameworks.js';
import { metricsRoutes } from './api/metrics.js';
import { partRoutes } from './api/parts.js';
import { resultRoutes } from './api/results.js';
import type { Route, Server } from './api/route.js';
import { simulationRoutes } from './api/simulation.js';
import { streamFor } from './api/upgrade.js';
import { utilityRoutes } from './api/utilities.js';
import { workspaceRoutes } from './api/workspaces.js';
import type { Limits } from './limits.js';
import { ServerLog } from './log.js';
import { Metrics } from './metrics.js';
import { Sandboxes } from './runs/sandboxes.js';
import { Simulations } from './runs/simulations.js';
import type { Services } from './services.js';
import { DiskShares } from './shares/disk.js';
import { Expiry } from './shares/expiry.js';
import { sessionRoutes } from './soap-sessions/routes.js';
import { Sessions } from './soap-sessions/sessions.js';
import { Accounts } from './store/accounts.js';
import { makeFolder } from './store/durable.js';
import { Frameworks } from './store/frameworks.js';
import { lockFolder } from './store/lock.js';
import { Settings } from './store/settings.js';
import { Spare } from './store/spare.js';
import type { Report } from './store/stored.js';

/** How long a request that is under way may take once the server shuts down. */
const DRAIN_TIME = 5000;

const ROUTES = [
  consoleRoutes,
  utilityRoutes,
  adminRoutes,
  diskRoutes,
  metricsRoutes,
  workspaceRoutes,
  frameworkRoutes,
  simulationRoutes,
  resultRoutes,
  partRoutes,
];

/** More resources, behind the same gate as the server's own. */
export interface Extension {
  routes: readonly Route[];
  /** What answers on the stream that a request asks for, if it is the extension's and the caller may have it. */
  streamFor?(server: Server, request: http.IncomingMessage): Promise<Answer | undefined>;
  close?(): Promise<void>;
}

export interface RiseServerOptions {
  data: string;
  host: string;
  port: number;
  registry: Registry;
  tls?: { cert: Buffer; key: Buffer };
  publicUrl?: URL;
  proxies?: TrustedProxies;
  /** For this start, in place of the stored ones. */
  limits?: Partial<Limits>;
  /** For the first start. Without one, one is made and handed to `onPassword`. */
  adminPassword?: string;
  /** Gives `admin` a password as at the first start. */
  resetAdmin?: boolean;
  onPassword?(password: string): void;
  onLog?(line: string): void;
  extensions?: readonly ((services: Services) => Extension)[];
}

export interface RiseServer {
  address: string;
  /** Runs that have not ended go on at the next start. */
  close(): Promise<void>;
}

async function openServices(data: string, options: RiseServerOptions): Promise<Services> {
  const { registry, host, publicUrl, proxies = new TrustedProxies() } = options;
  const scratch = path.join(data, 'uploads.tmp');
  const log = new ServerLog(path.join(data, 'server.log'), options.onLog);
  const report: Report = ({ file, message }) => log.logger.error({ file }, message);
  const accounts = await Accounts.open(data, report);
  const settings = await Settings.open(data, options.limits, report);
  const frameworks = await Frameworks.open(data, settings.limits, report);
  const spare = new Spare(data);
  await remove(scratch);
  await spare.use(() => makeFolder(scratch));
  if (accounts.all.length === 0 || options.resetAdmin) {
    const password = options.adminPassword || newToken(15);
    // Shown before it is stored, so that no kill can leave a password that nobody knows.
    if (!options.adminPassword) options.onPassword?.(password);
    await spare.use(() => accounts.put('admin', { password, admin: true, disabled: false }));
  }
  const gate = new Gate(accounts, settings, { isLocal: isLoopback(host), publicUrl, proxies });
  return {
    accounts,
    settings,
    frameworks,
    spare,
    disk: new DiskShares(data, accounts, frameworks, settings.limits),
    sandboxes: new Sandboxes(data, scratch),
    gate,
    registry,
    examples: listExamples().filter(({ script }) => !script),
    log,
    metrics: new Metrics(),
    scratch,
    own: [],
    publicAddress: publicUrl && publicUrl.origin + prefixOf(publicUrl),
    prefix: prefixOf(publicUrl),
    onAccountDisabled: [],
    onAccountDeleted: [],
  };
}

function createListener({ tls }: RiseServerOptions): http.Server {
  const timing = { keepAliveTimeout: 60_000, requestTimeout: 1_800_000, headersTimeout: 60_000 };
  try {
    return tls ? https.createServer({ ...timing, ...tls }) : http.createServer(timing);
  } catch (error) {
    throw new InputError(`the certificate and key cannot be used (${messageOf(error)}). Give both in PEM form.`);
  }
}

function ownAddresses(address: string, { publicAddress }: Services): string[] {
  const { protocol, port, hostname: bound } = new URL(address);
  const interfaces = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
  const everyName = [
    hostname(),
    ...interfaces.map(({ address }) => (address.includes(':') ? `[${address}]` : address)),
  ];
  const others = ['0.0.0.0', '[::]'].includes(bound) ? everyName.map((name) => `${protocol}//${name}:${port}`) : [];
  return [address, ...others, ...(publicAddress ? [publicAddress] : [])].filter((own) => URL.canParse(own));
}

function serveOn(listener: http.Server, server: Server, extensions: readonly Extension[]): () => Promise<void> {
  const streams = new StreamServer();
  const handle = getRequestListener(appOf(server).fetch);
  let open = 0;
  listener.on('request', (request, response) => {
    request.url = withoutPrefix(request.url ?? '', server.prefix);
    open++;
    response.once('close', () => open--);
    void handle(request, response);
  });
  listener.on('upgrade', async (request, socket, head) => {
    socket.on('error', () => {});
    request.url = withoutPrefix(request.url ?? '', server.prefix);
    let answer: Answer | undefined;
    if (request.headers.upgrade?.toLowerCase() === 'websocket') {
      for (const source of [{ streamFor }, ...extensions]) {
        // Handed back as a plain request, one that is refused is told why.
        answer ??= await source.streamFor?.(server, request).catch(() => undefined);
      }
    }
    if (answer) streams.accept(request, socket, head, answer);
    else declineUpgrade(listener, request, socket, head);
  });
  return async () => {
    listener.close();
    streams.close();
    await Promise.all([server.simulations.close(), ...extensions.map((extension) => extension.close?.())]);
    for (const deadline = Date.now() + DRAIN_TIME; open > 0 && Date.now() < deadline; ) await sleep(20);
    listener.closeAllConnections();
  };
}

/** The whole RISE server: accounts, workspaces, frameworks and their runs. */
export async function startRiseServer(options: RiseServerOptions): Promise<RiseServer> {
  const data = path.resolve(options.data);
  const listener = createListener(options);
  await makeFolder(data).catch((error) => {
    throw new InputError(`${quote(options.data)} cannot be made (${messageOf(error)}). Choose another --data.`);
  });
  const unlock = await lockFolder(data);
  try {
    const services = await openServices(data, options);
    const { log, metrics } = services;
    const simulations = new Simulations(services);
    metrics.gauge('rise_runs_running', 'Runs that have a process.', () => simulations.queue.running);
    metrics.gauge('rise_runs_waiting', 'Runs in the queue.', () => simulations.queue.waiting);
    metrics.gauge('rise_domains_hosted', "Domains of others' runs.", () => simulations.followers);
    const sessions = new Sessions(services, simulations);
    const extensions: Extension[] = [
      { routes: sessionRoutes(sessions), close: async () => sessions.close() },
      ...(options.extensions ?? []).map((make) => make(services)),
    ];
    const routes = [...ROUTES, ...extensions.map((extension) => extension.routes)].flat();
    const stop = serveOn(listener, { ...services, simulations, routes }, extensions);
    await simulations.tidy();
    const address = `${options.tls ? 'https' : 'http'}://${await listen(listener, options.host, options.port)}`;
    services.own.push(...ownAddresses(address, services));
    log.logger.info({ address, version: packageVersion }, 'server started');
    simulations.resume();
    const expiry = new Expiry(services);
    return {
      address,
      async close() {
        await Promise.all([stop(), expiry.close()]);
        log.logger.info('server stopped');
        log.close();
        unlock();
      },
    };
  } catch (error) {
    unlock();
    throw error;
  }
}
