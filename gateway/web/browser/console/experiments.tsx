import { useState } from 'preact/hooks';
import { escapeHtml } from '../../../../schemas/html.js';
import { quote } from '../../../../schemas/problems.js';
import { count, durationText } from '../format.js';
import { Card, Choice, Status, Table } from '../views/parts.js';
import {
  type Account,
  encodedPath,
  type Framework,
  type FrameworkSummary,
  get,
  request,
  textAt,
  WORKSPACES,
} from './api.js';
import { Field, type Fields, Form, Submit, useAction, useLoaded } from './forms.js';
import { DropZone, type Picked, upload } from './upload.js';

/** A framework of any service type can hold domains of every type. */
const SERVICE = 'DCDpp';

export const linkTo = ({
  workspace,
  service,
  name,
}: Pick<FrameworkSummary, 'workspace' | 'service' | 'name'>): string =>
  `#/experiments/${encodedPath(workspace, service, name)}`;

async function experimentsIn(workspace: string): Promise<FrameworkSummary[]> {
  const text = await textAt(`${WORKSPACES}/${encodedPath(workspace)}`);
  const services: { frameworks: FrameworkSummary[] }[] = text ? JSON.parse(text).services : [];
  return services.flatMap(({ frameworks }) => frameworks).sort((a, b) => a.name.localeCompare(b.name));
}

export function Experiments({ account }: { account: Account }) {
  const [workspace, setWorkspace] = useState(account.name);
  const readable = useLoaded(() => get<{ workspaces: { name: string }[] }>(WORKSPACES));
  const { value: experiments, failure } = useLoaded(() => experimentsIn(workspace), workspace, 3000);
  const names = [...new Set([account.name, ...(readable.value?.workspaces ?? []).map(({ name }) => name)])];
  return (
    <>
      <header class="title">
        <h1>Experiments</h1>
        <div class="tools aside">
          {names.length > 1 && <Choice label="Workspace" value={workspace} options={names} onChange={setWorkspace} />}
          <a class="button" href="#/new">
            New experiment
          </a>
        </div>
      </header>
      {failure}
      {experiments && (
        <div class="card">
          {experiments.length === 0 ? (
            <p class="empty">There are no experiments here yet. Make one from an example, or from your own files.</p>
          ) : (
            <Table kind="roomy" headings={['Name', 'State', 'Last started', '#Took']}>
              {experiments.map((experiment) => {
                const { uri, name, status, startedAt, endedAt } = experiment;
                return (
                  <tr key={uri}>
                    <td>
                      <a href={linkTo(experiment)}>{name}</a>
                    </td>
                    <td>
                      <Status status={status} />
                    </td>
                    <td>
                      {startedAt &&
                        new Date(startedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}
                    </td>
                    <td class="number">
                      {startedAt && endedAt && durationText((Date.parse(endedAt) - Date.parse(startedAt)) / 1000)}
                    </td>
                  </tr>
                );
              })}
            </Table>
          )}
        </div>
      )}
    </>
  );
}

/** Files with one CD++ model and no configuration need no more than this. */
async function configureLoneModel(path: string): Promise<void> {
  const { files } = await get<Framework>(path);
  const ending = (type: string): string[] =>
    files.map(({ name }) => name).filter((name) => name.toLowerCase().endsWith(`.${type}`));
  if (ending('xml').length > 0 || ending('ma').length !== 1) return;
  const listed = ['ma', 'ev'].flatMap((type) =>
    ending(type).length === 1 ? `    <File ftype="${type}">${escapeHtml(ending(type)[0])}</File>\n` : [],
  );
  await request('PUT', path, `<ConfigFramework>\n  <Files>\n${listed.join('')}  </Files>\n</ConfigFramework>\n`);
}

export function NewExperiment({ account }: { account: Account }) {
  const examples = useLoaded(() => get<{ examples: { name: string; description: string }[] }>('/cdpp/util/examples'));
  const [source, setSource] = useState<string | Picked>();
  const [typed, setTyped] = useState<string>();
  const action = useAction();
  const suggested = typeof source === 'object' ? source.name.replace(/[^\p{L}\p{N}_.-]+/gu, '-') : source;

  async function create({ name }: Fields): Promise<void> {
    if (!source) throw new Error('Choose an example, or give your own files.');
    const place = { workspace: account.name, service: SERVICE, name: name.trim() };
    const path = `${WORKSPACES}/${encodedPath(place.workspace, SERVICE, place.name)}`;
    if ((await request('PUT', path)).status !== 201)
      throw new Error(`You have an experiment ${quote(place.name)} already. Choose another name.`);
    try {
      if (typeof source === 'string') await request('POST', `${path}?example=${encodedPath(source)}`);
      else await upload(path, source);
      await configureLoneModel(path);
    } catch (error) {
      // Where the files arrived and only their configuration was refused, the editor shows why.
      if ((await get<Framework>(path)).files.length === 0) {
        await request('DELETE', path);
        throw error;
      }
    }
    const { links, domains } = await get<Framework>(path);
    location.hash = linkTo(place) + (links.length + domains.length > 0 ? '' : '/configuration');
  }

  return (
    <Form onSubmit={(fields) => action.run(() => create(fields))}>
      <h1>New experiment</h1>
      {examples.failure}
      <div class="pair">
        <Card
          title="From an example"
          note={
            !account.mayRunCode &&
            !account.mayRunSandboxed &&
            'Most examples hold code, which this account has no right to run. An administrator can grant it.'
          }
        >
          <div class="examples">
            {examples.value?.examples.map(({ name, description }) => (
              <label key={name}>
                <input type="radio" name="example" checked={source === name} onChange={() => setSource(name)} />
                <span>
                  <strong>{name}</strong> <span class="muted">{description}</span>
                </span>
              </label>
            ))}
          </div>
        </Card>
        <Card
          title="From your own files"
          note="A configuration with its models, or one CD++ model. Hidden files and earlier results are left out of a folder."
        >
          <DropZone
            text={
              typeof source === 'object'
                ? `${source.name}: ${count(source.files.size, 'file')} chosen`
                : 'Drop a folder or a zip here'
            }
            onPick={setSource}
          />
        </Card>
      </div>
      <div class="card footing">
        <div class="row">
          <Field
            label="Name"
            name="name"
            required
            value={typed ?? suggested ?? ''}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
          <Submit action={action}>Create</Submit>
        </div>
        {action.outcome}
      </div>
    </Form>
  );
}
