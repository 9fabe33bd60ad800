import { quote } from '../../../../schemas/problems.js';
import { byteSize, count } from '../format.js';
import { isActive } from '../live-run.js';
import { Button, Card, Status, Table } from '../views/parts.js';
import {
  type Account,
  download,
  encodedPath,
  type Framework,
  filePath,
  get,
  request,
  type StoredFile,
  WORKSPACES,
} from './api.js';
import { drafts, Editor } from './editor.js';
import { linkTo } from './experiments.js';
import { useAction, useLoaded } from './forms.js';
import { Run } from './run.js';
import { DropZone, upload } from './upload.js';

const TABS = { '': 'Run', configuration: 'Configuration', files: 'Files' };

function Files({
  framework,
  mayDrive,
  onChange,
}: {
  framework: Framework;
  mayDrive: boolean;
  onChange(): Promise<void>;
}) {
  const { uri, name: title, files, results, status } = framework;
  const action = useAction();
  const change = (work: () => Promise<unknown>): Promise<void> => action.run(() => work().finally(onChange));
  const listOf = (stored: StoredFile[], folder: string, mayDelete = false) => (
    <Table headings={['Name', '#Size', ...(mayDelete ? ['#Delete'] : [])]}>
      {stored.map(({ name, size }) => {
        const path = `${uri}/${folder}/${filePath(name)}`;
        return (
          <tr key={name}>
            <td>
              <Button kind="link" onClick={() => action.run(() => download(path, name.replace(/^.*\//, '')))}>
                {name}
              </Button>
            </td>
            <td class="number">{byteSize(size)}</td>
            {mayDelete && (
              <td class="number">
                <Button
                  kind="link danger"
                  name={`Delete ${name}`}
                  onClick={() => confirm(`Delete ${quote(name)}?`) && change(() => request('DELETE', path))}
                >
                  ×
                </Button>
              </td>
            )}
          </tr>
        );
      })}
    </Table>
  );
  const logs = (
    <Button onClick={() => action.run(() => download(`${uri}/debug`, `${title}-debug.zip`))}>Download logs</Button>
  );
  return (
    <>
      {action.outcome}
      <div class="pair">
        <Card title="Model files">
          {files.length > 0 && listOf(files, 'files', mayDrive)}
          {mayDrive && (
            <DropZone
              text="Drop files here to add or replace them"
              onPick={(picked) =>
                change(async () => upload(uri, picked).then(() => `Uploaded ${count(picked.files.size, 'file')}.`))
              }
            />
          )}
        </Card>
        <Card title="Results" tools={status !== 'IDLE' && logs}>
          {results.length > 0 ? listOf(results, 'results') : <p class="empty">There are no results yet.</p>}
        </Card>
      </div>
    </>
  );
}

/** `place` is the workspace, the service and the name. */
export function Experiment({ account, place, tab = '' }: { account: Account; place: string[]; tab?: string }) {
  const action = useAction();
  const path = `${WORKSPACES}/${encodedPath(...place)}`;
  // The server's own `uri` begins with its prefix, and the console's requests are below that already.
  const load = async (): Promise<Framework> => ({ ...(await get<Framework>(path)), uri: path });
  // It is not asked after while it may be being deleted.
  const { value: framework, failure, reload } = useLoaded(load, '', action.isBusy ? 0 : 3000);
  if (!framework) return <>{failure}</>;
  const { name, uri, status, workspace, results } = framework;
  const mayDrive = account.admin || account.name === workspace;
  const shared = { framework, mayDrive, onChange: reload };
  async function remove(): Promise<void> {
    if (!confirm(`Delete ${quote(name)} with its files and results?`)) return;
    await request('DELETE', uri);
    drafts.delete(uri);
    location.hash = '#/';
  }
  return (
    <>
      <header class="title">
        <h1>{name}</h1>
        <Status status={status} />
        {workspace !== account.name && <span class="muted">of {workspace}</span>}
        <div class="tools aside">
          {results.length > 0 && !isActive(status) && (
            <Button onClick={() => action.run(() => download(`${uri}/results?sim=partial`, `${name}-results.zip`))}>
              Download results
            </Button>
          )}
          {mayDrive && isActive(status) && (
            <Button
              key="abort"
              kind="danger"
              onClick={() => action.run(() => request('DELETE', `${uri}/simulation`).then(reload))}
            >
              Abort
            </Button>
          )}
          {mayDrive && !isActive(status) && (
            <Button key="delete" kind="danger" onClick={() => action.run(remove)}>
              Delete
            </Button>
          )}
        </div>
      </header>
      <nav class="tabs" aria-label="Experiment">
        {Object.entries(TABS).map(([key, text]) => (
          <a key={key} href={`${linkTo(framework)}/${key}`} aria-current={key === tab ? 'page' : undefined}>
            {text}
          </a>
        ))}
      </nav>
      {failure}
      {action.outcome}
      {tab === 'configuration' && <Editor framework={framework} onSaved={reload} />}
      {tab === 'files' && <Files {...shared} />}
      {tab === '' && <Run {...shared} />}
    </>
  );
}
