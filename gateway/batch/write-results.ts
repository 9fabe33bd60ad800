import path from 'node:path';
import { writeWholeSync } from '../files/write-whole.js';
import { batchPage } from './page.js';
import type { Study } from './plan.js';
import {
  defaultStatistics,
  type FinishedTrial,
  runsTable,
  type SetSummary,
  type Statistic,
  summarise,
  summaryTable,
} from './tables.js';

export interface BatchEstimates {
  statistics: Statistic[];
  sets: SetSummary[];
}

/** Writes the tables and the page. */
export function writeResults(study: Study, finished: readonly FinishedTrial[], out: string): BatchEstimates {
  const statistics = study.statistics.length > 0 ? study.statistics : defaultStatistics(finished);
  const sets = summarise(finished, statistics);
  writeWholeSync(path.join(out, 'runs.csv'), runsTable(finished, statistics));
  writeWholeSync(path.join(out, 'summary.csv'), summaryTable(sets, statistics));
  writeWholeSync(
    path.join(out, 'report.html'),
    batchPage(`Batch of ${path.basename(study.file)}`, finished, sets, statistics),
  );
  return { statistics, sets };
}
