import { useMemo } from 'preact/hooks';
import { formatTime, latest, parseTime, toSeconds } from '../../../../schemas/time.js';
import type { ReportData } from '../../report-data.js';
import { count, durationText, grouped } from '../format.js';
import { huesOf, modelOf } from '../run-model.js';
import { CellsView } from './cells.js';
import { Alert, Card, Figures, Named, Table, Warnings } from './parts.js';
import { RunViews } from './run-views.js';

const MOST_DOMAINS = 50;

type Props = { data: ReportData; hueOf(uri: string): string };

function WallTime({ data: { summary }, hueOf }: Props) {
  const { domains = [], seconds: whole = 0, realtime } = summary;
  if (domains.length === 0) return null;
  const ranked = domains.toSorted((a, b) => b.seconds - a.seconds);
  const notes = [
    `How long the run had a request open at each domain, out of ${durationText(whole)}. Domains work side by side, so the shares may add up to more than 100%.`,
    ranked.length > MOST_DOMAINS && `These are the slowest ${MOST_DOMAINS} of ${grouped(ranked.length)}.`,
    realtime &&
      `It kept pace with the clock at ×${realtime.factor}, late by ${durationText(realtime.maxSeconds)} at most.`,
  ];
  return (
    <Card title="Wall time" note={notes.filter(Boolean).join(' ')}>
      <Table kind="shares" headings={['Domain', 'Share', '#Time', '#Requests']}>
        {ranked.slice(0, MOST_DOMAINS).map(({ uri, seconds, requests, transport, retries, restarts }) => {
          const share = Math.min(whole > 0 ? (100 * seconds) / whole : 0, 100);
          const troubles = [restarts > 0 && count(restarts, 'restart'), retries > 0 && count(retries, 'repeated call')];
          return (
            <tr key={uri}>
              <td>
                <Named hue={hueOf(uri)}>{uri}</Named>{' '}
                <small class="muted">
                  {[transport !== 'in-process' && transport, ...troubles].filter(Boolean).join(', ')}
                </small>
              </td>
              <td>
                <span class={`share ${hueOf(uri)}`}>
                  <span>
                    <i style={{ width: `${share}%` }} />
                  </span>
                  {Math.round(share)}%
                </span>
              </td>
              <td class="number">{durationText(seconds)}</td>
              <td class="number">{grouped(requests)}</td>
            </tr>
          );
        })}
      </Table>
    </Card>
  );
}

function LastMessages({ data: { conversations, summary }, hueOf }: Props) {
  const { domain } = summary.error ?? {};
  const note = 'From the journal, oldest first. A request that was never answered is not in it.';
  return (
    <Card title="Last messages" note={note}>
      {conversations.map(({ uri, exchanges }, index) => (
        <details key={uri} open={domain === undefined ? index === 0 : uri === domain}>
          <summary>
            <Named hue={hueOf(uri)}>{uri}</Named>
          </summary>
          {exchanges.length === 0 ? (
            <p class="empty">It answered no request.</p>
          ) : (
            <Table kind="messages" headings={['It was sent', 'It answered']}>
              {exchanges.map(({ asked, answered }, at) => (
                <tr key={at}>
                  <td class="value">{asked}</td>
                  <td class="value">{answered}</td>
                </tr>
              ))}
            </Table>
          )}
        </details>
      ))}
    </Card>
  );
}

/** Without a journal, what crossed the links is all that is known of the messages. */
const NO_JOURNAL =
  'This run kept no journal of its messages. The last page of the events shows what crossed the links.';

export function ReportView({ data }: { data: ReportData }) {
  const { summary, films, notes, conversations } = data;
  const { status, error, events = 0, undelivered = 0, resumes = 0 } = summary;
  const run = useMemo(() => modelOf(data), [data]);
  const hueOf = huesOf(run.domains);
  // A cell space may go on by itself long after the last thing that the time manager heard of.
  const historyEnds = status === 'DONE' ? films.map(({ times }) => BigInt(times.at(-1) ?? 0)) : [];
  const reached = latest(parseTime((status === 'DONE' && summary.end) || (summary.time ?? '')) ?? 0n, ...historyEnds);
  const remarks = [
    status === 'UNFINISHED' &&
      'This run has no summary: it is still going on, or it was killed. "rise resume" goes on with one that was.',
    status !== 'DONE' && summary.domains && conversations.length === 0 && run.rows.length > 0 && NO_JOURNAL,
    undelivered > 0 && `${count(undelivered, 'event')} would have arrived after the end, or at a domain that had left.`,
    resumes > 0 && `The run was resumed ${count(resumes, 'time')}. Its wall time is that of the last attempt.`,
    ...notes,
  ].filter(Boolean);
  const wall = <WallTime data={data} hueOf={hueOf} />;
  return (
    <>
      <Figures
        figures={[
          ['Simulated time', formatTime(reached)],
          ['Events', grouped(events)],
          ['Domains', grouped(run.domains.length)],
          ['Requests', summary.requests ? grouped(summary.requests) : undefined],
          ['Wall time', summary.seconds ? durationText(summary.seconds) : undefined],
          ['Profile', summary.profile],
          ['Seed', summary.seed?.toString()],
        ]}
      />
      {error && <Alert title="The run failed">{error.message}</Alert>}
      <Warnings warnings={summary.warnings ?? []} />
      {remarks.length > 0 && <p class="remark">{remarks.join(' ')}</p>}
      {conversations.length > 0 && <LastMessages data={data} hueOf={hueOf} />}
      <RunViews
        run={run}
        end={toSeconds(latest(reached, run.rows.at(-1)?.time ?? 0n))}
        stateOf={(uri) => (uri === error?.domain ? 'failed' : undefined)}
        beside={films.length > 0 ? <CellsView histories={films} /> : wall}
        note={
          run.rows.length < events
            ? `The search covers the ${grouped(run.rows.length)} events that this page holds.`
            : undefined
        }
      />
      {films.length > 0 && wall}
    </>
  );
}
