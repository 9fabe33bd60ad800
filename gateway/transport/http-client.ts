import http from 'node:http';
import https from 'node:https';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { decodeXml } from '../../schemas/xml.js';
import { ConnectionError } from './connection-error.js';
import { charsetOf } from './content-type.js';

export type Method = 'GET' | 'PUT' | 'POST' | 'DELETE';

export interface HttpReply {
  status: number;
  type: string;
  bytes: Uint8Array;
}

export const textOf = ({ bytes, type }: HttpReply): string => decodeXml(bytes, charsetOf(type)).text;

const DOWN = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH'];
/** Trying again cannot mend a certificate, or a port that does not speak TLS. */
const NO_TLS = /CERT|^EPROTO$|^ERR_SSL_WRONG_VERSION|^UNABLE_TO_VERIFY/;
const XML_HEADERS = { 'content-type': 'text/xml; charset=utf-8', 'user-agent': 'rise-gateway' };

const tooLarge = (): InputError => new InputError(`there are over ${MAX_MESSAGE_BYTES} bytes.`);

function unreachable(error: unknown, method: Method, resource: string): ConnectionError {
  const { code = '' } = error as { code?: string };
  const detail = `(${method} ${resource || '/'}: ${messageOf(error).trim()})`;
  if (NO_TLS.test(code)) {
    const advice = 'Check that it speaks https, and name a private authority in NODE_EXTRA_CA_CERTS.';
    return new ConnectionError(`cannot be reached securely. ${advice} ${detail}`, true);
  }
  const isDown = DOWN.includes(code);
  return new ConnectionError(
    `${isDown ? 'cannot be reached. Is it up?' : 'dropped the connection.'} ${detail}`,
    isDown,
  );
}

/**
 * One reused connection to one domain. Nothing is retried, since a cycle must not run twice, and no redirect is followed.
 * It uses node:http, because got doubles the cost of a request and adds a sixth of a second to a run's start.
 */
export class HttpClient {
  private readonly agent: http.Agent;
  private readonly headers: Record<string, string>;
  private readonly open = new Set<http.ClientRequest>();

  constructor(
    readonly address: string,
    authorization?: string,
  ) {
    this.headers = { ...XML_HEADERS, ...(authorization && { authorization }) };
    // An idle connection is dropped before common servers drop it, or a request could cross their close.
    const options = { keepAlive: true, maxSockets: 1, timeout: 1500 };
    this.agent = /^https/i.test(address) ? new https.Agent(options) : new http.Agent(options);
  }

  /** Cuts off every open request. The client can be used again. */
  disconnect(): void {
    for (const request of this.open) request.destroy();
    this.agent.destroy();
  }

  send(method: Method, resource: string, body?: string): Promise<HttpReply> {
    const { agent } = this;
    const protocol = agent instanceof https.Agent ? https : http;
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => reject(unreachable(error, method, resource));
      const options = { method, headers: this.headers, agent };
      const request = protocol.request(this.address + resource, options, (response) => {
        const { statusCode: status = 0, headers } = response;
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size <= MAX_MESSAGE_BYTES) return;
          reject(tooLarge());
          request.destroy();
        });
        response.on('end', () =>
          resolve({ status, type: headers['content-type'] ?? '', bytes: Buffer.concat(chunks) }),
        );
        response.on('error', fail);
      });
      this.open.add(request);
      request.on('close', () => this.open.delete(request));
      request.on('error', fail).end(body);
    });
  }
}
