import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type RawData, type WebSocket, WebSocketServer } from 'ws';
import { type Domain, faultOf } from '../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';

async function answer(domain: Domain, encoding: Encoding, data: RawData): Promise<string> {
  try {
    const request = encoding.readRequest(data.toString());
    if (request.kind === 'stop') return encoding.writeError('<Stop> goes over HTTP, not the stream.', undefined, 400);
    return encoding.writeReply(await domain.request(request));
  } catch (error) {
    const { message, time, status } = faultOf(error);
    return encoding.writeError(message, time, status);
  }
}

function serve(socket: WebSocket, domain: Domain): void {
  const encoding = ENCODINGS.get(socket.protocol || 'rise.xml') as Encoding;
  // The socket closes itself after an error, and the simulation stays as it is.
  socket.on('error', () => {});
  socket.on('message', async (data) => socket.send(await answer(domain, encoding, data)));
}

/** The domains' end of the stream transport. */
export class StreamServer {
  private readonly server = new WebSocketServer({
    noServer: true,
    perMessageDeflate: false,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: (asked) => [...asked].find((name) => ENCODINGS.has(name)) ?? false,
  });

  accept(request: IncomingMessage, socket: Duplex, head: Buffer, domain: Domain): void {
    this.server.handleUpgrade(request, socket, head, (stream) => serve(stream, domain));
  }

  close(): void {
    for (const client of this.server.clients) client.terminate();
  }
}
