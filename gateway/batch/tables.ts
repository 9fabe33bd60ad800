import { numberIn, spreadsheetField } from '../../schemas/csv.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { type Estimate, estimate } from './interval.js';
import type { ParameterSet } from './parameters.js';
import { MEASURES, type Measure } from './port-statistics.js';
import type { Trial, TrialOutcome } from './study.js';

/** A column of the table: one measure of one output port. */
export interface Statistic {
  domain: string;
  port: string;
  measure: Measure;
}

export interface FinishedTrial extends Trial {
  outcome: TrialOutcome;
}

export interface SetSummary {
  set: number;
  parameters: ParameterSet;
  /** In the order of the statistics. */
  estimates: (Estimate & { values: number[] })[];
}

export const labelOf = ({ domain, port, measure }: Statistic): string => `${domain}.${port}:${measure}`;

/** Reads `domain.port` or `domain.port:mean,last`. `domains` gives each domain's ports, where they are known. */
export function readStatistic(text: string, domains: ReadonlyMap<string, Ports | undefined>): Statistic[] {
  const refuse = (message: string): never => {
    throw new InputError(`--stat ${quote(text)}: ${message}`);
  };
  const [domain] = [...domains.keys()].filter((uri) => text.startsWith(`${uri}.`)).sort((a, b) => b.length - a.length);
  if (domain === undefined) refuse(`write domain.port:measure. ${suggest(text.split('.')[0], domains.keys())}`);
  const [port, list] = text.slice(domain.length + 1).split(/:(?=[^:]*$)/);
  const { outputs, ignoreCase } = domains.get(domain) ?? {};
  if (outputs && !outputs.includes(ignoreCase ? port.toLowerCase() : port)) {
    refuse(`the domain has no output port ${quote(port)}. ${suggest(port, outputs)}`);
  }
  return (list?.split(',') ?? MEASURES).map((name) => {
    const measure = MEASURES.find((known) => known === name.trim());
    return {
      domain,
      port,
      measure: measure ?? refuse(`there is no measure ${quote(name)}. ${suggest(name, MEASURES)}`),
    };
  });
}

/** Every measure of the model's own outputs, or of all ports if it has none. */
export function defaultStatistics(trials: readonly FinishedTrial[]): Statistic[] {
  const ports = new Map(
    trials.flatMap(({ outcome }) => outcome.ports.map((one) => [`${one.domain}.${one.port}`, one])),
  );
  const all = [...ports.keys()].sort().flatMap((name) => ports.get(name) ?? []);
  const chosen = all.every(({ isLinked }) => isLinked) ? all : all.filter(({ isLinked }) => !isLinked);
  return chosen.flatMap(({ domain, port }) => MEASURES.map((measure) => ({ domain, port, measure })));
}

function cellOf({ status, ports }: TrialOutcome, { domain, port, measure }: Statistic): string {
  if (status !== 'DONE') return '';
  const own = ports.filter((one) => one.domain === domain);
  // A CD++ port is spelt as its links spell it.
  const found =
    own.find((one) => one.port === port) ?? own.find((one) => one.port.toLowerCase() === port.toLowerCase());
  return String(found?.[measure] ?? (measure === 'count' ? 0 : ''));
}

export function summarise(trials: readonly FinishedTrial[], statistics: readonly Statistic[]): SetSummary[] {
  const sets = new Map<number, FinishedTrial[]>();
  for (const trial of trials) {
    if (!sets.has(trial.set)) sets.set(trial.set, []);
    sets.get(trial.set)?.push(trial);
  }
  return [...sets].map(([set, runs]) => {
    const estimates = statistics.map((statistic) => {
      const values = runs.flatMap(({ outcome }) => numberIn(cellOf(outcome, statistic)) ?? []);
      return { ...estimate(values), values };
    });
    return { set, parameters: runs[0].parameters, estimates };
  });
}

const csv = (rows: readonly (readonly unknown[])[]): string =>
  rows.map((row) => `${row.map((cell) => spreadsheetField(String(cell ?? ''))).join()}\n`).join('');

/** `runs.csv`. It holds nothing that depends on where or when a run was made. */
export function runsTable(trials: readonly FinishedTrial[], statistics: readonly Statistic[]): string {
  const labels = Object.keys(trials[0]?.parameters ?? {});
  return csv([
    ['set', ...labels, 'replication', 'seed', 'status', 'events', ...statistics.map(labelOf), 'error'],
    ...trials.map(({ set, parameters, replication, seed, outcome }) => [
      set,
      ...labels.map((label) => parameters[label]),
      replication,
      seed,
      outcome.status,
      outcome.status === 'DONE' ? outcome.events : '',
      ...statistics.map((statistic) => cellOf(outcome, statistic)),
      outcome.error?.split('\n')[0],
    ]),
  ]);
}

/** `summary.csv`. */
export function summaryTable(sets: readonly SetSummary[], statistics: readonly Statistic[]): string {
  const labels = Object.keys(sets[0]?.parameters ?? {});
  return csv([
    ['set', ...labels, 'statistic', 'runs', 'mean', 'deviation', 'low95', 'high95'],
    ...sets.flatMap(({ set, parameters, estimates }) =>
      estimates.map(({ count, mean, deviation, low, high }, index) => [
        set,
        ...labels.map((label) => parameters[label]),
        labelOf(statistics[index]),
        count,
        mean,
        deviation,
        low,
        high,
      ]),
    ),
  ]);
}
