import { checkSize, envelopeMiB, messageIn } from '../../../gateway/server/api/bodies.js';
import type { Call } from '../../../gateway/server/api/route.js';
import type { Services } from '../../../gateway/server/services.js';
import { keyOf } from '../../../gateway/server/store/names.js';
import { SoapFault } from '../../kit/soap/fault.js';
import { envelopeHandlerOf } from '../../kit/soap/server.js';
import { callOf, contractOf, SERVICE_NAMES, type ServiceName } from '../soap/contract.js';
import { SHUT_OUT, SHUTTING_DOWN } from './hosted-runs.js';
import { MainService } from './main-service.js';
import type { Packages } from './packages.js';
import { SimulationServices } from './simulation-services.js';

/** Carries out the calls of all three services. */
export class SoapDispatcher {
  private readonly simulation: SimulationServices;
  private readonly handlers = new Map(SERVICE_NAMES.map((name) => [name, envelopeHandlerOf(contractOf(name))]));
  private readonly open = new Map<AbortController, { account: string; reply: Promise<unknown> }>();

  constructor(
    services: Services,
    private readonly packages: Packages,
  ) {
    this.simulation = new SimulationServices(services, packages);
  }

  async answer(name: ServiceName, call: Call, address: string): Promise<{ status: number; body: string }> {
    const { packages, simulation } = this;
    const account = call.caller.account?.name ?? '';
    const envelope = checkSize(await messageIn(call, envelopeMiB(call)));
    const answer = await (this.handlers.get(name) as ReturnType<typeof envelopeHandlerOf>);
    if (name !== 'MainService') return answer(envelope, callOf(simulation.of(account, address)));

    const controller = new AbortController();
    const { signal } = controller;
    const { outgoing } = call.http.env;
    const hangUp = (): void => controller.abort(new SoapFault('Client', 'the caller hung up.'));
    outgoing.once('close', hangUp);
    if (outgoing.destroyed) hangUp();
    const main = new MainService({ server: call, packages, simulation, account, address, signal });
    const reply = answer(envelope, callOf(main)).finally(() => this.open.delete(controller));
    this.open.set(controller, { account, reply });
    return reply;
  }

  /** Ends an account's simulators, and its coordinators, which may be in the queue or have simulators elsewhere. */
  forget(account: string): void {
    for (const [controller, open] of this.open) {
      if (keyOf(open.account) === keyOf(account)) controller.abort(new SoapFault('Server.Lost', SHUT_OUT));
    }
    this.simulation.runs.forget(account);
  }

  /** Each coordinator releases its simulators on other servers. */
  async close(): Promise<void> {
    for (const controller of this.open.keys()) controller.abort(new SoapFault('Server.Lost', SHUTTING_DOWN));
    const replies = [...this.open.values()].map(({ reply }) => reply);
    await Promise.all([this.simulation.close(), Promise.allSettled(replies)]);
  }
}
