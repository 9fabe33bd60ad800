import { type Contestant, rateOf, type Timing } from './contestants/contestant.js';
import type { Workload } from './workloads.js';

export interface Settings {
  /** Makes everything small: it shows that the benchmark works, and its figures mean little. */
  quick: boolean;
}

/** Prints its results as Markdown. It rejects if a result is wrong, but not if a target is missed. */
export type Section = (settings: Settings) => Promise<void>;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Three significant digits. */
export const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** Two cells: the ratio, and the target with its verdict. */
export function against(ratio: number, sense: 'at least' | 'at most', target: number): string[] {
  const isMet = sense === 'at least' ? ratio >= target : ratio <= target;
  return [figure(ratio), `${sense} ${target}: ${isMet ? 'met' : '**not met**'}`];
}

export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`${lines.join('\n')}\n`);
}

export interface Entry {
  contestant: Contestant;
  workload: Workload;
  steps: number;
}

export interface Result extends Entry {
  /** Steps a second: the median, and that of each repetition. */
  rate: number;
  rates: number[];
  requestsPerStep?: number;
}

/** The entries take turns, so that a change in the machine's load falls on all alike. */
export async function race(entries: readonly Entry[], repetitions: number): Promise<Result[]> {
  const timings = entries.map((): Timing[] => []);
  for (let repetition = 0; repetition < repetitions; repetition++) {
    for (const [index, { contestant, workload, steps }] of entries.entries()) {
      timings[index].push(await contestant.run(workload, steps));
    }
  }
  return entries.map((entry, index) => {
    const rates = timings[index].map(rateOf);
    return { ...entry, rate: median(rates), rates, requestsPerStep: timings[index][0].requestsPerStep };
  });
}

/** A run's full length, or a small part of it under `--quick`. */
export const sized = (steps: number, { quick }: Settings): number => (quick ? Math.ceil(steps / 20) : steps);

export const repetitionsOf = ({ quick }: Settings): number => (quick ? 1 : 3);
