import { createServer, type IncomingMessage } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import type { TypeAttributes } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import { domainRoutes, nameOf } from './domain-routes.js';
import type { Framework } from './framework.js';
import { declineUpgrade, isLoopback, listen } from './listen.js';
import { answerFrom } from './stream-answer.js';
import { StreamServer } from './stream-server.js';

const FOREIGN = 'This server answers only programs on its own machine, and no web page.\n';

export interface DomainServer {
  /** The address of the domain that has this name. */
  addressOf(name: string): string;
  /** Aborts every simulation and stops listening. */
  close(): Promise<void>;
}

// A web page can send requests to loopback too. It shows by its Origin, or by a Host name that its owner pointed here.
function isForeign({ headers: { host = 'localhost', origin } }: IncomingMessage): boolean {
  return !isLoopback(host.replace(/:\d+$/, '')) || (origin !== undefined && origin !== `http://${host}`);
}

/** Serves each domain at `/sim/NAME`. There are no accounts, so it listens on loopback only. */
export async function serveDomains(
  frameworks: ReadonlyMap<string, Framework>,
  { port = 0, host = '127.0.0.1', types }: { port?: number; host?: string; types?: TypeAttributes } = {},
): Promise<DomainServer> {
  if (!isLoopback(host)) {
    throw new InputError(`${quote(host)} is not a loopback address. Only "rise serve" has accounts.`);
  }
  const app = new Hono({ strict: false });
  app.route(
    '/sim',
    domainRoutes((name) => frameworks.get(name), types),
  );
  const listener = getRequestListener(app.fetch);
  const streams = new StreamServer();
  const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    if (isForeign(request)) response.writeHead(403).end(FOREIGN);
    else void listener(request, response);
  });
  server.on('upgrade', (request, socket, head) => {
    const name = /^\/sim\/([^/]+)\/simulation$/.exec(request.url ?? '')?.[1];
    const framework = name === undefined ? undefined : frameworks.get(nameOf(name));
    const isStream = request.headers.upgrade?.toLowerCase() === 'websocket';
    if (isStream && framework && !isForeign(request)) streams.accept(request, socket, head, answerFrom(framework));
    else declineUpgrade(server, request, socket, head);
  });
  const base = `http://${await listen(server, host, port)}/sim/`;
  return {
    addressOf: (name) => base + encodeURIComponent(name),
    async close() {
      await Promise.allSettled([...frameworks.values()].map((framework) => framework.abort()));
      streams.close();
      server.close().closeAllConnections();
    },
  };
}
