import { setTimeout as sleep } from 'node:timers/promises';
import { SoapClient } from '../../domains/devs-soa-wrapper/soap/client.js';
import { fromRoot, read, until } from './command.js';
import { basic, passwordOf, TestServer } from './server.js';

export const GPT = read(fromRoot('examples/soap/gpt.ts'));

/** Sends back each bag 1 ns later, and says so. Some values make it misbehave. */
export const ECHO = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  inputs: ['in'], outputs: ['out'], state: { held: [] },
  timeAdvance: ({ held }) => (held.length > 0 ? 1n : Infinity),
  output: ({ held }) => ({ out: held }),
  internal: () => ({ held: [] }),
  external(_state, _elapsed, bag) {
    if (bag.in[0] === 'throw') throw new Error('no good');
    while (bag.in[0] === 'spin');
    console.log('holding', bag.in.length, '\\x07');
    return { held: bag.in[0] === 'pid' ? [process.pid] : bag.in };
  },
});`;

export const filesOf = (files) => Object.entries(files).map(([name, text]) => ({ name, content: Buffer.from(text) }));

export const serviceAt = (server, name, as = 'admin') =>
  new SoapClient(name, `${server.address}/devssoa/${name}`, { authorization: basic(as), name: 'it' }).service;

export const listPeers = (server, addresses) =>
  server.ok('PUT', '/cdpp/admin/config', {
    body: { peers: addresses.map((address) => ({ address, user: 'admin', password: passwordOf('admin') })) },
  });

/** Servers that are each other's peers. */
export async function startFarm(size) {
  const servers = await Promise.all(Array.from({ length: size }, () => new TestServer().start()));
  const others = (server) => servers.filter((other) => other !== server).map(({ address }) => address);
  await Promise.all(servers.map((server) => listPeers(server, others(server))));
  return servers;
}

const simulatorsOn = async (server) =>
  Number(/^rise_soa_simulators (\d+)/m.exec((await server.ok('GET', '/metrics')).text)[1]);

/** Waits until the servers, from the first on, hold these numbers of simulators. */
export const untilSimulators = (servers, counts) =>
  until(async () => {
    for (const [index, count] of counts.entries())
      if ((await simulatorsOn(servers[index])) !== count) return sleep(200);
    return true;
  });
