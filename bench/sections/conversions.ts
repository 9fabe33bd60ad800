import { gatewayContestant } from '../contestants/gateway.js';
import { against, figure, printTable, race, repetitionsOf, type Section, sized } from '../section.js';
import { CHAIN, type Workload } from '../workloads.js';

const SCALED_CHAIN: Workload = { ...CHAIN, name: 'chain of 4, every link scaled', scale: { factor: 2, offset: 3 } };

export const conversions: Section = async (options) => {
  const contestant = gatewayContestant('rise-gateway');
  const entries = [SCALED_CHAIN, CHAIN].map((workload) => ({ contestant, workload, steps: sized(300_000, options) }));
  const [scaled, plain] = await race(entries, repetitionsOf(options, 5));
  printTable(
    ['Workload', 'Steps a second, scaled', 'Unscaled', 'Time scaled ÷ unscaled', 'Target'],
    [[CHAIN.name, figure(scaled.rate), figure(plain.rate), ...against(plain.rate / scaled.rate, 'at most', 1.15)]],
  );
};
