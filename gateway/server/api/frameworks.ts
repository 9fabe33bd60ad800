import { Refusal } from '../../../schemas/domain.js';
import { outlineLinks } from '../../run/link-conversions.js';
import { digestOf, newToken } from '../access/secrets.js';
import { checkFramework } from '../runs/check.js';
import { runFiles } from '../runs/layout.js';
import { documentsOf, modelsIn, readDocument } from '../runs/plan.js';
import { expiryOf } from '../shares/expiry.js';
import { PARTICIPANT } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { textOf } from './bodies.js';
import { addressOf, configure, vetConfiguration } from './configuring.js';
import { document, XML } from './documents.js';
import { fileIn, fileReply } from './downloads.js';
import { type Call, empty, FRAMEWORK, frameworkOf, type Route } from './route.js';
import { replaceContent, upload } from './uploading.js';
import { briefOf, ownerOf, serviceOf } from './workspaces.js';

const FILE = `${FRAMEWORK}/files/{file}`;
const RUNNING = { 409: 'A simulation is running' };

async function shownFramework(call: Call, framework: FrameworkFolder): Promise<Response> {
  const { files, run } = framework.record;
  const { configuration } = readDocument((await documentsOf(framework)).configuration?.text ?? '', call.registry);
  const sizes = (list: readonly { name: string; size: number }[]): object[] =>
    list.map(({ name, size }) => ({ name, size }));
  return document(call.http, 'Framework', {
    ...briefOf(call, framework),
    error: run?.error,
    problems: run?.problems,
    expiresAt: expiryOf(run, call.settings.limits)?.toISOString(),
    progress: call.simulations.of(framework)?.progress,
    domains: modelsIn(configuration).map(({ uri, type, model, server, line }) => ({ uri, type, model, server, line })),
    links: outlineLinks(configuration.links),
    files: sizes(files),
    results: sizes(await runFiles(framework, 'results')),
  });
}

async function putFramework(call: Call): Promise<Response> {
  const [owner, service] = [ownerOf(call), serviceOf(call)];
  const text = await textOf(call);
  const vetted = text.trim() ? vetConfiguration(text, addressOf(call), call.registry) : undefined;
  if (!call.accounts.find(owner.name)?.workspace?.services[service] && !call.target.framework) {
    await call.accounts.changeWorkspace(owner.name, ({ services }) => {
      services[service] ??= {};
    });
  }
  const place = { workspace: owner.name, service, name: call.http.req.param('framework') ?? '' };
  const store = (framework: FrameworkFolder): Promise<void> =>
    vetted ? configure(call, framework, text, vetted.configuration) : framework.update(() => {});
  let isNew = false;
  const fill = (made: FrameworkFolder): Promise<void> => {
    isNew = true;
    return store(made);
  };
  const framework = call.target.framework ?? (await call.frameworks.obtain(place, {}, fill));
  if (vetted && !isNew) await framework.exclusively(() => store(framework));
  const shown = { ...briefOf(call, framework), problems: vetted?.problems };
  return document(call.http, 'Framework', shown, call.target.framework ? 200 : 201);
}

