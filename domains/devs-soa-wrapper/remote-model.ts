// A domain whose simulators are behind SOAP endpoints.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DomainLost } from '../../schemas/domain.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { InputError } from '../../schemas/problems.js';
import type { Engine, EngineContext, Model } from '../kit/engine.js';
import { SoapFault } from '../kit/soap/fault.js';
import { Coordinator } from './distributed/coordinator.js';
import { RemoteSimulators, type SimulatorServer, settled } from './distributed/remote-simulators.js';
import { assign } from './distributed/simulate.js';
import { type ClientOptions, SoapClient } from './soap/client.js';
import { endpointBeside, parametersOf, type ReplyOf, type RequestOf, type Service } from './soap/contract.js';

const RETRY_PAUSE = 250;

export interface Endpoint extends ClientOptions {
  /** Of a `Simulation` service. */
  address: string;
}

export interface RemoteModelOptions {
  endpoints: readonly Endpoint[];
  /** The domain's scope, on which its random numbers depend. */
  domain: string;
  unscoped?: Engine['unscoped'];
  params: Readonly<Record<string, string>>;
  package?: string;
  model?: string;
  /** The package's files, if it is to be uploaded first. */
  files?: RequestOf<'MainService', 'upload'>['file'];
  /** Puts every simulation into this run, so that a server can keep one process for them. */
  run?: string;
  /** Milliseconds to wait for a server that was lost. */
  outage?: number;
  onConsole?(text: string, context: EngineContext): void;
}

type ModelInterface = ReplyOf<'Simulation', 'newSimulator'>;
type StepFunctions = Pick<Engine, 'nextTime' | 'output' | 'transition'>;

async function withMain<T>(
  endpoint: Endpoint,
  { signal }: EngineContext,
  use: (main: Service<'MainService'>) => Promise<T>,
): Promise<T> {
  const client = new SoapClient('MainService', endpointBeside(endpoint.address), endpoint);
  signal?.addEventListener('abort', () => client.disconnect());
  return use(client.service).finally(() => client.disconnect());
}

/** With one endpoint the whole model is one simulator. With more, its top-level components are dealt out to them. */
export class RemoteModel implements Model {
  private wasUp = false;
  private lostAt?: number;

  constructor(private readonly options: RemoteModelOptions) {}

  async start(context: EngineContext): Promise<Engine> {
    for (;;) {
      const remotes = new RemoteSimulators(this.options.run);
      const release = (): Promise<void> => remotes.release();
      context.signal?.addEventListener('abort', release);
      try {
        const engine = await this.assemble(remotes, context);
        this.wasUp = true;
        this.lostAt = undefined;
        return engine;
      } catch (error) {
        context.signal?.removeEventListener('abort', release);
        await release();
        if (!(error instanceof SoapFault)) throw error;
        if (error.problems.length > 0) throw new InputError(error.problems);
        if (!error.isLoss || !this.wasUp) throw error;
        this.lostAt ??= performance.now();
        if (performance.now() - this.lostAt >= (this.options.outage ?? 0)) throw translated(error);
        await sleep(RETRY_PAUSE, undefined, { signal: context.signal });
      }
    }
  }

  private async assemble(remotes: RemoteSimulators, context: EngineContext): Promise<Engine> {
    const { endpoints, package: name = '', files, model } = this.options;
    let digest: string | undefined;
    if (files) {
      const upload = (endpoint: Endpoint): Promise<{ digest: string }> =>
        withMain(endpoint, context, (main) => main.upload({ package: name, file: files, server: [] }));
      [{ digest }] = await settled(endpoints.map(upload));
    }
    const servers = endpoints.map((endpoint): SimulatorServer => {
      const client = new SoapClient('RTSimulation', endpoint.address, endpoint);
      const code = { package: this.options.package, model, digest };
      return { name: client.name, service: client.service, code, disconnect: () => client.disconnect() };
    });
    const [modelInterface, steps] = await this.populate(remotes, servers, context);
    remotes.watch((error) => context.fail(translated(error)));
    const ports: Ports | undefined = modelInterface.ports && {
      inputs: modelInterface.ports.input,
      outputs: modelInterface.ports.output,
    };
    const rethrow = (error: unknown): Promise<never> => Promise.reject(translated(error));
    return {
      ports,
      unscoped: this.options.unscoped,
      lookahead: modelInterface.lookahead,
      nextTime: () => steps.nextTime(),
      output: (time) => Promise.resolve(steps.output(time)).catch(rethrow),
      transition: (time, bag) => Promise.resolve(steps.transition(time, bag)).catch(rethrow),
      stop: () =>
        remotes
          .passOnWarnings(Object.keys(this.options.params), context.warn)
          .then(() => this.keepConsoles(remotes, context))
          .finally(() => remotes.release()),
      abort: () => remotes.release(),
    };
  }

  private async populate(
    remotes: RemoteSimulators,
    servers: readonly SimulatorServer[],
    context: EngineContext,
  ): Promise<[ModelInterface, StepFunctions]> {
    const { endpoints, domain, params, run, package: name = '', model = '' } = this.options;
    const choice = { param: parametersOf(params), seed: context.seed, domain };
    if (servers.length === 1) {
      const modelInterface = await remotes.add(run ? randomUUID() : domain, servers[0], choice);
      const [simulator] = remotes.simulators.values();
      const steps: StepFunctions = {
        nextTime: () => simulator.tN,
        output: (time) => simulator.output(time),
        transition: (time, bag) => simulator.transition(time, bag),
      };
      return [modelInterface, steps];
    }
    const structure = await withMain(endpoints[0], context, (main) =>
      main.getStructure({ package: name, model, param: choice.param }),
    );
    const assignment = [...assign(structure.component, servers)];
    await settled(assignment.map(([component, server]) => remotes.add(component, server, { ...choice, component })));
    return [structure, new Coordinator(remotes.simulators, structure.coupling)];
  }

  private async keepConsoles({ servers, run }: RemoteSimulators, context: EngineContext): Promise<void> {
    const { onConsole } = this.options;
    const read = ({ service }: SimulatorServer): Promise<string> =>
      service.getConsole({ run }).then(
        ({ text }) => text,
        (error) => {
          context.warn(`its console is missing: ${error.message}`);
          return '';
        },
      );
    if (onConsole) onConsole((await Promise.all(servers.map(read))).join(''), context);
  }
}

const translated = (error: unknown): Error =>
  error instanceof SoapFault && error.isLoss ? new DomainLost(`lost a simulator: ${error.message}`) : (error as Error);
