import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Time } from '../../../schemas/time.js';
import type { Warn } from '../../kit/engine.js';
import { unreadWarnings } from '../../kit/parameters.js';
import { SoapFault } from '../../kit/soap/fault.js';
import type { Message } from '../simulator.js';
import { callOf, type NewSimulator, type ReplyOf, type Service, serviceOf } from '../soap/contract.js';

/** How long a simulator may go without a call. The next one keeps it from expiring, and shows that it lives. */
const PROBE_PERIOD = 1000;
const RELEASE_TIME = 3000;

/** A server that simulators can be made on. Only a run in real time uses more than the `Simulation` calls. */
export interface SimulatorServer {
  name: string;
  service: Service<'RTSimulation'>;
  /** What `newSimulator` calls the model there. */
  code: Pick<NewSimulator, 'package' | 'model' | 'digest'>;
  disconnect?(): void;
}

/** Waits for all, so that nothing is still under way when a failure is thrown. */
export async function settled<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** A simulator on some server, stepped with the calls of the `Simulation` service. */
export class RemoteSimulator {
  readonly service: Service<'RTSimulation'>;
  tN: Time | null = null;
  calls = 0;
  private open = 0;
  private calledAt = 0;

  constructor(
    readonly server: SimulatorServer,
    readonly id: { run: string; name: string },
  ) {
    const call = callOf(server.service);
    this.service = serviceOf('RTSimulation', (operation, request) => {
      this.calls++;
      this.open++;
      return call(operation, request).finally(() => {
        this.open--;
        this.calledAt = performance.now();
      });
    });
  }

  async initialize(time: Time): Promise<void> {
    await this.service.initialize({ ...this.id, time });
    await this.askNext(time);
  }

  async output(time: Time): Promise<Message> {
    await this.service.lambda({ ...this.id, time });
    return (await this.service.getOutput(this.id)).message;
  }

  async transition(time: Time, bag: readonly (Message[number] & { fromPort?: string })[]): Promise<void> {
    for (const { port, value, fromPort } of bag) {
      await this.service.receiveInput({ ...this.id, fromPort, value, toPort: port });
    }
    await this.service.deltfcn({ ...this.id, time });
    await this.askNext(time);
  }

  async probe(): Promise<void> {
    if (this.open === 0 && performance.now() - this.calledAt >= PROBE_PERIOD) await this.service.getTN(this.id);
  }

  private async askNext(time: Time): Promise<void> {
    const { tN } = await this.service.getTN(this.id);
    if (tN !== null && tN < time)
      throw new SoapFault(
        'Server.ModelError',
        `${this.server.name} gave a next time in the past: ${tN} ns at ${time} ns.`,
      );
    this.tN = tN;
  }
}

/** The simulators of one run, on whichever servers. */
export class RemoteSimulators {
  readonly simulators = new Map<string, RemoteSimulator>();
  private timer?: NodeJS.Timeout;
  private isReleased = false;

  constructor(readonly run: string = randomUUID()) {}

  get calls(): number {
    return [...this.simulators.values()].reduce((sum, { calls }) => sum + calls, 0);
  }

  get servers(): SimulatorServer[] {
    return [...new Set([...this.simulators.values()].map(({ server }) => server))];
  }

  /** Makes a simulator, and initializes it at time zero. */
  async add(
    name: string,
    server: SimulatorServer,
    choice: Pick<NewSimulator, 'component' | 'param' | 'seed' | 'domain'>,
  ): Promise<ReplyOf<'Simulation', 'newSimulator'>> {
    const simulator = new RemoteSimulator(server, { run: this.run, name });
    this.simulators.set(name, simulator);
    const modelInterface = await simulator.service.newSimulator({ ...simulator.id, ...server.code, ...choice });
    await simulator.initialize(0n);
    return modelInterface;
  }

  /** Passes on what the models were warned of, and names each of the `given` parameters that none of them read. */
  async passOnWarnings(given: readonly string[], warn: Warn): Promise<void> {
    // A simulator that has no package is not on a server of ours, and one of an earlier release lacks the operation.
    const ask = ({ server, id }: RemoteSimulator) =>
      server.code.package === undefined ? undefined : server.service.getWarnings(id).catch(() => undefined);
    const replies = await Promise.all([...this.simulators.values()].map(ask));
    for (const { message, topic } of replies.flatMap((reply) => reply?.warning ?? [])) warn(message, topic);
    if (!replies.every((reply) => reply !== undefined)) return;
    const asked = replies.flatMap((reply) => reply.asked);
    for (const message of unreadWarnings(given, asked)) warn(message);
  }

  /** Tells of a simulator that is lost while nothing is asked of it. */
  watch(onFailure: (error: unknown) => void): void {
    const probe = (): void => {
      for (const simulator of this.simulators.values()) {
        simulator.probe().catch((error) => this.isReleased || onFailure(error));
      }
    };
    if (!this.isReleased) this.timer = setInterval(probe, PROBE_PERIOD).unref();
  }

  /** Ends every simulator that can still be reached. The others expire. */
  async release(): Promise<void> {
    if (this.isReleased) return;
    this.isReleased = true;
    clearInterval(this.timer);
    const exits = [...this.simulators.values()].map(({ service, id }) => service.exit(id));
    await Promise.race([Promise.allSettled(exits), sleep(RELEASE_TIME, undefined, { ref: false })]);
    for (const server of this.servers) server.disconnect?.();
  }
}
