import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { BatchFolder, writeWhole } from '../../gateway/batch/batch-folder.js';
import { runLocally, type Work } from '../../gateway/batch/executor.js';
import { batchPage } from '../../gateway/batch/page.js';
import { planStudy, type Study, type StudyOptions } from '../../gateway/batch/plan.js';
import { type Outcome, seedOf, type Trial } from '../../gateway/batch/study.js';
import {
  defaultStatistics,
  type FinishedTrial,
  runsTable,
  summarise,
  summaryTable,
} from '../../gateway/batch/tables.js';
import type { Transport } from '../../gateway/launch/launch.js';
import { lockFolder } from '../../gateway/launch/run-folder.js';
import { DEFAULT_TIMEOUT } from '../../gateway/run/settings.js';
import type { Credential } from '../../schemas/credentials.js';
import { formatProblem, InputError, messageOf, quote } from '../../schemas/problems.js';
import { batchProgress, estimatesReport, failuresReport } from '../print/batch.js';
import { count, interruption, printable, StatusLine } from '../terminal.js';

/** Where there is no terminal to redraw, progress is printed this often, in milliseconds. */
const PROGRESS_PERIOD = 10_000;

interface BatchOptions extends StudyOptions {
  out: string;
  jobs?: number;
  queue?: string;
  wait: number;
  transport?: Transport;
  timeout?: number;
  credentials?: readonly Credential[];
}

function trialsOf({ conditions, sets, digests, file }: Study, folder: BatchFolder, replications: number): Trial[] {
  const files = Object.entries(digests).map(([name, digest]) => [path.relative(path.dirname(file), name), digest]);
  return folder.adopt(conditions, Object.fromEntries(files), sets).flatMap((set, index) =>
    Array.from({ length: replications }, (_, before) => {
      return {
        set,
        replication: before + 1,
        parameters: sets[index],
        seed: seedOf(conditions, sets[index], before + 1),
      };
    }),
  );
}

async function execute(work: Work, { remote }: Study, { queue, jobs, wait, credentials }: BatchOptions): Promise<void> {
  if (work.trials.length === 0) return;
  if (queue) return (await import('../../gateway/batch/queue-client.js')).runOnQueue(work, queue, wait);
  return runLocally(work, remote.length > 0 ? 1 : (jobs ?? availableParallelism()), credentials);
}

/** Writes the tables and the page, and returns the estimates for the terminal. */
function writeResults(study: Study, finished: readonly FinishedTrial[], out: string): string {
  const statistics = study.statistics.length > 0 ? study.statistics : defaultStatistics(finished);
  const sets = summarise(finished, statistics);
  writeWhole(path.join(out, 'runs.csv'), runsTable(finished, statistics));
  writeWhole(path.join(out, 'summary.csv'), summaryTable(sets, statistics));
  writeWhole(
    path.join(out, 'report.html'),
    batchPage(`Batch of ${path.basename(study.file)}`, finished, sets, statistics),
  );
  return estimatesReport(sets, statistics);
}

async function runStudy(study: Study, options: BatchOptions): Promise<number> {
  const { out, transport = 'in-process', timeout = DEFAULT_TIMEOUT } = options;
  const folder = new BatchFolder(out);
  const trials = trialsOf(study, folder, options.replications);
  const outcomes = new Map<Trial, Outcome | undefined>(trials.map((trial) => [trial, folder.outcomeOf(trial)]));
  const missing = trials.filter((trial) => outcomes.get(trial)?.status !== 'DONE');
  const line = new StatusLine();
  const signal = interruption();
  setMaxListeners(0, signal);
  const started = performance.now();
  const tally = { made: 0, failed: 0, printedAt: started };
  const showProgress = (): void => {
    const now = performance.now();
    const text = batchProgress(
      trials.length,
      trials.length - missing.length,
      tally.made,
      tally.failed,
      (now - started) / 1000,
    );
    if (process.stderr.isTTY) line.show(text);
    else if (now - tally.printedAt > PROGRESS_PERIOD) {
      tally.printedAt = now;
      line.print(text);
    }
  };
  const work: Work = {
    trials: missing,
    configuration: path.resolve(study.file),
    files: Object.keys(study.digests),
    folder,
    registry,
    signal,
    taskOf: ({ parameters, seed }) => ({ parameters, seed, conditions: study.conditions, transport, timeout }),
    onWarning: (message) => line.print(`warning: ${message}`),
    onOutcome(trial, outcome) {
      folder.save(trial, outcome);
      outcomes.set(trial, outcome);
      tally.made++;
      if (outcome.status !== 'DONE') tally.failed++;
      showProgress();
    },
  };
  showProgress();
  const cutOff = await execute(work, study, options).catch((error: unknown) => messageOf(error));
  line.clear();

  const finished = [...outcomes].flatMap(([trial, outcome]) => (outcome ? [{ ...trial, outcome }] : []));
  const failed = finished.filter(({ outcome }) => outcome.status !== 'DONE');
  const estimates = writeResults(study, finished, out);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const done = `${finished.length - failed.length} of ${count(trials.length, 'run')} done`;
  console.log(
    printable(
      `${estimates}${done}, ${failed.length} failed; ${tally.made} made now, in ${seconds} s\nResults are in ${out}`,
    ),
  );
  if (failed.length > 0) line.print(failuresReport(failed));
  if (cutOff)
    line.print(`${signal.aborted ? 'Interrupted.' : `error: ${cutOff}`} Repeat the command to finish what is missing.`);
  return signal.aborted ? 130 : cutOff || failed.length > 0 ? 1 : 0;
}

export async function main(config: string, options: BatchOptions): Promise<number> {
  if (options.queue) (await import('../../gateway/batch/queue.js')).checkAddress(options.queue);
  const study = await planStudy(config, registry, options);
  if (options.queue && study.remote.length > 0) {
    throw new InputError(`${quote(study.remote[0])} can serve one run at a time, so this batch cannot use --queue.`);
  }
  for (const warning of study.warnings) console.error(printable(formatProblem(warning)));
  const unlock = await lockFolder(options.out, 'batch.lock');
  try {
    return await runStudy(study, options);
  } finally {
    unlock();
  }
}
