import { Refusal } from '../../../schemas/domain.js';
import type { FoundFile } from '../../files/folders.js';
import { demand } from '../access/rights.js';
import { removeDeleted, runFiles } from '../runs/layout.js';
import type { RunRecord } from '../store/framework-record.js';
import { fileReply, zipReply } from './downloads.js';
import { type Call, empty, FRAMEWORK, frameworkOf, type Route } from './route.js';

type Kind = 'results' | 'debug';

function runOf(call: Call, kind: Kind): RunRecord {
  const { run, token } = frameworkOf(call).record;
  if (call.caller.participantIn && (!run || token?.run !== run.id)) demand(call.caller, 'reader', call.target);
  if (!run) throw new Refusal('no simulation has been started.', 404);
  if (run.isExpired) throw new Refusal(`the ${kind} files have expired, and were deleted. Run it again.`, 404);
  if (run.deleted?.includes(kind)) throw new Refusal(`the ${kind} files have been deleted.`, 404);
  return run;
}

export function filesOf(call: Call, kind: Kind): Promise<FoundFile[]> {
  runOf(call, kind);
  return runFiles(frameworkOf(call), kind, call.http.req.query('warnings') === 'json');
}

/** `option` is how the caller could ask for unfinished results. */
export function finishedResults(call: Call, option: string): Promise<FoundFile[]> {
  const { error } = runOf(call, 'results');
  const state = call.simulations.stateOf(frameworkOf(call));
  if (state === 'DONE') return filesOf(call, 'results');
  throw new Refusal(
    `there are no results: ${error ?? `the simulation is ${state}. ${option} gives what there is.`}`,
    404,
  );
}

async function getResults(call: Call): Promise<Response> {
  // A viewer on another site may show what is open to all. Its requests count as nobody's.
  call.http.env.outgoing.setHeader('access-control-allow-origin', '*');
  const isPartial = call.http.req.query('sim') === 'partial';
  return zipReply(
    call,
    'results',
    await (isPartial ? filesOf(call, 'results') : finishedResults(call, '?sim=partial')),
  );
}

function deleteFiles(call: Call, kind: Kind): Promise<Response> {
  const framework = frameworkOf(call);
  return framework.exclusively(async () => {
    call.simulations.refuseIfActive(framework);
    const run = runOf(call, kind);
    await framework.update((record) => {
      record.run = { ...run, deleted: [...(run.deleted ?? []), kind] };
    });
    await removeDeleted(framework);
    call.disk.remeasure(framework);
    return empty(200);
  });
}

const resultsRoute: Route = {
  id: 'getResults',
  method: 'GET',
  path: `${FRAMEWORK}/results`,
  summary: 'The results of a simulation that is DONE',
  access: 'watcher',
  query: {
    sim: '"partial" for the results so far, in any state',
    warnings: 'Between servers: "json" adds the warnings of a part as a file',
  },
  replies: { 200: 'A zip with one folder, results' },
  produces: 'application/zip',
  handle: getResults,
};

const deleteRoute = (id: string, kind: Kind): Route => ({
  id,
  method: 'DELETE',
  path: `${FRAMEWORK}/${kind}`,
  summary: `Delete the ${kind} files`,
  access: 'owner',
  replies: { 200: 'Deleted', 409: 'A simulation is running' },
  handle: (call) => deleteFiles(call, kind),
});

export const resultRoutes: Route[] = [
  resultsRoute,
  { ...resultsRoute, id: 'getResultsZip', path: `${FRAMEWORK}/results.zip` },
  {
    id: 'getResultFile',
    method: 'GET',
    path: `${FRAMEWORK}/results/{file}`,
    summary: 'One file of the results, as far as it has been written',
    access: 'reader',
    replies: { 200: 'Its content' },
    produces: 'application/octet-stream',
    handle: async (call) => fileReply(call, await filesOf(call, 'results')),
  },
  deleteRoute('deleteResults', 'results'),
  {
    id: 'getDebug',
    method: 'GET',
    path: `${FRAMEWORK}/debug`,
    summary: 'What the models printed, and why the simulation failed',
    access: 'reader',
    replies: { 200: 'A zip with one folder, debug' },
    produces: 'application/zip',
    handle: async (call) => zipReply(call, 'debug', await filesOf(call, 'debug')),
  },
  deleteRoute('deleteDebug', 'debug'),
];