export const frameworkRoutes: Route[] = [
  {
    id: 'getFramework',
    method: 'GET',
    path: FRAMEWORK,
    summary: "A framework's state, domains, files and results",
    access: 'reader',
    query: { sim: '"status" for the state alone' },
    replies: { 200: 'The framework, or its state' },
    handle(call) {
      const framework = frameworkOf(call);
      if (call.http.req.query('sim')?.toLowerCase() !== 'status') return shownFramework(call, framework);
      // Clients search this reply for the names of the states, so it holds nothing else.
      return document(call.http, 'Simulation', { status: call.simulations.stateOf(framework) });
    },
  },
  {
    id: 'putFramework',
    method: 'PUT',
    path: FRAMEWORK,
    summary: 'Make a framework, or replace its configuration',
    access: 'driver',
    body: { types: ['text/xml'] },
    replies: { 200: 'Replaced', 201: 'Made', ...RUNNING },
    handle: putFramework,
  },
  {
    id: 'uploadFiles',
    method: 'POST',
    path: FRAMEWORK,
    summary: 'Add a zip of files, one file, or an example',
    access: 'owner',
    query: {
      zdir: 'The folder in the zip that holds the files; "." keeps every path as it is',
      fname: 'The name of the one file that the body is',
      example: 'The example to copy',
    },
    body: { types: ['application/zip', 'text/plain', 'application/octet-stream'] },
    replies: { 200: 'Stored', 409: 'A running simulation uses a file that would change' },
    handle: (call) => upload(call, frameworkOf(call)).then(() => empty(200)),
  },
  {
    id: 'replaceContent',
    method: 'PUT',
    path: `${FRAMEWORK}/content`,
    summary: 'Replace the configuration and all files in one step, from a zip of configuration.xml and a folder files',
    access: 'owner',
    body: { types: ['application/zip'] },
    replies: { 200: 'Replaced', ...RUNNING },
    handle: (call) => replaceContent(call, frameworkOf(call)).then(() => empty(200)),
  },
  {
    id: 'deleteFramework',
    method: 'DELETE',
    path: FRAMEWORK,
    summary: 'Abort its simulation and delete a framework',
    access: 'owner',
    replies: { 200: 'Deleted' },
    handle: (call) => call.simulations.delete(frameworkOf(call)).then(() => empty(200)),
  },
  {
    id: 'getConfiguration',
    method: 'GET',
    path: `${FRAMEWORK}/configuration`,
    summary: 'The configuration as it was put',
    access: 'reader',
    replies: { 200: 'The configuration' },
    produces: 'text/xml',
    async handle(call) {
      const { configuration } = await documentsOf(frameworkOf(call));
      if (!configuration) throw new Refusal('there is no configuration.', 404);
      return new Response(configuration.text, { headers: XML });
    },
  },
  {
    id: 'checkFramework',
    method: 'POST',
    path: `${FRAMEWORK}/check`,
    summary: 'Load the models and report every mistake, without running',
    access: 'owner',
    replies: { 200: "The problems with their lines, and each domain's ports" },
    handle: async (call) => document(call.http, 'Check', await checkFramework(call, frameworkOf(call))),
  },
  {
    id: 'getFile',
    method: 'GET',
    path: FILE,
    summary: 'One uploaded file',
    access: 'reader',
    replies: { 200: 'Its content' },
    produces: 'application/octet-stream',
    handle: (call) => fileReply(call, frameworkOf(call).files),
  },
  {
    id: 'putFile',
    method: 'PUT',
    path: FILE,
    summary: 'Add or replace one file',
    access: 'owner',
    body: { types: ['application/octet-stream'] },
    replies: { 200: 'Stored', 409: 'A running simulation uses the file' },
    handle: (call) => upload(call, frameworkOf(call), call.http.req.param('file')).then(() => empty(200)),
  },
  {
    id: 'deleteFile',
    method: 'DELETE',
    path: FILE,
    summary: 'Delete one file',
    access: 'owner',
    replies: { 200: 'Deleted', ...RUNNING },
    handle(call) {
      const framework = frameworkOf(call);
      return framework.exclusively(async () => {
        const { name } = fileIn(call, framework.files);
        call.simulations.refuseIfActive(framework);
        await framework.update((record) => {
          record.files = record.files.filter((file) => file.name !== name);
        });
        return empty(200);
      });
    },
  },
  {
    id: 'makeCredential',
    method: 'POST',
    path: `${FRAMEWORK}/credential`,
    summary: "Make a credential with which somebody else's run can use the framework as a domain, once",
    access: 'owner',
    replies: { 201: 'The user name and password, which replace any earlier ones' },
    async handle(call) {
      const password = newToken();
      const framework = frameworkOf(call);
      await framework.exclusively(() =>
        framework.update((record) => {
          record.token = { digest: digestOf(password) };
        }),
      );
      return document(call.http, 'Credential', { user: PARTICIPANT, password }, 201);
    },
  },
];
