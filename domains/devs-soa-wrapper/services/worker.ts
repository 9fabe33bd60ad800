// The program that holds one run's DEVS/SOA simulators on a server.
import type { Handlers } from '../../kit/ipc-channel.js';
import { serveParent } from '../../kit/node-child.js';
import { SimulatorHost } from '../distributed/simulator-host.js';
import { callOf } from '../soap/contract.js';
import { type HostCalls, type HostingCalls, pack, packOutcome, unpack, unpackOutcome } from './calls.js';

const host: SimulatorHost = new SimulatorHost((key) => async ({ server, name }, time, message) => {
  const request = { key, name, time, message };
  if (server === undefined) host.deliver(request);
  else unpackOutcome(await hosting.call('send', server, pack(request)));
});

const handlers: Handlers<HostCalls> = {
  host(operation, packed) {
    const request: { folder?: string } = unpack(packed);
    // A model opens its data files by their names in the package.
    if (request.folder) process.chdir(request.folder);
    return packOutcome(() => callOf(host)(operation, request));
  },
};
const hosting = serveParent<HostingCalls, HostCalls>(handlers, { hasHeartbeat: true });

// Sent on the channel, what a model prints reaches the server before the reply to the call in which it printed.
for (const stream of [process.stdout, process.stderr]) {
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    hosting.tell('print', Buffer.from(chunk).toString());
    const done = rest.at(-1);
    if (typeof done === 'function') queueMicrotask(() => done());
    return true;
  };
}
