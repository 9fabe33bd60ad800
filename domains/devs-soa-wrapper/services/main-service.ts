import { randomUUID } from 'node:crypto';
import { TooMany } from '../../../gateway/server/access/rate-limiter.js';
import type { Server } from '../../../gateway/server/api/route.js';
import type { Peer } from '../../../gateway/server/store/settings.js';
import { badInput, SoapFault } from '../../kit/soap/fault.js';
import { RemoteSimulators, type SimulatorServer, settled } from '../distributed/remote-simulators.js';
import { assign, type DistributedPlan, simulate } from '../distributed/simulate.js';
import type { RequestOf, Service, SimulationReport, Structure } from '../soap/contract.js';
import type { Package, Packages } from './packages.js';
import { clientFor, packageOn, peerFor } from './peers.js';
import type { SimulationServices } from './simulation-services.js';

export const isModule = (name: string): boolean => /\.m?[jt]s$/.test(name) && !/\.d\.m?ts$/.test(name);

type MainRequest<Name extends keyof Service<'MainService'>> = RequestOf<'MainService', Name>;
type SimulateRequest = Omit<MainRequest<'simulate'>, 'until' | 'iterations'> &
  Partial<Pick<MainRequest<'simulateAssoc'>, 'assignment'>>;

export interface MainCall {
  server: Server;
  packages: Packages;
  simulation: SimulationServices;
  account: string;
  /** This server's, as the caller knows it. */
  address: string;
  /** Fires when the caller hangs up, or the server shuts down. */
  signal: AbortSignal;
}

/** The user's layer, for one call. The coordinator runs here and needs no model code, only the model's structure. */
export class MainService implements Service<'MainService'> {
  private readonly run = randomUUID();

  constructor(private readonly call: MainCall) {}

  async upload(request: MainRequest<'upload'>): Promise<{ digest: string }> {
    const peers = this.peersIn(request.server);
    const digest = await this.call.packages.put(this.call.account, request);
    await this.passOn(peers, request, (service, own) => service.upload(own));
    return { digest };
  }

  async compile(request: MainRequest<'compile'>): Promise<object> {
    const peers = this.peersIn(request.server);
    const code = await this.call.packages.get(this.call.account, request.package);
    const files = request.file.length > 0 ? request.file : code.files.map(({ name }) => name).filter(isModule);
    if (files.length === 0) throw badInput('the package has no module. A model is a .js, .mjs, .ts or .mts file.');
    await this.inProcess('compile', { files }, code);
    await this.passOn(peers, request, (service, own) => service.compile(own));
    return {};
  }

  async getTopComponentNames(request: MainRequest<'getTopComponentNames'>): Promise<{ name: readonly string[] }> {
    return { name: (await this.getStructure(request)).component };
  }

  async getStructure(request: MainRequest<'getStructure'>): Promise<Structure> {
    return this.inProcess('getStructure', request, await this.call.packages.get(this.call.account, request.package));
  }

  simulate(request: MainRequest<'simulate'>): Promise<SimulationReport> {
    return this.coordinate(request, { ...request, isRealTime: false });
  }

  simulateAssoc(request: MainRequest<'simulateAssoc'>): Promise<SimulationReport> {
    return this.simulate(request);
  }

  simulateRT(request: MainRequest<'simulateRT'>): Promise<SimulationReport> {
    if (request.factor === 0) throw badInput('the factor must be above zero.');
    return this.coordinate(request, { ...request, isRealTime: true });
  }

  simulateAssocRT(request: MainRequest<'simulateAssocRT'>): Promise<SimulationReport> {
    return this.simulateRT(request);
  }

  private inProcess(operation: string, request: object, code: Package): Promise<never> {
    return this.call.simulation.runs.open(this.call.account, this.run).use(operation, request, code);
  }

  private peersIn(servers: readonly string[]): Peer[] {
    return [...new Set(servers.flatMap((server) => peerFor(this.call.server, this.call.account, server) ?? []))];
  }

  private async passOn<T extends { package: string }>(
    peers: readonly Peer[],
    request: T,
    send: (service: Service<'MainService'>, own: T) => Promise<unknown>,
  ): Promise<void> {
    const { server, account } = this.call;
    const pass = (peer: Peer): Promise<unknown> => {
      const client = clientFor(server, peer, 'MainService');
      const own = { ...request, package: packageOn(peer, account, request.package), server: [] };
      return send(client.service, own).finally(() => client.disconnect());
    };
    await settled(peers.map(pass));
  }

  /** Gives the same object for a server, however its address is spelt. */
  private serverFinder({ name, digest }: Package, model: string): (server: string) => SimulatorServer {
    const { server, simulation, account, address } = this.call;
    const servers = new Map<Peer | undefined, SimulatorServer>();
    const make = (peer: Peer | undefined, written: string): SimulatorServer => {
      const code = { package: peer ? packageOn(peer, account, name) : name, model, digest };
      if (!peer) return { name: written, service: simulation.of(account, address), code };
      const client = clientFor(server, peer, 'RTSimulation');
      return { name: client.name, service: client.service, code, disconnect: () => client.disconnect() };
    };
    return (written) => {
      const peer = peerFor(server, account, written);
      if (!servers.has(peer)) servers.set(peer, make(peer, written));
      return servers.get(peer) as SimulatorServer;
    };
  }

  private async coordinate(request: SimulateRequest, pace: DistributedPlan['pace']): Promise<SimulationReport> {
    const { packages, account, address } = this.call;
    const { model, param, seed, assignment = [] } = request;
    const code = await packages.get(account, request.package);
    const serverOf = this.serverFinder(code, model);
    const servers = (request.server.length + assignment.length > 0 ? request.server : [address]).map(serverOf);
    const assigned = assignment.map(({ component, server }) => [component, serverOf(server)] as const);
    return this.inTurn(async (signal) => {
      const structure: Structure = await this.inProcess('getStructure', { model, param }, code);
      const plan = { structure, assignment: assign(structure.component, servers, assigned), param, seed, pace };
      return simulate(new RemoteSimulators(this.run), plan, signal);
    });
  }

  /** A coordinator waits in the server's queue, and has the time, that any run has. */
  private async inTurn<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { server, account, signal } = this.call;
    const { queue } = server.simulations;
    try {
      queue.refuseIfFull(account);
    } catch (error) {
      throw error instanceof TooMany ? new SoapFault('Server.Busy', error.message) : error;
    }
    const leave = await queue.enter(account, signal);
    const { runSeconds } = server.settings.limits;
    const late = new AbortController();
    const excess = new SoapFault('Server', `the run took longer than the server's limit of ${runSeconds} s.`);
    const timer = runSeconds > 0 ? setTimeout(() => late.abort(excess), runSeconds * 1000) : undefined;
    try {
      return await work(AbortSignal.any([signal, late.signal]));
    } finally {
      clearTimeout(timer);
      leave();
    }
  }
}
