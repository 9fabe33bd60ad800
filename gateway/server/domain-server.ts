import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { domainRoutes, nameOf } from './domain-routes.js';
import type { Framework } from './framework.js';
import { StreamServer } from './stream-server.js';

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i;
const FOREIGN = 'This server answers only programs on its own machine, and no web page.\n';

export interface DomainServer {
  /** The address of the domain that has this name. */
  addressOf(name: string): string;
  /** Aborts every simulation and stops listening. */
  close(): Promise<void>;
}

// A web page can send requests to loopback too. It shows by its Origin, or by a Host name that its owner pointed here.
function isForeign({ headers: { host = 'localhost', origin } }: IncomingMessage): boolean {
  return !LOOPBACK.test(host.replace(/:\d+$/, '')) || (origin !== undefined && origin !== `http://${host}`);
}

// Java's HTTP client asks to upgrade every request to HTTP/2. Node has let go of such a connection, so it is handed back
// without the wish.
function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const headers = Object.entries(request.headers).filter(([name]) => name !== 'upgrade');
  const lines = [`${request.method} ${request.url} HTTP/1.1`, ...headers.map(([name, value]) => `${name}: ${value}`)];
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
  server.emit('connection', socket);
}

/** Serves each domain at `/sim/NAME`. There are no accounts, so it listens on loopback only. */
export async function serveDomains(
  frameworks: ReadonlyMap<string, Framework>,
  { port = 0, host = '127.0.0.1' }: { port?: number; host?: string } = {},
): Promise<DomainServer> {
  if (!LOOPBACK.test(host)) {
    throw new InputError(`${quote(host)} is not a loopback address. Reach the server from afar through an SSH tunnel.`);
  }
  const app = new Hono({ strict: false });
  app.route(
    '/sim',
    domainRoutes((name) => frameworks.get(name)),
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
    if (isStream && framework && !isForeign(request)) streams.accept(request, socket, head, framework);
    else declineUpgrade(server, request, socket, head);
  });
  try {
    await once(server.listen(port, host.replace(/[[\]]/g, '')), 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on ${host}, port ${port} (${messageOf(error)}). Choose another --port.`);
  }
  const bound = server.address() as AddressInfo;
  const base = `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}/sim/`;
  return {
    addressOf: (name) => base + encodeURIComponent(name),
    async close() {
      await Promise.allSettled([...frameworks.values()].map((framework) => framework.abort()));
      streams.close();
      server.close().closeAllConnections();
    },
  };
}
