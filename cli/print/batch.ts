import { describeSet, shortNumber } from '../../gateway/batch/page.js';
import type { BatchProgress, BatchResult } from '../../gateway/batch/run-batch.js';
import { type FinishedTrial, labelOf, type SetSummary, type Statistic } from '../../gateway/batch/tables.js';
import { count, table } from '../terminal.js';

const ROWS_SHOWN = 24;
const FAILURES_SHOWN = 10;

function spanOf(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function batchProgress({ total, before, made, failed, seconds }: BatchProgress): string {
  const left = total - before - made;
  const estimate = made > 0 && left > 0 ? `, about ${spanOf((seconds / made) * left)} left` : '';
  return `${before + made} of ${count(total, 'run')}${failed > 0 ? `, ${failed} failed` : ''}${estimate}`;
}

function estimatesReport(sets: readonly SetSummary[], statistics: readonly Statistic[]): string {
  const rows = statistics.flatMap((statistic, index) =>
    sets.flatMap(({ parameters, estimates }) => {
      const { mean, low, high, count: runs } = estimates[index];
      const interval = low === undefined ? '' : `${shortNumber(low)} to ${shortNumber(high)}`;
      return runs === 0 ? [] : [[labelOf(statistic), describeSet(parameters), shortNumber(mean), interval, `${runs}`]];
    }),
  );
  if (rows.length === 0) return '';
  const more = rows.length > ROWS_SHOWN ? `\n  ... and ${rows.length - ROWS_SHOWN} more; --stat chooses fewer` : '';
  return `${table([['statistic', 'parameters', 'mean', '95% interval', 'runs'], ...rows.slice(0, ROWS_SHOWN)])}${more}\n\n`;
}

export function batchReport(
  { sets, statistics, finished, progress }: BatchResult,
  failed: number,
  out: string,
): string {
  const done = `${finished.length - failed} of ${count(progress.total, 'run')} done`;
  const made = `${progress.made} made now, in ${progress.seconds.toFixed(1)} s`;
  return `${estimatesReport(sets, statistics)}${done}, ${failed} failed; ${made}\nResults are in ${out}`;
}

export function failuresReport(failed: readonly FinishedTrial[]): string {
  const lines = failed.slice(0, FAILURES_SHOWN).map(({ set, replication, parameters, outcome }) => {
    const values = describeSet(parameters);
    const where = outcome.worker ? `, on the worker ${outcome.worker}` : '';
    return `error: set ${set}${values && ` (${values})`}, replication ${replication}${where}: ${outcome.error}`;
  });
  const more = failed.length > FAILURES_SHOWN ? [`... and ${failed.length - FAILURES_SHOWN} more, in runs.csv`] : [];
  return [...lines, ...more].join('\n');
}
