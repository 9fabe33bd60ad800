// The operator's page: what every account has running, waiting and stored.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { quote } from '../../../../schemas/problems.js';
import { durationText, grouped } from '../format.js';
import { Button, Card, Figures, Status, Table } from '../views/parts.js';
import { encodedPath, type FrameworkSummary, get, request, WORKSPACES } from './api.js';
import { Disk } from './disk.js';
import { linkTo } from './experiments.js';
import { useAction, useLoaded } from './forms.js';

const ENDED_AT_FIRST = 50;

interface ListedRun extends FrameworkSummary {
  role: 'run' | 'domain' | 'part';
  time?: string;
  end?: string;
  error?: string;
}

interface Overview {
  limits: { runs: number; queue: number; domains: number };
  activeRuns: ListedRun[];
  queuedRuns: ListedRun[];
  endedRuns: ListedRun[];
  endedCount: number;
}

interface RunsProps {
  title: string;
  runs: ListedRun[];
  note?: string;
  tools?: ComponentChildren;
  /** The columns that follow the account, the experiment and the state. */
  columns: Record<string, (run: ListedRun) => ComponentChildren>;
}

const dateText = (date?: string): string | undefined =>
  date && new Date(date).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

const took = ({ startedAt = '', endedAt }: ListedRun): string | undefined =>
  endedAt && durationText((Date.parse(endedAt) - Date.parse(startedAt)) / 1000);

const reached = ({ role, time, end }: ListedRun): string | undefined =>
  role === 'run' ? time && (end ? `${time} of ${end}` : time) : 'Managed elsewhere';

function Runs({ title, runs, note, tools, columns }: RunsProps) {
  return (
    <Card title={title} tools={tools} note={runs.length > 0 && note}>
      {runs.length === 0 ? (
        <p class="empty">There are none.</p>
      ) : (
        <Table kind="roomy" headings={['Account', 'Experiment', 'State', ...Object.keys(columns)]}>
          {runs.map((run) => (
            <tr key={run.uri}>
              <td>{run.workspace}</td>
              <td>{run.role === 'part' ? "A part of another server's run" : <a href={linkTo(run)}>{run.name}</a>}</td>
              <td>
                <Status status={run.status} />
              </td>
              {Object.entries(columns).map(([heading, cell]) => (
                <td key={heading} class={heading.startsWith('#') ? 'number' : undefined}>
                  {cell(run)}
                </td>
              ))}
            </tr>
          ))}
        </Table>
      )}
    </Card>
  );
}

function figuresOf({ limits, activeRuns, queuedRuns }: Overview): [string, string][] {
  const running = activeRuns.filter(({ role }) => role === 'run').length;
  const outOf = (used: number, limit: number): string => `${grouped(used)} of ${grouped(limit)}`;
  return [
    ['Runs executing', outOf(running, limits.runs)],
    ['Runs waiting', outOf(queuedRuns.length, limits.queue)],
    ["Domains of others' runs", outOf(activeRuns.length - running, limits.domains)],
  ];
}

export function Operations() {
  const [shown, setShown] = useState(ENDED_AT_FIRST);
  const { value, failure, reload } = useLoaded(
    () => get<Overview>(`/cdpp/admin/runs?ended=${shown}`),
    `${shown}`,
    3000,
  );
  const action = useAction();
  function abort({ workspace, service, name }: ListedRun): void {
    if (!confirm(`Abort ${quote(name)} of ${quote(workspace)}?`)) return;
    const path = `${WORKSPACES}/${encodedPath(workspace, service, name)}/simulation`;
    void action.run(() => request('DELETE', path).finally(reload));
  }
  const started = (run: ListedRun): string | undefined => dateText(run.startedAt);
  // Only its main server can see a part.
  const actions = (run: ListedRun): ComponentChildren =>
    run.role !== 'part' && (
      <Button kind="link danger" name={`Abort ${run.name} of ${run.workspace}`} onClick={() => abort(run)}>
        Abort
      </Button>
    );
  return (
    <>
      <h1>Server</h1>
      {failure}
      {action.outcome}
      {value && (
        <>
          <div class="card">
            <Figures figures={figuresOf(value)} />
          </div>
          <Runs
            title="Executing"
            runs={value.activeRuns}
            columns={{ Started: started, 'Simulated time': reached, '#Actions': actions }}
          />
          <Runs
            title="Queue"
            runs={value.queuedRuns}
            note="The oldest is listed first. The account with the fewest runs executing goes next."
            columns={{ 'Waiting since': started, '#Actions': actions }}
          />
          <Disk />
          <Runs
            title="Ended"
            runs={value.endedRuns}
            note="Each experiment keeps only its latest run."
            tools={
              value.endedCount > value.endedRuns.length && (
                <Button onClick={() => setShown(shown * 4)}>Show more</Button>
              )
            }
            columns={{ Error: (run) => run.error, '#Ended': (run) => dateText(run.endedAt), '#Took': took }}
          />
        </>
      )}
    </>
  );
}
