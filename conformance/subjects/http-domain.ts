import { ConnectionError } from '../../gateway/transport/connection-error.js';
import { HttpClient, type Method, textOf } from '../../gateway/transport/http-client.js';
import type { RunSetup } from '../../schemas/configuration.js';
import { CannotSave } from '../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import { InputError } from '../../schemas/problems.js';
import { readOffer, readReply, readSavedState } from '../../schemas/read-message.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';
import { writeRequest, writeStateRequest } from '../../schemas/write-message.js';
import { element, writeXml } from '../../schemas/xml.js';
import { NO_SUCH_MODEL, SELF } from '../agreed-names.js';
import { Failure, NotApplicable, Silence } from '../failure.js';
import type { Params } from '../params.js';
import type { MessageRecorder, TestedDomain } from '../tested-domain.js';

export const SIMULATION = '/simulation';
export const STOP = writeRequest({ kind: 'stop' });

export interface HttpAnswer {
  status: number;
  body: string;
}

export class WrongStatus extends Failure {
  constructor(
    wanted: readonly number[],
    readonly answer: HttpAnswer,
    clause?: string,
  ) {
    const detail = answer.body.trim().slice(-4000) || undefined;
    super(`status ${wanted.join(' or ')}`, `status ${answer.status}`, { clause, detail });
  }
}

/** Reads a reply as the gateway would, and words its objections as a failure. */
export function readOrFail<T>(read: (body: string) => T, body: string, clause: string): T {
  try {
    return read(body);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const actual = error.problems.map(({ message }) => message).join('\n');
    throw new Failure('a document that can be read', actual, { clause: /MessagesCount/.test(actual) ? '3.4' : clause });
  }
}

export interface HttpDomainOptions {
  /** They go into the configuration. */
  params?: Params;
  /** A 404 for the configuration means "no such model". */
  mayBeAbsent?: boolean;
  authorization?: string;
}

/** A domain over HTTP, held to the letter of section 2, where the gateway itself is lenient. */
export class HttpDomain implements TestedDomain {
  /** Puts a limit on each request. */
  wait = <T>(work: Promise<T>): Promise<T> => work;
  /** The body of the latest reply. */
  lastBody = '';
  private readonly client: HttpClient;

  constructor(
    readonly address: string,
    private readonly record: MessageRecorder,
    private readonly options: HttpDomainOptions = {},
  ) {
    this.client = new HttpClient(address, options.authorization);
  }

  /** For a request that does not go through `send`. */
  get headers(): Record<string, string> {
    const { authorization } = this.options;
    return authorization ? { authorization } : {};
  }

  configurationFor(setup: RunSetup): string {
    const params = Object.entries(this.options.params ?? {}).map(([Name, value]) => element('Param', value, { Name }));
    const own = params.length > 0 ? writeXml(element('Domain', params, { URI: SELF })) : '';
    return writeConfiguration(setup).replace('</Self>', (tag) => tag + own);
  }

  async send(method: Method, resource: string, body?: string): Promise<HttpAnswer> {
    this.record('sent', `${method} F${resource} ${body ?? ''}`.trimEnd());
    this.lastBody = '';
    const reply = await this.wait(this.client.send(method, resource, body)).catch((error) => {
      throw error instanceof ConnectionError ? new Failure('a reply', `the domain ${error.message}`) : error;
    });
    this.lastBody = resource === '/results' && reply.status === 200 ? `(${reply.bytes.length} bytes)` : textOf(reply);
    this.record('received', `${reply.status} ${this.lastBody}`.trimEnd());
    return { status: reply.status, body: this.lastBody };
  }

  async expect(statuses: number[], clause: string, ...request: Parameters<HttpDomain['send']>): Promise<string> {
    const answer = await this.send(...request);
    if (!statuses.includes(answer.status)) throw new WrongStatus(statuses, answer, clause);
    return answer.body;
  }

  async configure(setup: RunSetup): Promise<void> {
    await this.expect([200, 201], '2.1', 'PUT', '', this.configurationFor(setup)).catch((error) => {
      throw this.options.mayBeAbsent && error instanceof WrongStatus && error.answer.status === 404
        ? new Error(NO_SUCH_MODEL)
        : error;
    });
  }

  /** A domain need not take new links. One that refuses them, in whatever way, ends the run with an error. */
  async reconfigure(setup: RunSetup): Promise<void> {
    const answer = await this.send('POST', SIMULATION, this.configurationFor(setup)).catch((error) => {
      if (error instanceof Silence || !(error instanceof Failure)) throw error;
    });
    if (!answer || answer.status >= 300) throw new NotApplicable('it takes no new links while it runs');
  }

  async start(): Promise<Offer> {
    return readOrFail(readOffer, await this.expect([200, 201, 202], '2.2', 'PUT', SIMULATION, ''), '5.1');
  }

  async request(request: Request): Promise<Reply> {
    const body = await this.expect([200], '2.3', 'POST', SIMULATION, writeRequest(request));
    return readOrFail(readReply, body, request.kind === 'cycle' ? '3.2' : '5.6');
  }

  async save(): Promise<Uint8Array> {
    const answer = await this.send('POST', SIMULATION, writeStateRequest({ kind: 'save' }));
    if (answer.status === CannotSave.status) throw new CannotSave(`it answered with status ${answer.status}.`);
    if (answer.status !== 200) throw new WrongStatus([200, CannotSave.status], answer, '10.1');
    return readOrFail(readSavedState, answer.body, '10.1');
  }

  async restore(state: Uint8Array, sequence?: number): Promise<void> {
    await this.expect([200], '10.3', 'POST', SIMULATION, writeStateRequest({ kind: 'restore', state, sequence }));
  }

  async reseed(seed: number, sequence?: number): Promise<void> {
    await this.expect([200], '10.4', 'POST', SIMULATION, writeStateRequest({ kind: 'reseed', seed, sequence }));
  }

  /** Whether the domain took the stop, which it need not. */
  async tryStop(): Promise<boolean> {
    const { status } = await this.send('POST', SIMULATION, STOP);
    return status >= 200 && status < 300;
  }

  async stop(): Promise<void> {
    if (!(await this.tryStop())) await this.abort();
  }

  async abort(): Promise<void> {
    await this.expect([200, 204], '2.6', 'DELETE', SIMULATION);
  }

  disconnect(): void {
    this.client.disconnect();
  }
}
