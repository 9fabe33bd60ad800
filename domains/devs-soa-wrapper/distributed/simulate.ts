import { once } from 'node:events';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import { asFault, badInput, SoapFault } from '../../kit/soap/fault.js';
import type { Parameter, SimulationReport, Structure } from '../soap/contract.js';
import { Coordinator } from './coordinator.js';
import { type RemoteSimulators, type SimulatorServer, settled } from './remote-simulators.js';
import { simulateInRealTime } from './rt-coordinator.js';

/** Components that are not assigned go to `servers` in turn. With no `servers`, each must be assigned. */
export function assign(
  components: readonly string[],
  servers: readonly SimulatorServer[],
  assigned: readonly (readonly [string, SimulatorServer])[] = [],
): Map<string, SimulatorServer> {
  const chosen = new Map<string, SimulatorServer>();
  for (const [name, server] of assigned) {
    if (!components.includes(name))
      throw badInput(`the model has no top-level component ${quote(name)}. ${suggest(name, components)}`);
    if (chosen.has(name)) throw badInput(`${quote(name)} is assigned twice.`);
    chosen.set(name, server);
  }
  const left = components.filter((name) => !chosen.has(name));
  if (left.length > 0 && servers.length === 0)
    throw badInput(`${quote(left[0])} has no server. Assign it, or list servers for the rest.`);
  return new Map(components.map((name) => [name, chosen.get(name) ?? servers[left.indexOf(name) % servers.length]]));
}

export interface DistributedPlan {
  structure: Structure;
  assignment: ReadonlyMap<string, SimulatorServer>;
  param: readonly Parameter[];
  seed?: number;
  pace: { isRealTime: false; until?: Time; iterations?: number } | { isRealTime: true; until: Time; factor?: number };
}

/** A report has no element for warnings, and a client that was made from the WSDL would refuse a new one. */
async function warningsAsConsole(
  remotes: RemoteSimulators,
  param: readonly Parameter[],
): Promise<SimulationReport['console']> {
  const lines = new Map<string, string>();
  await remotes.passOnWarnings(
    param.map(({ name }) => name),
    (message, topic = message) => lines.set(topic, lines.get(topic) ?? `warning: ${message}\n`),
  );
  return lines.size > 0 ? [{ server: remotes.servers[0].name, text: [...lines.values()].join('') }] : [];
}

/** One whole run. However it ends, its simulators are released. */
export async function simulate(
  remotes: RemoteSimulators,
  plan: DistributedPlan,
  cutOff: AbortSignal,
): Promise<SimulationReport> {
  const { structure, assignment, param, seed, pace } = plan;
  const ending = new AbortController();
  const signal = AbortSignal.any([cutOff, ending.signal]);
  const { simulators, run } = remotes;
  try {
    await settled(
      [...assignment].map(([component, server]) => remotes.add(component, server, { component, param, seed })),
    );
    signal.throwIfAborted();
    remotes.watch((error) => ending.abort(error));
    const outcome = await Promise.race([
      once(signal, 'abort').then(() => Promise.reject(signal.reason)),
      pace.isRealTime
        ? simulateInRealTime(simulators, structure.coupling, pace, signal)
        : new Coordinator(simulators, structure.coupling).simulate(pace, signal),
    ]);
    const consoles = remotes.servers.map(async ({ name, service }) => ({
      server: name,
      ...(await service.getConsole({ run })),
    }));
    const printed = [...(await Promise.all(consoles)), ...(await warningsAsConsole(remotes, param))];
    const placements = [...assignment].map(([component, server]) => ({ component, server: server.name }));
    return { ...outcome, assignment: placements, calls: remotes.calls, console: printed };
  } catch (error) {
    const fault = asFault(signal.aborted ? signal.reason : error);
    // The caller named no simulator, so one that is unknown is no fault of the caller's.
    throw fault.isLoss ? new SoapFault('Server.Lost', fault.message) : fault;
  } finally {
    ending.abort();
    await remotes.release();
  }
}
