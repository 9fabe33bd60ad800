import { once } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { InputError, messageOf } from '../../schemas/problems.js';

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const asksForStream = ({ headers }: IncomingMessage): boolean => headers.upgrade?.toLowerCase() === 'websocket';

const hasBody = ({ headers }: IncomingMessage): boolean =>
  Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined;

/** Resolves to the `host:port` that it listens on. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  // Node 26 keeps the body of a request to upgrade, so `declineUpgrade` would come too late. It asks this first.
  const shouldUpgradeCallback = (request: IncomingMessage): boolean =>
    server.listenerCount('upgrade') > 0 && asksForStream(request) && !hasBody(request);
  Object.assign(server, { shouldUpgradeCallback });
  try {
    await once(server.listen({ port, host: host.replace(/[[\]]/g, ''), backlog: 2048 }), 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on ${host}, port ${port} (${messageOf(error)}). Choose another --port.`);
  }
  const bound = server.address() as AddressInfo;
  return `${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

// Java's HTTP client asks to upgrade every request to HTTP/2. Node has let go of such a connection, so it is handed back
// without the wish.
export function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const headers = Object.entries(request.headers).filter(([name]) => name !== 'upgrade');
  const lines = [`${request.method} ${request.url} HTTP/1.1`, ...headers.map(([name, value]) => `${name}: ${value}`)];
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}
