import type { RunOptions } from '../gateway/launch/run-options.js';
import type { RunControl } from '../gateway/run/settings.js';
import type { Summary } from '../gateway/run/summary.js';
import type { RunEvent } from '../gateway/time/time-manager.js';
import { EXIT_STATUS } from './exit-status.js';
import { EVENTS_SHOWN, progressLine, summaryReport, waitReport } from './print/run.js';
import { interruption, printable, StatusLine } from './terminal.js';

/** Shows a run on the terminal as it goes, and then its summary, if it has one. Resolves to the exit status. */
export async function followRun(
  out: string,
  start: (settings: RunOptions) => Promise<Summary | undefined>,
): Promise<number> {
  const line = new StatusLine();
  const first: RunEvent[] = [];
  let control: RunControl | undefined;
  process.on('SIGUSR2', () =>
    line.print(control ? waitReport('status', control.progress()) : 'status: starting the domains'),
  );
  const summary = await start({
    signal: interruption(),
    onStart(given) {
      control = given;
    },
    onWarning: (message) => line.print(`warning: ${message}`),
    onStall: (progress) => line.print(waitReport('stalled', progress)),
    onProgress: (progress) => line.show(progressLine(progress)),
    pastEvents: EVENTS_SHOWN,
    onEvent(event) {
      if (first.length < EVENTS_SHOWN) first.push(event);
    },
  }).finally(() => line.clear());
  if (!summary) return 0;
  console.log(printable(summaryReport(summary, first, out)));
  if (summary.error) line.print(`error: ${summary.error.message}`);
  return EXIT_STATUS[summary.status];
}
