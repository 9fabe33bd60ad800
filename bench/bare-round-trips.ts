// Round trips with none of our code in them. Given `KIND COUNT WARM_UP` it is the client, and forks its server.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { got } from 'got';
import { WebSocket, WebSocketServer } from 'ws';
import { writeRequest as writeJson } from '../schemas/compact.js';
import { NEVER } from '../schemas/tag.js';
import { HOUR } from '../schemas/time.js';
import { writeRequest as writeXml } from '../schemas/write-message.js';

const event = { time: HOUR, step: 0, port: 'in', value: '12345', uri: 'pong' };

async function serveEchoes(): Promise<void> {
  const server = createServer((request, response) => {
    const chunks: Buffer[] = [];
    request.on('data', (chunk) => chunks.push(chunk)).on('end', () => response.end(Buffer.concat(chunks)));
  });
  new WebSocketServer({ server, perMessageDeflate: false }).on('connection', (socket) => {
    socket.on('message', (data) => socket.send(data, { binary: false }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.send?.((server.address() as AddressInfo).port);
  process.on('disconnect', () => process.exit());
}

async function overWebSocket(port: number): Promise<(count: number) => Promise<void>> {
  const message = writeJson({ kind: 'grant', bound: NEVER, events: [event], maxEvents: 1024 });
  const socket = new WebSocket(`ws://127.0.0.1:${port}`, { perMessageDeflate: false });
  await once(socket, 'open');
  return (count) =>
    new Promise((resolve) => {
      let left = count;
      socket.removeAllListeners('message').on('message', () => (--left > 0 ? socket.send(message) : resolve()));
      socket.send(message);
    });
}

function overGot(port: number): (count: number) => Promise<void> {
  const body = writeXml({ kind: 'cycle', time: HOUR, events: [event] });
  const agent = { http: new Agent({ keepAlive: true }) };
  return async (count) => {
    for (let i = 0; i < count; i++) await got.post(`http://127.0.0.1:${port}/`, { body, agent });
  };
}

async function measure(kind: string, count: number, warmUp: number): Promise<void> {
  const [port] = await once(fork(process.argv[1], []), 'message');
  const roundTrips = kind === 'ws' ? await overWebSocket(port) : overGot(port);
  await roundTrips(warmUp);
  const started = performance.now();
  await roundTrips(count - warmUp);
  process.stdout.write(`${(performance.now() - started) / 1000}\n`, () => process.exit());
}

const [kind, count, warmUp] = process.argv.slice(2);
await (kind ? measure(kind, Number(count), Number(warmUp)) : serveEchoes());
