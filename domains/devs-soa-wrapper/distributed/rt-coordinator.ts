import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { latest, type Time } from '../../../schemas/time.js';
import type { Structure } from '../soap/contract.js';
import type { CoordinatorResult } from './coordinator.js';
import { EventLog } from './event-log.js';
import type { RemoteSimulator } from './remote-simulators.js';

const LOOK_PERIOD = 500;
const LAST_LOOKS = 20;

/** Hands each simulator its couplings, starts them all, and then only looks on. */
export async function simulateInRealTime(
  simulators: ReadonlyMap<string, RemoteSimulator>,
  couplings: Structure['coupling'],
  { until, factor = 1 }: { until: Time; factor?: number },
  signal: AbortSignal,
): Promise<CoordinatorResult> {
  const toAll = <T>(call: (simulator: RemoteSimulator) => Promise<T>): Promise<T[]> =>
    Promise.all([...simulators.values()].map(call));
  const key = randomBytes(24).toString('base64url');
  await toAll(({ service, id, server }) => {
    const route = couplings
      .filter(({ from }) => from === id.name)
      .map(({ fromPort, to, toPort }) => {
        const target = simulators.get(to)?.server;
        return { fromPort, to, toPort, server: target === server ? undefined : target?.name };
      });
    return service.setCouplings({ ...id, key, route });
  });
  await toAll(({ service, id }) => service.simulate({ ...id, until, factor }));

  // One that has finished can be woken by a peer that has not. If all have finished in two rounds with no transition in
  // between, there was a moment when none had work and nothing was on its way.
  const endsAt = performance.now() + Number(until) / 1e6 / factor;
  for (let before: number | undefined; ; ) {
    const reports = await toAll(({ service, id }) => service.getReport(id));
    const transitions = reports.reduce((sum, { lateness }) => sum + lateness.transitions, 0);
    const now = reports.every(({ finished }) => finished) ? transitions : undefined;
    if (now !== undefined && now === before) break;
    before = now;
    await sleep(Math.max(LAST_LOOKS, Math.min(LOOK_PERIOD, endsAt - performance.now())), undefined, { signal });
  }

  const reports = await toAll(({ service, id }) => service.getReport({ ...id, withEvents: true }));
  const log = new EventLog();
  for (const event of reports.flatMap((report) => report.event).sort((a, b) => Number(a.time - b.time))) log.add(event);
  return {
    time: latest(0n, ...reports.map(({ time }) => time)),
    event: log.event,
    omitted: reports.reduce((sum, { omitted }) => sum + omitted, log.omitted),
    lateness: reports.map(({ lateness }) => lateness),
  };
}
