import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { type Domain, faultOf } from '../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';

/** Answers one message in the encoding of that name. It never rejects: an error is a message too. */
export type Answer = (protocol: string, message: string) => Promise<string>;

export const answerFrom =
  (domain: Pick<Domain, 'request'>): Answer =>
  async (protocol, text) => {
    const encoding = ENCODINGS.get(protocol) as Encoding;
    try {
      const request = encoding.readRequest(text);
      if (request.kind === 'stop') return encoding.writeError('<Stop> goes over HTTP, not the stream.', undefined, 400);
      return encoding.writeReply(await domain.request(request));
    } catch (error) {
      const { message, time, status } = faultOf(error);
      return encoding.writeError(message, time, status);
    }
  };

function serve(socket: WebSocket, answer: Answer): void {
  const protocol = socket.protocol || 'rise.xml';
  // The socket closes itself after an error, and the simulation stays as it is.
  socket.on('error', () => {});
  socket.on('message', async (data) => socket.send(await answer(protocol, data.toString())));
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
