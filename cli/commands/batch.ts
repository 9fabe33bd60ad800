import { registry } from '../../domains/registry.js';
import { planStudy, type StudyOptions } from '../../gateway/batch/plan.js';
import { type BatchOptions, type BatchProgress, runBatch } from '../../gateway/batch/run-batch.js';
import { listProblems } from '../../schemas/problems.js';
import { EXIT_STATUS } from '../exit-status.js';
import { batchProgress, batchReport, failuresReport } from '../print/batch.js';
import { queueAddress } from '../queue-address.js';
import { interruption, printable, StatusLine, tell } from '../terminal.js';

/** Where there is no terminal to redraw, progress is printed this often, in milliseconds. */
const PROGRESS_PERIOD = 10_000;

export type BatchFlags = StudyOptions & Omit<BatchOptions, 'registry' | 'signal' | 'onProgress' | 'onWarning'>;

function progressPrinter(line: StatusLine): (progress: BatchProgress) => void {
  let printedAt = performance.now();
  return (progress) => {
    if (process.stderr.isTTY) line.show(batchProgress(progress));
    else if (performance.now() - printedAt > PROGRESS_PERIOD) {
      printedAt = performance.now();
      line.print(batchProgress(progress));
    }
  };
}

export async function main(config: string, options: BatchFlags): Promise<number> {
  const queue = options.queue && queueAddress(options.queue);
  const study = await planStudy(config, registry, options);
  for (const line of listProblems(study.warnings)) tell(line);

  const line = new StatusLine();
  const signal = interruption();
  const result = await runBatch(study, {
    ...options,
    queue,
    registry,
    signal,
    onProgress: progressPrinter(line),
    onWarning: (message) => line.print(`warning: ${message}`),
  }).finally(() => line.clear());

  const failed = result.finished.filter(({ outcome }) => outcome.status !== 'DONE');
  console.log(printable(batchReport(result, failed.length, options.out)));
  if (failed.length > 0) tell(failuresReport(failed));
  if (result.cutOff) {
    const reason = signal.aborted ? 'Interrupted.' : `error: ${result.cutOff}`;
    tell(`${reason} Repeat the command to finish what is missing.`);
  }
  if (signal.aborted) return EXIT_STATUS.ABORTED;
  return result.cutOff || failed.length > 0 ? EXIT_STATUS.ERROR : EXIT_STATUS.DONE;
}
