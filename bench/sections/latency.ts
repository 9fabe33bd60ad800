import { toModel } from 'rise-gateway/devs-soa';
import { gatewayContestant, paramsOf } from '../contestants/gateway.js';
import relay from '../models/relay.js';
import { figure, printTable, race, type Section } from '../section.js';
import { withSlowServer } from '../slow-server.js';
import { CHAIN, HUB, PING_PONG, type Workload } from '../workloads.js';

function rowOf(workload: Workload, steps: number): Promise<string[]> {
  const models = Object.fromEntries(workload.relays.map((one) => [one.name, toModel(relay(paramsOf(one)))]));
  return withSlowServer(models, async (addressOf) => {
    const entries = (['plain', 'exact'] as const).map((profile) => {
      return { contestant: gatewayContestant(profile, { profile, addressOf }), workload, steps };
    });
    const [plain, exact] = await race(entries, 1);
    const cells = [plain, exact].flatMap(({ rate, requestsPerStep = 0 }) => [figure(rate), figure(requestsPerStep)]);
    return [workload.name, ...cells, figure(exact.rate / plain.rate)];
  });
}

export const latency: Section = async ({ quick }) => {
  const rows: string[][] = [];
  for (const workload of [PING_PONG, HUB, CHAIN]) rows.push(await rowOf(workload, quick ? 10 : 100));
  printTable(
    ['Workload', 'Plain, steps a second', 'Requests a step', 'Exact, steps a second', 'Requests a step', 'Ratio'],
    rows,
  );
};
