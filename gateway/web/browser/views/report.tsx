import { useMemo } from 'preact/hooks';
import { formatTime, latest, parseTime, toSeconds } from '../../../../schemas/time.js';
import type { ReportData } from '../../report-data.js';
import { count, durationText, grouped } from '../format.js';
import { huesOf, modelOf } from '../run-model.js';
import { CellsView } from './cells.js';
import { Alert, Card, Figures, Named, Table, Warnings } from './parts.js';
import { RunViews } from './run-views.js';
import { WallTime } from './wall-time.js';

type Props = { data: ReportData; hueOf(uri: string): string };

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
