import { gatewayContestant } from '../contestants/gateway.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { CHAIN, PING_PONG } from '../workloads.js';

export const journal: Section = async (settings) => {
  const contestants = [true, false].map((isOn) => gatewayContestant('rise-gateway', { journal: isOn }));
  const rows: string[][] = [];
  for (const [workload, steps] of [[PING_PONG, 40_000] as const, [CHAIN, 300_000] as const]) {
    const entries = contestants.map((contestant) => ({ contestant, workload, steps: sized(steps, settings) }));
    const [on, off] = await race(entries, 2 * repetitionsOf(settings) - 1);
    rows.push([workload.name, figure(on.rate), figure(off.rate), ...against(off.rate / on.rate, 'at most', 1.15)]);
  }
  printTable(['Workload', 'Steps a second, with it', 'Without', 'Time with ÷ without', 'Target'], rows);
};
