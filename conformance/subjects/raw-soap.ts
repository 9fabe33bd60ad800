import { randomUUID } from 'node:crypto';
import type { Endpoint } from '../../domains/devs-soa-wrapper/remote-model.js';
import { NoEnvelopeFault, SoapClient } from '../../domains/devs-soa-wrapper/soap/client.js';
import type { NewSimulator, Service } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { contentOf } from '../../domains/kit/soap/envelope.js';
import { SoapFault } from '../../domains/kit/soap/fault.js';
import { within } from '../../gateway/run/lifecycle.js';
import { HttpClient, textOf } from '../../gateway/transport/http-client.js';
import { Failure } from '../failure.js';
import type { MessageRecorder } from '../tested-domain.js';

const PATIENCE = 2000;

export interface Fault {
  /** Without its prefix. */
  code: string;
  text: string;
}

function faultIn(body: string): Fault | undefined {
  try {
    const { name, children } = contentOf(body);
    const part = (wanted: string): string => children.find((child) => child.name === wanted)?.text.trim() ?? '';
    return name === 'Fault' ? { code: part('faultcode').replace(/^[^:]*:/, ''), text: part('faultstring') } : undefined;
  } catch {
    return undefined;
  }
}

/** One simulator of a SOAP service, with none of the wrapper's care to call it rightly. */
export class RawSoap {
  readonly service: Service<'Simulation'>;
  readonly id: { run: string; name: string };
  private readonly client: SoapClient<'Simulation'>;
  private readonly http: HttpClient;
  private lastReply = '';
  private isClosed = false;

  constructor(
    { address, authorization }: Endpoint,
    private readonly choice: Omit<NewSimulator, 'name'>,
    private readonly record: MessageRecorder,
  ) {
    const onMessage: MessageRecorder = (direction, text) => {
      this.lastReply = direction === 'received' ? text : '';
      if (!this.isClosed) record(direction, text);
    };
    this.client = new SoapClient('Simulation', address, { authorization, onMessage });
    this.http = new HttpClient(address, authorization);
    this.service = this.client.service;
    this.id = { run: choice.run, name: randomUUID() };
  }

  /** Makes the simulator, and initializes it. Resolves to its input ports, if it lists them. */
  async start(): Promise<readonly string[] | undefined> {
    const { ports } = await this.service.newSimulator({ ...this.choice, ...this.id });
    await this.service.initialize({ ...this.id, time: 0n });
    return ports?.input;
  }

  /** The fault that the service itself gave to a call, if any. The client makes up faults too. */
  async faultOf(call: Promise<unknown>): Promise<Fault | undefined> {
    try {
      await call;
      return undefined;
    } catch (error) {
      if (error instanceof NoEnvelopeFault) throw new Failure('an envelope with a fault', error.message);
      if (error instanceof SoapFault) return faultIn(this.lastReply);
      throw error;
    }
  }

  /** Sends any text in place of an envelope. */
  async post(text: string): Promise<{ status: number; fault?: Fault }> {
    this.record('sent', text);
    const reply = await this.http.send('POST', '', text);
    this.record('received', `${reply.status} ${textOf(reply)}`);
    return { status: reply.status, fault: faultIn(textOf(reply)) };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    // It may have exited already, and one that does not answer will expire.
    await within(this.service.exit(this.id), PATIENCE, () => new Error()).catch(() => {});
    this.client.disconnect();
    this.http.disconnect();
  }
}
