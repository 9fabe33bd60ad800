// The program that holds one run's DEVS/SOA simulators on a server.
import { SimulatorHost } from '../../domains/devs-soa-wrapper/distributed/simulator-host.js';
import { callOf } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { Line } from '../../gateway/server/runs/calls.js';
import { type HostCalls, type HostingCalls, pack, packOutcome, unpack, unpackOutcome } from './calls.js';

const BEAT_PERIOD = 250;

const host: SimulatorHost = new SimulatorHost((key) => async ({ server, name }, time, message) => {
  const request = { key, name, time, message };
  if (server === undefined) host.deliver(request);
  else unpackOutcome(await line.call('send', server, pack(request)));
});

const line: Line<HostingCalls, HostCalls> = new Line<HostingCalls, HostCalls>(process, {
  host(operation, packed) {
    const request: { folder?: string } = unpack(packed);
    // A model opens its data files by their names in the package.
    if (request.folder) process.chdir(request.folder);
    return packOutcome(() => callOf(host)(operation, request));
  },
});

// Sent on the channel, what a model prints reaches the server before the reply to the call in which it printed.
for (const stream of [process.stdout, process.stderr]) {
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    line.tell('print', Buffer.from(chunk).toString());
    const done = rest.at(-1);
    if (typeof done === 'function') queueMicrotask(() => done());
    return true;
  };
}

line.tell('beat');
setInterval(() => line.tell('beat'), BEAT_PERIOD);
process.once('disconnect', () => process.exit(0));
if (!process.connected) process.exit(0);
