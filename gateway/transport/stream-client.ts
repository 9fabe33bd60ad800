import { once } from 'node:events';
import { type RawData, WebSocket } from 'ws';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';
import { MAX_MESSAGE_BYTES, type Reply, type Request } from '../../schemas/messages.js';
import { ConnectionError } from './connection-error.js';

const HANDSHAKE_TIMEOUT = 3000;

/** Requests and their replies over one WebSocket, one at a time. */
export class StreamClient {
  /** The last exchange as it travelled, if that was in the compact encoding. */
  wire?: { request: string; reply: string };
  private sent = '';
  private waiting?: { resolve(reply: Reply): void; reject(error: unknown): void };
  private failure?: ConnectionError;
  private readonly encoding: Encoding;

  private constructor(private readonly socket: WebSocket) {
    this.encoding = ENCODINGS.get(socket.protocol) as Encoding;
    socket.on('message', (data) => this.receive(data));
    socket.on('error', (error) => this.fail(`broke its stream (${error.message}).`));
    socket.on('close', () => this.fail('closed its stream.'));
  }

  /** Resolves to nothing if no stream can be had, as behind a proxy that knows only HTTP. */
  static async open(
    address: string,
    offered: readonly string[],
    authorization?: string,
  ): Promise<StreamClient | undefined> {
    const protocols = [...ENCODINGS.keys()].filter((name) => offered.includes(name));
    if (protocols.length === 0) return undefined;
    const options = { perMessageDeflate: false, maxPayload: MAX_MESSAGE_BYTES, handshakeTimeout: HANDSHAKE_TIMEOUT };
    const headers = authorization ? { authorization } : {};
    const socket = new WebSocket(address.replace(/^http/i, 'ws'), protocols, { ...options, headers });
    try {
      await once(socket, 'open');
      return new StreamClient(socket);
    } catch {
      return undefined;
    }
  }

  get isOpen(): boolean {
    return !this.failure;
  }

  request(request: Request): Promise<Reply> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.sent = this.encoding.writeRequest(request);
      this.socket.send(this.sent);
    });
  }

  close(): void {
    if (this.waiting) this.socket.terminate();
    else this.socket.close();
    this.fail('did not answer on its stream.');
    // A peer that never answers the close must not keep this process alive.
    setTimeout(() => this.socket.terminate(), 500).unref();
  }

  private receive(data: RawData): void {
    const { waiting } = this;
    this.waiting = undefined;
    if (!waiting) this.fail('sent a message on its stream when nothing was asked.');
    try {
      const reply = data.toString();
      if (this.socket.protocol === 'rise.json') this.wire = { request: this.sent, reply };
      waiting?.resolve(this.encoding.readReply(reply));
    } catch (error) {
      waiting?.reject(error);
    }
  }

  private fail(what: string): void {
    this.failure ??= new ConnectionError(what);
    this.waiting?.reject(this.failure);
    this.waiting = undefined;
  }
}
