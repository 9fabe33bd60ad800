import type { Progress } from '../../gateway/run/settings.js';
import type { Summary } from '../../gateway/run/summary.js';
import type { RunEvent } from '../../gateway/time/time-manager.js';
import { grouped, quote } from '../../schemas/problems.js';
import { formatTime } from '../../schemas/time.js';
import { count, table } from '../terminal.js';

export const EVENTS_SHOWN = 8;
const WAITS_SHOWN = 20;

export function progressLine({ time, end, events, requests }: Progress): string {
  const share = end ? ` of ${formatTime(end)} (${(time * 100n) / end}%)` : '';
  return `${formatTime(time)}${share}, ${count(events, 'event')}, ${count(requests, 'request')}`;
}

export function waitReport(heading: string, progress: Progress): string {
  const waits = progress.waits();
  const more = waits.length > WAITS_SHOWN ? [`and ${waits.length - WAITS_SHOWN} more`] : [];
  return [`${heading} at ${progressLine(progress)}`, ...waits.slice(0, WAITS_SHOWN), ...more].join('\n  ');
}

const shownValue = (value: string): string => (/^[!-~]{1,40}$/.test(value) ? value : quote(value, 40));

function eventTable(first: readonly RunEvent[], total: number): string {
  const rows = first.map(({ time, from, fromPort, to, toPort, value }) => [
    formatTime(time),
    from ? `${from}.${fromPort}` : '(inserted)',
    to === undefined ? '(output)' : `${to}.${toPort}`,
    shownValue(value),
  ]);
  const rest = total > first.length ? `\n  ... and ${count(total - first.length, 'more event')}` : '';
  return `${table([['time', 'from', 'to', 'value'], ...rows])}${rest}\n`;
}

/** What a run did, in a few lines. */
export function summaryReport(summary: Summary, first: readonly RunEvent[], out: string): string {
  const { status, profile, events, requests, seconds, end, time, undelivered, realtime, domains } = summary;
  const { restarts, resumes, restoredAt, ahead } = summary;
  const retries = domains.reduce((sum, domain) => sum + domain.retries, 0);
  const replayed = domains.filter(({ recovery }) => recovery === 'replayed').map(({ uri }) => quote(uri));
  const whom = replayed.length > 5 ? count(replayed.length, 'domain') : replayed.join(', ');
  const until = end ? `until ${end}` : 'until nothing was scheduled';
  const when = status === 'DONE' ? until : `at ${time}`;
  const figures = `${count(events, 'event')}, ${count(requests, 'request')}, ${seconds.toFixed(2)} s`;
  const transports = [...new Set(domains.map(({ transport }) => transport))].join(' and ');
  const milliseconds = (value: number): string => `${(value * 1000).toFixed(1)} ms`;
  return [
    first.length > 0 && eventTable(first, events),
    `${status} ${when}: ${figures}`,
    profile && `${count(domains.length, 'domain')}, ${profile} profile, transport ${transports}`,
    undelivered > 0 && `${count(undelivered, 'event')} would have arrived after the end, or at a domain that had left`,
    retries + restarts + resumes > 0 &&
      `Recovery: ${count(retries, 'repeated call')}, ${count(restarts, 'restart')}, ${count(resumes, 'resumption')}`,
    restoredAt && `It went on from the checkpoint at ${restoredAt}${whom && `, and replayed ${whom}`}`,
    ahead &&
      `Steps made ahead: ${grouped(ahead.committed)} committed, ${grouped(ahead.undone)} undone in ${count(ahead.rollbacks, 'rollback')}`,
    realtime &&
      `Real time x${realtime.factor}: late by ${milliseconds(realtime.meanSeconds)} on average, ` +
        `${milliseconds(realtime.maxSeconds)} at most`,
    profile && `Results are in ${out}`,
  ]
    .filter(Boolean)
    .join('\n');
}
