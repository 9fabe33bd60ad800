import { type Contestant, warmUpOf } from '../contestants/contestant.js';
import { gatewayContestant } from '../contestants/gateway.js';
import { outputOfScript } from '../programs.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { PING_PONG } from '../workloads.js';

function bare(name: 'ws' | 'node:http'): Contestant {
  return {
    name,
    async run(workload, steps) {
      const warmUp = warmUpOf(workload, steps);
      const seconds = Number(await outputOfScript('bare-round-trips.ts', [name, `${steps}`, `${warmUp}`]));
      return { steps: steps - warmUp, seconds };
    },
  };
}

const PAIRS = [
  {
    ours: gatewayContestant('Stream, exact', { transport: 'stream', profile: 'exact' }),
    baseline: bare('ws'),
    steps: 30_000,
    target: 2,
  },
  {
    ours: gatewayContestant('HTTP, plain', { transport: 'http', profile: 'plain' }),
    baseline: bare('node:http'),
    steps: 8000,
    target: 1.5,
  },
];

export const hops: Section = async (options) => {
  const rows: string[][] = [];
  for (const { ours, baseline, steps, target } of PAIRS) {
    const entries = [ours, baseline].map((contestant) => ({
      contestant,
      workload: PING_PONG,
      steps: sized(steps, options),
    }));
    const [hop, roundTrip] = (await race(entries, repetitionsOf(options))).map(({ rate }) => 1e6 / rate);
    rows.push([
      ours.name,
      figure(hop),
      baseline.name,
      figure(roundTrip),
      ...against(hop / roundTrip, 'at most', target),
    ]);
  }
  printTable(['Hop', 'µs', 'Bare round trip', 'µs', 'Ratio', 'Target'], rows);
};
