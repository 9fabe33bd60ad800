import path from 'node:path';
import { Results } from '../../../gateway/run/results.js';
import { InputError } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import { SoapFault } from '../../kit/soap/fault.js';
import { SoapClient } from '../soap/client.js';
import { endpointOf, type Service, type SimulationReport } from '../soap/contract.js';
import type { uploadFor } from '../upload.js';

/** A model, and the server that is to coordinate it. */
export interface ModelOnServer {
  coordinator: string;
  authorization: string;
  upload: ReturnType<typeof uploadFor>;
  /** What to call the upload. By default the model's name. */
  packageName?: string;
  params: { name: string; value: string }[];
  signal: AbortSignal;
}

export interface DistributedRunOptions {
  /** They take, in turn, the components that are not assigned. */
  servers: string[];
  assignment: SimulationReport['assignment'];
  until?: Time;
  iterations?: number;
  seed?: number;
  /** The factor of a run in real time, which needs `until`. */
  realtime?: number;
  /** A folder for `events.csv`. */
  out?: string;
  onReport(report: SimulationReport): void;
}

type MainService = Service<'MainService'>;
type CompiledModel = { package: string; model: string; param: ModelOnServer['params'] };

/** A fault of the caller's becomes an `InputError`, which names the files as they are on this machine. */
function explain(error: unknown, upload: ModelOnServer['upload']): unknown {
  if (!(error instanceof SoapFault && error.code.startsWith('Client'))) return error;
  const problems = error.problems.map((problem) => ({
    ...problem,
    file: problem.file && path.relative('.', path.join(upload.root, problem.file)),
  }));
  return new InputError(problems.length > 0 ? problems : error.message);
}

/** The first two of DEVS/SOA's three steps, upload and compile, and then `action`. */
async function withCompiled<T>(
  { coordinator, authorization, upload, packageName = upload.model, params, signal }: ModelOnServer,
  servers: string[],
  action: (main: MainService, model: CompiledModel) => Promise<T>,
): Promise<T> {
  const client = new SoapClient('MainService', endpointOf(coordinator, 'MainService'), {
    name: coordinator,
    authorization,
  });
  // The coordinator ends a run whose caller hangs up.
  signal.addEventListener('abort', () => client.disconnect());
  try {
    const main = client.service;
    await main.upload({ package: packageName, file: upload.files, server: servers });
    await main.compile({ package: packageName, file: [], server: servers });
    return await action(main, { package: packageName, model: upload.model, param: params });
  } catch (error) {
    throw explain(error, upload);
  } finally {
    client.disconnect();
  }
}

function simulate(main: MainService, model: CompiledModel, options: DistributedRunOptions): Promise<SimulationReport> {
  const { servers, assignment, until, iterations, seed, realtime: factor } = options;
  const common = { ...model, assignment, server: servers, seed };
  const isAssigned = assignment.length > 0;
  if (factor !== undefined && until !== undefined) {
    return main[isAssigned ? 'simulateAssocRT' : 'simulateRT']({ ...common, until, factor });
  }
  return main[isAssigned ? 'simulateAssoc' : 'simulate']({ ...common, until, iterations });
}

function keepEvents({ event }: SimulationReport, results: Results): void {
  for (const { to, toPort, ...rest } of event) results.record(to ? { ...rest, to, toPort } : rest);
}

export function topComponentsOf(model: ModelOnServer): Promise<readonly string[]> {
  return withCompiled(model, [], async (main, compiled) => (await main.getTopComponentNames(compiled)).name);
}

export function runOnServers(model: ModelOnServer, options: DistributedRunOptions): Promise<void> {
  const servers = [...options.servers, ...options.assignment.map(({ server }) => server)];
  return withCompiled(model, servers, async (main, compiled) => {
    const results = new Results(options.out);
    results.open();
    try {
      const report = await simulate(main, compiled, options);
      keepEvents(report, results);
      options.onReport(report);
    } finally {
      results.close();
    }
  });
}
