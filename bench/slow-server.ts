import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { type Model, serve } from 'rise-gateway';

const ROUND_TRIP = 20;

function forwardLate(from: Socket, to: Socket): void {
  from.on('data', (data) => setTimeout(() => to.write(data), ROUND_TRIP / 2));
  from.on('close', () => setTimeout(() => to.destroy(), ROUND_TRIP / 2));
  from.on('error', () => {});
}

/** A way to a loopback port on which every round trip takes `ROUND_TRIP` milliseconds longer. */
async function slowProxy(port: number): Promise<Server> {
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: '127.0.0.1', port, noDelay: true });
    forwardLate(client, server);
    forwardLate(server, client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}

/** Serves the models behind such a proxy while `work` lasts. */
export async function withSlowServer<T>(
  models: Record<string, Model>,
  work: (addressOf: (name: string) => string) => Promise<T>,
): Promise<T> {
  const server = await serve(models);
  const proxy = await slowProxy(Number(new URL(server.addressOf('')).port));
  try {
    const { port } = proxy.address() as AddressInfo;
    return await work((name) => server.addressOf(name).replace(/:\d+\//, `:${port}/`));
  } finally {
    proxy.close();
    await server.close();
  }
}
