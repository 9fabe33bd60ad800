import http from 'node:http';
import https from 'node:https';
import { Client, type IHttpClient, type WSDL } from 'soap';
import { MAX_MESSAGE_BYTES } from '../../../schemas/messages.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import { decodeXml, type XmlElement } from '../../../schemas/xml.js';
import { problems } from '../../kit/soap/contract.js';
import { contentOf, loadWsdl } from '../../kit/soap/envelope.js';
import { type FaultCode, SoapFault } from '../../kit/soap/fault.js';
import { contractOf, type Service, type ServiceName, serviceOf } from './contract.js';

export interface ClientOptions {
  /** What messages call the server. By default, the endpoint. */
  name?: string;
  authorization?: string;
  /** Milliseconds of silence after which the server counts as lost. */
  timeout?: number;
  onMessage?(direction: 'sent' | 'received', text: string): void;
}

type Method = (request: unknown, callback: (error: unknown, result: XmlElement) => void) => void;

/** An idle connection is dropped before common servers drop it, or a call could cross their close. */
const IDLE_TIME = 1500;
const MOST_SOCKETS = 16;
const GATEWAY_STATUSES = [502, 503, 504];

const wsdls = new Map<ServiceName, Promise<WSDL>>();

function faultIn({ children }: XmlElement): SoapFault {
  const part = (name: string): XmlElement | undefined => children.find((child) => child.name === name);
  const code = (part('faultcode')?.text ?? 'Server').trim().replace(/^[^:]*:/, '');
  const listed = part('detail')?.children.find(({ name }) => name === 'problems');
  return new SoapFault(
    code as FaultCode,
    part('faultstring')?.text ?? '',
    listed && problems.read(listed, false).problem,
  );
}

function readReply(xml: string): [string, XmlElement] {
  let content: XmlElement;
  try {
    content = contentOf(xml);
  } catch (error) {
    // As a fault, this would pass for the server's word on our request.
    throw new Error(messageOf(error));
  }
  if (content.name === 'Fault') throw faultIn(content);
  return [content.name, content];
}

/** Calls one endpoint. Nothing is sent twice, since a transition must not happen twice, and no redirect is followed. */
export class SoapClient<S extends ServiceName> {
  readonly service: Service<S>;
  readonly name: string;
  private readonly protocol: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly open = new Set<http.ClientRequest>();
  private readonly methods: Promise<Record<string, Method>>;

  constructor(
    private readonly serviceName: S,
    private readonly endpoint: string,
    private readonly options: ClientOptions = {},
  ) {
    this.name = options.name ?? endpoint;
    this.protocol = /^https/i.test(endpoint) ? https : http;
    this.agent = new this.protocol.Agent({ keepAlive: true, timeout: IDLE_TIME, maxSockets: MOST_SOCKETS });
    this.service = serviceOf(serviceName, (operation, request) => this.call(operation, request));
    this.methods = this.bind();
  }

  /** Cuts off every open call. The client can be used again. */
  disconnect(): void {
    for (const request of this.open) request.destroy();
    this.agent.destroy();
  }

  private async bind(): Promise<Record<string, Method>> {
    const { serviceName } = this;
    const wsdl = wsdls.get(serviceName) ?? loadWsdl(contractOf(serviceName), readReply);
    wsdls.set(serviceName, wsdl);
    const request: IHttpClient['request'] = (_url, envelope, done, headers) =>
      this.post(envelope, headers).then((body) => done(null, {}, body), done) as never;
    return new Client(await wsdl, this.endpoint, { httpClient: { request }, escapeXML: false }) as never;
  }

  private async call(operation: string, values: unknown): Promise<unknown> {
    const { request, reply } = contractOf(this.serviceName).operations[operation];
    const methods = await this.methods;
    const written = request.write(values as never);
    const unreadable = (why: string): SoapFault =>
      new SoapFault('Server', `the reply of ${this.name} to ${operation} cannot be read: ${why}`);
    const content = await new Promise<XmlElement | undefined>((resolve, reject) => {
      methods[operation](written, (error, result) => (error ? reject(error) : resolve(result)));
    }).catch((error) => {
      if (error instanceof NoEnvelopeFault) throw new NoEnvelopeFault(error.code, `${this.name} ${error.message}`);
      if (!(error instanceof SoapFault)) throw unreadable(messageOf(error));
      throw new SoapFault(error.code, `${this.name}: ${error.message}`, error.problems);
    });
    if (content?.name !== `${operation}Response`) throw unreadable(`it holds no <${operation}Response>.`);
    try {
      return reply.read(content, false);
    } catch (error) {
      throw unreadable(messageOf(error));
    }
  }

  private post(envelope: string, given: http.OutgoingHttpHeaders = {}): Promise<string> {
    const { authorization, timeout = 0, onMessage } = this.options;
    const headers = { ...given, 'user-agent': 'rise-gateway', ...(authorization && { authorization }) };
    onMessage?.('sent', envelope);
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => reject(error instanceof NoEnvelopeFault ? error : lost(error));
      const options = { method: 'POST', headers, agent: this.agent, timeout };
      const request = this.protocol.request(this.endpoint, options, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('error', fail).on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size > MAX_MESSAGE_BYTES)
            request.destroy(new NoEnvelopeFault('Server', `sent over ${MAX_MESSAGE_BYTES} bytes.`));
        });
        response.on('end', () => {
          const { statusCode = 0, headers } = response;
          try {
            const charset = /charset="?([\w-]+)/i.exec(headers['content-type'] ?? '')?.[1];
            const { text } = decodeXml(Buffer.concat(chunks), charset);
            onMessage?.('received', text);
            if ([200, 400, 500].includes(statusCode) && text.includes('Envelope')) resolve(text);
            else reject(refusal(statusCode, text));
          } catch (error) {
            reject(error);
          }
        });
      });
      this.open.add(request);
      request.on('close', () => this.open.delete(request));
      request.on('timeout', () =>
        request.destroy(new NoEnvelopeFault('Server.Lost', `was silent for ${timeout / 1000} s.`)),
      );
      request.on('error', fail).end(envelope);
    });
  }
}

/** No envelope came back. */
export class NoEnvelopeFault extends SoapFault {}

function lost(error: NodeJS.ErrnoException): NoEnvelopeFault {
  const what = ['ECONNRESET', 'EPIPE'].includes(error.code ?? '') ? 'dropped the connection' : 'cannot be reached';
  return new NoEnvelopeFault('Server.Lost', `${what} (${error.message || error.code}). Is it up?`);
}

function faultCodeOf(status: number): FaultCode {
  if (GATEWAY_STATUSES.includes(status)) return 'Server.Lost';
  return status >= 400 && status < 500 ? 'Client' : 'Server';
}

function refusal(status: number, body: string): NoEnvelopeFault {
  const said = quote(body.replace(/<[^<>]*>/g, ' ').trim());
  const advice = status === 401 ? ' Check the credentials for it.' : '';
  return new NoEnvelopeFault(faultCodeOf(status), `answered with status ${status} and no envelope: ${said}${advice}`);
}
