// Round trips with none of our code in them. Given `KIND COUNT WARM_UP` it is the client, and forks its server.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocket, WebSocketServer } from 'ws';
import { writeRequest as writeJson } from '../schemas/compact.js';
import { NEVER } from '../schemas/tag.js';
import { HOUR } from '../schemas/time.js';
import { writeRequest as writeXml } from '../schemas/write-message.js';

const event = { time: HOUR, step: 0, port: 'in', value: '12345', uri: 'pong' };

async function serveEchoes(): Promise<void> {
  const server = createServer((incoming, response) => {
    const chunks: Buffer[] = [];
    incoming.on('data', (chunk) => chunks.push(chunk));
    incoming.on('end', () => response.end(Buffer.concat(chunks)));
  });
  new WebSocketServer({ server, perMessageDeflate: false }).on('connection', (socket) => {
    socket.on('message', (data) => socket.send(data, { binary: false }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.send?.((server.address() as AddressInfo).port);
  process.on('disconnect', () => process.exit());
}

interface EchoClient {
  message: string;
  /** Sends the message `count` times, each after the reply to the one before, and resolves to the last reply. */
  roundTrips(count: number): Promise<string>;
}

async function overWebSocket(port: number): Promise<EchoClient> {
  const message = writeJson({ kind: 'grant', bound: NEVER, events: [event], maxEvents: 1024 });
  const socket = new WebSocket(`ws://127.0.0.1:${port}`, { perMessageDeflate: false });
  await once(socket, 'open');
  const roundTrips = (count: number): Promise<string> =>
    new Promise((resolve) => {
      let left = count;
      socket.removeAllListeners('message');
      socket.on('message', (reply) => {
        left--;
        if (left > 0) socket.send(message);
        else resolve(String(reply));
      });
      socket.send(message);
    });
  return { message, roundTrips };
}

/** The client that the gateway's HttpClient is built on: node:http, with one connection that is kept alive. */
function overHttp(port: number): EchoClient {
  const message = writeXml({ kind: 'cycle', time: HOUR, events: [event] });
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const options = { method: 'POST', headers: { 'content-type': 'text/xml; charset=utf-8' }, agent };
  const post = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      const outgoing = request(`http://127.0.0.1:${port}/`, options, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk) => chunks.push(chunk));
        response.on('end', () => resolve(Buffer.concat(chunks)));
      });
      outgoing.on('error', reject);
      outgoing.end(message);
    });
  const roundTrips = async (count: number): Promise<string> => {
    for (let sent = 1; sent < count; sent++) await post();
    return String(await post());
  };
  return { message, roundTrips };
}

async function measure(kind: string, count: number, warmUp: number): Promise<void> {
  const [port] = await once(fork(process.argv[1], []), 'message');
  const client = kind === 'ws' ? await overWebSocket(port) : overHttp(port);
  await client.roundTrips(warmUp);
  const started = performance.now();
  const reply = await client.roundTrips(count - warmUp);
  const seconds = (performance.now() - started) / 1000;
  if (reply !== client.message) throw new Error(`the echo was "${reply}".`);
  process.stdout.write(`${seconds}\n`, () => process.exit());
}

const [kind, count, warmUp] = process.argv.slice(2);
if (kind) await measure(kind, Number(count), Number(warmUp));
else await serveEchoes();
