import { type Contestant, rateOf, type Timing } from './contestants/contestant.js';
import type { Workload } from './workloads.js';

export interface BenchOptions {
  /** Makes everything small: it shows that the benchmark works, and its figures mean little. */
  quick: boolean;
  /** Replaces each section's own number of repetitions. */
  repetitions?: number;
  /** For the comparison: the rows to run, and about how long one run should take. */
  rows?: string[];
  seconds?: number;
  /** For the comparison: holds no trials, and takes each rival's settings that won before. */
  pinned?: boolean;
}

/** Prints its results as Markdown. It rejects if a result is wrong, but not if a target is missed. */
export type Section = (options: BenchOptions) => Promise<void>;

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

/** Prints a table as docs/performance.md has it. A column headed `Target` goes to standard error instead. */
export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  const targetColumn = header.indexOf('Target');
  const rule = header.map(() => '---');
  for (const row of [header, rule, ...rows]) {
    const cells = row.filter((_, column) => column !== targetColumn);
    console.log(`| ${cells.join(' | ')} |`);
  }
  console.log();
  for (const row of rows) {
    if (row[targetColumn]) console.error(`(target for ${row[0]}, ${row[targetColumn]})`);
  }
}

export interface RaceEntry {
  contestant: Contestant;
  workload: Workload;
  steps: number;
}

export interface RaceResult extends RaceEntry {
  /** Steps a second: the median, and that of each repetition. */
  rate: number;
  rates: number[];
  requestsPerStep?: number;
}

/** The entries take turns, so that a change in the machine's load falls on all alike. */
export async function race(entries: readonly RaceEntry[], repetitions: number): Promise<RaceResult[]> {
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
export const sized = (steps: number, { quick }: BenchOptions): number => (quick ? Math.ceil(steps / 20) : steps);

export const repetitionsOf = ({ quick, repetitions }: BenchOptions, usual = 3): number =>
  repetitions ?? (quick ? 1 : usual);
