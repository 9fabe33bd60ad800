import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { serve } from 'rise-gateway';
import { toModel } from 'rise-gateway/devs-soa';
import { gatewayContestant, paramsOf } from '../contestants/gateway.js';
import relay from '../models/relay.js';
import { figure, printTable, race, type Section } from '../section.js';
import { CHAIN, HUB, PING_PONG, type Workload } from '../workloads.js';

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

async function rowOf(workload: Workload, steps: number): Promise<string[]> {
  const server = await serve(
    Object.fromEntries(workload.relays.map((one) => [one.name, toModel(relay(paramsOf(one)))])),
  );
  const proxy = await slowProxy(Number(new URL(server.addressOf('')).port));
  try {
    const { port } = proxy.address() as AddressInfo;
    const addressOf = (name: string): string => server.addressOf(name).replace(/:\d+\//, `:${port}/`);
    const entries = (['plain', 'exact'] as const).map((profile) => {
      return { contestant: gatewayContestant(profile, { profile, addressOf }), workload, steps };
    });
    const [plain, exact] = await race(entries, 1);
    const cells = [plain, exact].flatMap(({ rate, requestsPerStep = 0 }) => [figure(rate), figure(requestsPerStep)]);
    return [workload.name, ...cells, figure(exact.rate / plain.rate)];
  } finally {
    proxy.close();
    await server.close();
  }
}

export const latency: Section = async ({ quick }) => {
  const rows: string[][] = [];
  for (const workload of [PING_PONG, HUB, CHAIN]) rows.push(await rowOf(workload, quick ? 10 : 100));
  printTable(
    ['Workload', 'Plain, steps a second', 'Requests a step', 'Exact, steps a second', 'Requests a step', 'Ratio'],
    rows,
  );
};
