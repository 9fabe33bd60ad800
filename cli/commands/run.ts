import type { Progress } from '../../gateway/run/run.js';
import type { RunEvent } from '../../gateway/time/time-manager.js';
import { type RunOptions, readSource, runSource } from '../launch/run-source.js';
import { EVENTS_SHOWN, progressLine, summaryReport, waitReport } from '../run-report.js';
import { interruption, printable, StatusLine } from '../terminal.js';

const EXIT_STATUS = { DONE: 0, ERROR: 1, ABORTED: 130 };

export async function main(config: string, options: RunOptions & { out: string }): Promise<number> {
  const line = new StatusLine();
  const first: RunEvent[] = [];
  let latest: Progress | undefined;
  process.on('SIGUSR2', () => line.print(latest ? waitReport('status', latest) : 'status: starting the domains'));
  const summary = await runSource(readSource(config), {
    ...options,
    signal: interruption(),
    onWarning: (message) => line.print(`warning: ${message}`),
    onStall: (progress) => line.print(waitReport('stalled', progress)),
    onProgress(progress) {
      latest = progress;
      line.show(progressLine(progress));
    },
    onEvent(event) {
      if (first.length < EVENTS_SHOWN) first.push(event);
    },
  }).finally(() => line.clear());
  console.log(printable(summaryReport(summary, first, options.out)));
  if (summary.error) line.print(`error: ${summary.error.message}`);
  return EXIT_STATUS[summary.status];
}
