import type { ComponentChildren } from 'preact';
import { parseTime, toSeconds } from '../../../../schemas/time.js';
import { grouped } from '../format.js';
import { type LiveRun, MOST_ROWS } from '../live-run.js';
import { Alert, Card, Figures, Warnings } from './parts.js';
import { RunViews } from './run-views.js';

const secondsOf = (time = ''): number => toSeconds(parseTime(time) ?? 0n);

/** `children` stand under the list of waits. */
export function LiveView({ live, children }: { live: LiveRun; children?: ComponentChildren }) {
  const { status, error, progress, warnings, run, isCutOff } = live;
  const { time, end, events = 0, requests = 0, waits = [], working = [], waiting = [] } = progress ?? {};
  const seen = run.links.reduce((sum, link) => sum + link.events, 0);
  const stateOf = (uri: string): string | undefined => {
    if (working.includes(uri)) return 'working';
    return waiting.includes(uri) ? 'waiting' : undefined;
  };
  const idle =
    status === 'RUNNING'
      ? 'Nobody is waiting for another.'
      : status === 'INIT'
        ? 'The run is queued, or its domains are starting.'
        : 'The run is ending.';
  return (
    <>
      {isCutOff && (
        <Alert title="The connection is lost">This is the last that was heard. The page keeps trying.</Alert>
      )}
      <Figures
        figures={[
          ['Simulated time', time ?? '–'],
          ['End', end],
          ['Events', grouped(events)],
          ['Requests', grouped(requests)],
        ]}
      />
      {end && <progress aria-label="Simulated time" max={secondsOf(end) || 1} value={secondsOf(time)} />}
      {error && <Alert title="The run failed">{error}</Alert>}
      <Warnings warnings={warnings} />
      {seen < events && (
        <p class="remark">
          This page has been told of {grouped(seen)} of {grouped(events)} events, and counts only those. The report at
          the end counts them all.
        </p>
      )}
      <RunViews
        isLive
        run={run}
        end={secondsOf(time)}
        stateOf={stateOf}
        note={`Newest first.${seen > MOST_ROWS ? ` The last ${grouped(MOST_ROWS)} are kept.` : ''}`}
        beside={
          <div class="stack">
            <Card title="Who waits for whom">
              <ul class="waits">
                {waits.length === 0 && <li class="muted">{idle}</li>}
                {waits.map((line, at) => (
                  <li key={at}>{line}</li>
                ))}
              </ul>
            </Card>
            {children}
          </div>
        }
      />
    </>
  );
}
