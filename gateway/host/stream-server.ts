import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { ENCODINGS } from '../../schemas/encodings.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import type { Answer } from './stream-answer.js';

function serve(socket: WebSocket, answer: Answer): void {
  const protocol = socket.protocol || 'rise.xml';
  // The socket closes itself after an error, and the simulation stays as it is.
  socket.on('error', () => {});
  socket.on('message', (data) =>
    answer(protocol, data.toString())
      .then((reply) => socket.send(reply))
      .catch(() => socket.terminate()),
  );
}

/** The domains' end of the stream transport. */
export class StreamServer {
  private readonly server = new WebSocketServer({
    noServer: true,
    perMessageDeflate: false,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: (asked) => [...asked].find((name) => ENCODINGS.has(name)) ?? false,
  });

  accept(request: IncomingMessage, socket: Duplex, head: Buffer, answer: Answer): void {
    this.server.handleUpgrade(request, socket, head, (stream) => serve(stream, answer));
  }

  close(): void {
    for (const client of this.server.clients) client.terminate();
  }
}
