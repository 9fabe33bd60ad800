import type { Services } from '../../../gateway/server/services.js';
import { quote } from '../../../schemas/problems.js';
import { badInput, SoapFault } from '../../kit/soap/fault.js';
import { type RequestOf, type Service, serviceOf, unknownSimulator } from '../soap/contract.js';
import type { HostedRun } from './hosted-run.js';
import { HostedRuns } from './hosted-runs.js';
import type { Packages } from './packages.js';
import { PeerLinks, peerFor } from './peers.js';

const SHORTEST_KEY = 16;
const LONGEST_NAME = 1000;

interface SimulatorId {
  run: string;
  name: string;
}

/** `Simulation` and `RTSimulation`. They find a simulator's process, which does the rest. */
export class SimulationServices {
  readonly runs: HostedRuns;
  private readonly links: PeerLinks;

  constructor(
    private readonly services: Services,
    private readonly packages: Packages,
  ) {
    this.links = new PeerLinks(services);
    this.runs = new HostedRuns(services, (account, server, request) => {
      const peer = peerFor(services, account, server);
      return peer ? this.links.to(peer).service.deliver(request) : this.deliver(request);
    });
  }

  /** The services as one account sees them. `address` is this server's. */
  of(account: string, address: string): Service<'RTSimulation'> {
    const { runs } = this;
    const runOf = ({ run, name }: SimulatorId): HostedRun => {
      const found = runs.find(account, run);
      if (!found?.simulators.has(name)) throw unknownSimulator(name);
      return found;
    };
    return {
      ...serviceOf('RTSimulation', async (operation, request) =>
        runOf(request as SimulatorId).use(operation, request as SimulatorId),
      ),
      newSimulator: (request) => this.newSimulator(account, request),
      deliver: (request) => this.deliver(request),
      getIp: async () => ({ address }),
      async exit(request) {
        const run = runOf(request);
        // One whose process has died is gone all the same.
        await run.use('exit', request).catch(() => {});
        run.simulators.delete(request.name);
        return {};
      },
      async getConsole({ run }) {
        const text = runs.consoleOf(account, run);
        if (text === undefined) throw new SoapFault('Client.UnknownSimulator', `there is no run ${quote(run)}.`);
        return { text };
      },
      setCouplings: async (request) => {
        const run = runOf(request);
        const { key, route } = request;
        if (key.length < SHORTEST_KEY || (runs.withKey(key) ?? run) !== run)
          throw badInput(`the key must be the run's own, of at least ${SHORTEST_KEY} random characters.`);
        for (const { server } of route) if (server !== undefined) peerFor(this.services, account, server);
        await run.use('setCouplings', request);
        runs.setKey(key, run);
        return {};
      },
    };
  }

  async close(): Promise<void> {
    this.links.close();
    await this.runs.close();
  }

  private async newSimulator(account: string, request: RequestOf<'Simulation', 'newSimulator'>): Promise<never> {
    const { name, model, digest } = request;
    if (!name || name.length > LONGEST_NAME)
      throw badInput(`a simulator needs a name of up to ${LONGEST_NAME} characters.`);
    if (!request.package || !model)
      throw badInput('this server needs a <package> that was uploaded, and a <model> in it.');
    const code = await this.packages.get(account, request.package);
    if (digest !== undefined && digest !== code.digest)
      throw badInput(`the package ${quote(code.name)} holds other code here. Upload it again, to every server.`);
    const run = this.runs.open(account, request.run);
    const modelInterface = await run.use('newSimulator', request, code);
    run.simulators.add(name);
    return modelInterface;
  }

  /** The sender has another account than the run's owner, as a rule, so the key alone finds the run. */
  private async deliver(request: RequestOf<'RTSimulation', 'deliver'>): Promise<never> {
    const run = this.runs.withKey(request.key);
    if (!run) throw unknownSimulator(request.name);
    return run.call('deliver', request);
  }
}
