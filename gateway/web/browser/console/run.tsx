import { useEffect } from 'preact/hooks';
import { formatProblem } from '../../../../schemas/problems.js';
import { REPORT_FILE } from '../../report-data.js';
import { dataInReport, isActive, useLiveRun } from '../live-run.js';
import { LiveView } from '../views/live.js';
import { Alert, Card, Guard } from '../views/parts.js';
import { ReportView } from '../views/report.js';
import { type Framework, json, request, textAt } from './api.js';
import { drafts } from './editor.js';
import { Field, type Fields, Form, Submit, useAction, useLoaded } from './forms.js';

interface Props {
  framework: Framework;
  /** Whether the account may do more than look. */
  mayDrive: boolean;
  onChange(): Promise<void>;
}

/** What each framework was last started with. */
const lastOptions = new Map<string, Fields>();

function Start({ framework: { uri }, onChange }: Props) {
  const action = useAction();
  const last = lastOptions.get(uri) ?? {};
  async function start(fields: Fields): Promise<void> {
    if (drafts.has(uri)) throw new Error('The configuration has changes that are not saved. Save them first.');
    lastOptions.set(uri, fields);
    const given = Object.entries(fields).filter(([, value]) => value.trim());
    await request('PUT', `${uri}/simulation?${new URLSearchParams(given)}`);
    await onChange();
  }
  return (
    <div class="card">
      <Form kind="row" onSubmit={(fields) => action.run(() => start(fields))}>
        <Field label="Until" name="until" placeholder="as configured, or 90s" defaultValue={last.until} />
        <Field label="Seed" name="seed" type="number" min={0} placeholder="as configured" defaultValue={last.seed} />
        <Field
          label="Pace, times real time"
          name="realtime"
          type="number"
          min={0}
          step="any"
          placeholder="as fast as it can"
          defaultValue={last.realtime}
        />
        <Submit action={action}>Start</Submit>
      </Form>
      {action.outcome}
    </div>
  );
}

function Insert({ framework: { uri, domains, links } }: Pick<Props, 'framework'>) {
  const action = useAction();
  async function insert({ domain, port, value, at }: Fields): Promise<string> {
    const change = { at: at.trim() || undefined, events: [{ uri: domain, port, value }] };
    return `It arrives at ${(await json<{ time: string }>('POST', `${uri}/simulation`, change)).time}.`;
  }
  const names = new Set([...domains.map((domain) => domain.uri), ...links.flatMap(({ from, to }) => [from, to])]);
  return (
    <Card title="Insert an event">
      <Form kind="row compact" onSubmit={(fields) => action.run(() => insert(fields))}>
        <div class="field">
          <label for="domain">Domain</label>
          <select id="domain" name="domain">
            {[...names].map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </div>
        <Field label="Port" name="port" required list="ports" />
        <datalist id="ports">
          {[...new Set(links.map(({ toPort }) => toPort))].map((port) => (
            <option key={port} value={port} />
          ))}
        </datalist>
        <Field label="Value" name="value" />
        <Field label="Not before" name="at" placeholder="now" />
        <Submit action={action}>Insert</Submit>
      </Form>
      {action.outcome}
    </Card>
  );
}

function Live({ framework, mayDrive, onChange }: Props) {
  const { name: title, domains, links, uri } = framework;
  const live = useLiveRun({ title, domains, links }, (signal) =>
    request('GET', `${uri}/simulation/events`, undefined, { signal }),
  );
  useEffect(() => void onChange(), [live.status]);
  return <LiveView live={live}>{mayDrive && <Insert framework={framework} />}</LiveView>;
}

function Ended({ framework: { uri, status, error, problems, results } }: Pick<Props, 'framework'>) {
  const hasReport = results.some(({ name }) => name === REPORT_FILE);
  const { value: report, failure } = useLoaded(
    async () => hasReport && ((await dataInReport((await textAt(`${uri}/results/${REPORT_FILE}`)) ?? '')) ?? false),
  );
  if (status === 'IDLE') return <p class="empty">This experiment has not been run yet.</p>;
  const reason = problems?.length ? problems.map(formatProblem).join('\n') : error;
  // The server knows more than the report where it has ended the run itself, at a limit say.
  const isTold = report ? report.summary.error : undefined;
  return (
    <>
      {failure}
      {reason && report !== undefined && !isTold && <Alert title="The run failed">{reason}</Alert>}
      {report && (
        <Guard title="Report">
          <ReportView data={report} />
        </Guard>
      )}
      {report === false && !reason && <p class="empty">The last run left no report.</p>}
    </>
  );
}

export function Run(props: Props) {
  const { framework, mayDrive } = props;
  if (isActive(framework.status)) return <Live key={framework.startedAt} {...props} />;
  return (
    <>
      {mayDrive && <Start {...props} />}
      <Ended key={`${framework.startedAt} ${framework.endedAt}`} framework={framework} />
    </>
  );
}
