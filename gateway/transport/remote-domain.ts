import type { RunSetup } from '../../schemas/configuration.js';
import { CannotSave, type Domain, ModelError, Refusal } from '../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import { readOffer, readReply, readSavedState } from '../../schemas/read-message.js';
import type { Time } from '../../schemas/time.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';
import { writeRequest, writeStateRequest } from '../../schemas/write-message.js';
import { BUSY, ConnectionError } from './connection-error.js';
import { HttpClient, type HttpReply, type Method, textOf } from './http-client.js';
import { StreamClient } from './stream-client.js';

const SIMULATION = '/simulation';
const STOP_ATTEMPTS = 3;
const isSuccess = ({ status }: HttpReply): boolean => status >= 200 && status < 300;

/** The domain's own words, from our `<Error>` or from any other body. */
function modelErrorIn(reply: HttpReply): ModelError {
  const text = textOf(reply).trim();
  try {
    readReply(text);
  } catch (error) {
    if (error instanceof ModelError) return error;
    if (error instanceof Refusal) return new ModelError(error.message);
  }
  return new ModelError(text.slice(0, 2000) || 'no reason given');
}

function errorIn(reply: HttpReply, method: Method, resource: string): Error {
  const reason = modelErrorIn(reply);
  if (reply.status === 500) return reason;
  if (reply.status === CannotSave.status && resource === SIMULATION) return new CannotSave(reason.message);
  const what = `${method} ${resource || 'of the configuration'}`;
  if (reply.status !== 401) return new Refusal(`${what} got status ${reply.status}: ${reason.message}`, reply.status);
  // A proxy answers with a whole page, or with nothing.
  const said = /^\s*[<{]/.test(reason.message) ? '' : ` (${reason.message.trim().replace(/\.$/, '')})`;
  const advice = 'Give a user name and password for this address with --credentials.';
  return new Refusal(`${what} got status 401${said}. ${advice}`, 401);
}

/** A domain at an http(s) address. Its requests go over a stream if it offers one, and otherwise over HTTP. */
export class RemoteDomain implements Domain {
  /** Set by whoever learns, by other means than the protocol, how far the domain came. */
  time?: Time;
  private readonly http: HttpClient;
  private stream?: StreamClient;
  private offer: Offer = {};
  /** The number of the next request, if the domain takes them. */
  private sequence?: number;
  private droppedStops = 0;

  constructor(
    address: string,
    private readonly mayStream = true,
    private readonly authorization?: string,
  ) {
    this.http = new HttpClient(address.replace(/\/+$/, ''), authorization);
  }

  get transport(): string {
    return this.stream ? 'stream' : 'http';
  }

  get wire(): Domain['wire'] {
    return this.stream?.wire;
  }

  async configure(setup: RunSetup): Promise<void> {
    await this.expect('PUT', '', writeConfiguration(setup));
  }

  async reconfigure(setup: RunSetup): Promise<void> {
    await this.expect('POST', SIMULATION, writeConfiguration(setup));
  }

  async start(): Promise<Offer> {
    this.offer = readOffer(textOf(await this.expect('PUT', SIMULATION, '')));
    this.sequence = this.offer.sequence;
    this.droppedStops = 0;
    await this.openStream();
    return this.offer;
  }

  request(request: Request): Promise<Reply> {
    if (request.sequence !== undefined) this.sequence = request.sequence + 1;
    if (this.stream?.isOpen) return this.stream.request(request);
    if (this.stream) return this.openStream().then(() => this.request(request));
    return this.expect('POST', SIMULATION, writeRequest(request)).then((reply) => readReply(textOf(reply)));
  }

  async save(): Promise<Uint8Array> {
    return readSavedState(textOf(await this.expect('POST', SIMULATION, writeStateRequest({ kind: 'save' }))));
  }

  async restore(state: Uint8Array): Promise<void> {
    await this.expect('POST', SIMULATION, writeStateRequest({ kind: 'restore', state, sequence: this.sequence }));
  }

  async reseed(seed: number): Promise<void> {
    await this.expect('POST', SIMULATION, writeStateRequest({ kind: 'reseed', seed, sequence: this.sequence }));
  }

  async isAlive(): Promise<boolean> {
    const reply = await this.http.send('GET', SIMULATION);
    if (BUSY.includes(reply.status)) throw errorIn(reply, 'GET', SIMULATION);
    return reply.status !== 404;
  }

  async stop(end?: Time): Promise<void> {
    this.stream?.close();
    if (this.offer.sequence === undefined && this.droppedStops >= STOP_ATTEMPTS) {
      // Many a small server drops the connection over a request that it does not understand.
      await this.http.send('DELETE', SIMULATION);
      return;
    }
    const stop = writeRequest({ kind: 'stop', end: this.offer.takesEnd ? end : undefined });
    const reply = await this.http.send('POST', SIMULATION, stop).catch((error) => {
      if (error instanceof ConnectionError && !error.isDown) this.droppedStops++;
      throw error;
    });
    if (isSuccess(reply)) return;
    if (this.offer.sequence !== undefined && [404, ...BUSY].includes(reply.status))
      throw errorIn(reply, 'POST', SIMULATION);
    // A domain that follows only the paper knows no <Stop>. One that knows it, and fails, says so with <Error>.
    if (reply.status >= 500 && /<(\w+:)?RISE\b.*<(\w+:)?Error\b/is.test(textOf(reply))) throw modelErrorIn(reply);
    await this.http.send('DELETE', SIMULATION);
  }

  async abort(): Promise<void> {
    this.disconnect();
    const reply = await this.http.send('DELETE', SIMULATION);
    if (BUSY.includes(reply.status)) throw errorIn(reply, 'DELETE', SIMULATION);
  }

  /** Asks for what the domain keeps of a run that ended normally. A domain need keep nothing, and then says 404. */
  async results(query = ''): Promise<HttpReply> {
    const reply = await this.http.send('GET', `/results${query}`);
    if (BUSY.includes(reply.status)) throw errorIn(reply, 'GET', '/results');
    return reply;
  }

  disconnect(): void {
    this.stream?.close();
    this.http.disconnect();
  }

  private async expect(method: Method, resource: string, body: string): Promise<HttpReply> {
    const reply = await this.http.send(method, resource, body);
    if (isSuccess(reply)) return reply;
    throw errorIn(reply, method, resource);
  }

  private async openStream(): Promise<void> {
    const encodings = this.mayStream ? this.offer.stream : undefined;
    this.stream = encodings && (await StreamClient.open(this.http.address + SIMULATION, encodings, this.authorization));
  }
}
