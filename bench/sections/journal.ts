import { gatewayContestant } from '../contestants/gateway.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { CHAIN, PING_PONG } from '../workloads.js';

const RUNS = [
  { workload: PING_PONG, steps: 40_000 },
  { workload: CHAIN, steps: 300_000 },
];

export const journal: Section = async (options) => {
  const contestants = [true, false].map((isOn) => gatewayContestant('rise-gateway', { journal: isOn }));
  const rows: string[][] = [];
  for (const { workload, steps } of RUNS) {
    const entries = contestants.map((contestant) => ({ contestant, workload, steps: sized(steps, options) }));
    const [on, off] = await race(entries, repetitionsOf(options, 5));
    rows.push([workload.name, figure(on.rate), figure(off.rate), ...against(off.rate / on.rate, 'at most', 1.15)]);
  }
  printTable(['Workload', 'Steps a second, with it', 'Without', 'Time with ÷ without', 'Target'], rows);
};
