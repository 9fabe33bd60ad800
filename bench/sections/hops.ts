import { type Contestant, warmUpOf } from '../contestants/contestant.js';
import { gatewayContestant } from '../contestants/gateway.js';
import { outputOfScript } from '../programs.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { PING_PONG } from '../workloads.js';

function bare(name: string, kind: 'ws' | 'got'): Contestant {
  return {
    name,
    async run(workload, steps) {
      const warmUp = warmUpOf(workload, steps);
      const seconds = Number(await outputOfScript('bare-round-trips.ts', [kind, `${steps}`, `${warmUp}`]));
      return { steps: steps - warmUp, seconds };
    },
  };
}

const PAIRS = [
  {
    ours: gatewayContestant('Stream, exact', { transport: 'stream', profile: 'exact' }),
    floor: bare('ws', 'ws'),
    steps: 30_000,
    target: 2,
  },
  {
    ours: gatewayContestant('HTTP, plain', { transport: 'http', profile: 'plain' }),
    floor: bare('got', 'got'),
    steps: 8000,
    target: 1.5,
  },
];

export const hops: Section = async (settings) => {
  const rows: string[][] = [];
  for (const { ours, floor, steps, target } of PAIRS) {
    const entries = [ours, floor].map((contestant) => ({
      contestant,
      workload: PING_PONG,
      steps: sized(steps, settings),
    }));
    const [hop, roundTrip] = (await race(entries, repetitionsOf(settings))).map(({ rate }) => 1e6 / rate);
    rows.push([ours.name, figure(hop), floor.name, figure(roundTrip), ...against(hop / roundTrip, 'at most', target)]);
  }
  printTable(['Hop', 'µs', 'Bare round trip', 'µs', 'Ratio', 'Target'], rows);
};
