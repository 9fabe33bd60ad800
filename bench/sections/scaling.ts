import { gatewayContestant } from '../contestants/gateway.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { ring } from '../workloads.js';

const EVENTS = 200_000;

/** Each has the same ring at two sizes, as its numbers of members, tokens and idle domains. */
const CASES: { name: string; rings: [size: number, tokens: number, idle: number][] }[] = [
  {
    name: 'A token in every domain',
    rings: [
      [20, 20, 0],
      [200, 200, 0],
    ],
  },
  {
    name: 'One token, which visits every domain',
    rings: [
      [20, 1, 0],
      [200, 1, 0],
    ],
  },
  {
    name: 'One token in a ring of 20, and the rest idle',
    rings: [
      [20, 1, 0],
      [20, 1, 180],
    ],
  },
];

export const scaling: Section = async (settings) => {
  const contestant = gatewayContestant('rise-gateway', { transport: 'in-process' });
  const rows: string[][] = [];
  for (const { name, rings } of CASES) {
    const entries = rings.map(([size, tokens, idle]) => {
      return { contestant, workload: ring(size, tokens, idle), steps: sized(EVENTS / tokens, settings) };
    });
    const results = await race(entries, repetitionsOf(settings));
    const [few, many] = results.map(({ rate }, index) => 1e6 / (rate * rings[index][1]));
    rows.push([name, figure(few), figure(many), ...against(many / few, 'at most', 2)]);
  }
  printTable(['Ring', '20 domains, µs an event', '200 domains', 'Ratio', 'Target'], rows);
};
