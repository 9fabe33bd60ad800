import { gatewayContestant } from '../contestants/gateway.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { ring, type Workload } from '../workloads.js';

const EVENTS = 200_000;

/** Each shape at 20 domains and at 200. */
const SHAPES = [
  { name: 'A token in every domain', few: ring(20, 20), many: ring(200, 200) },
  { name: 'One token, which visits every domain', few: ring(20, 1), many: ring(200, 1) },
  { name: 'One token in a ring of 20, and the rest idle', few: ring(20, 1), many: ring(20, 1, 180) },
];

/** Each token makes one event a step. */
const tokensIn = ({ relays }: Workload): number => relays.filter(({ sends }) => sends === 'first').length;

export const scaling: Section = async (options) => {
  const contestant = gatewayContestant('rise-gateway', { transport: 'in-process' });
  const rows: string[][] = [];
  for (const shape of SHAPES) {
    const entries = [shape.few, shape.many].map((workload) => {
      return { contestant, workload, steps: sized(EVENTS / tokensIn(workload), options) };
    });
    const results = await race(entries, repetitionsOf(options));
    const [few, many] = results.map(({ rate, workload }) => 1e6 / (rate * tokensIn(workload)));
    rows.push([shape.name, figure(few), figure(many), ...against(many / few, 'at most', 2)]);
  }
  printTable(['Ring', '20 domains, µs an event', '200 domains', 'Ratio', 'Target'], rows);
};
