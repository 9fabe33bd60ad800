import * as z from 'zod';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { document, validated } from './documents.js';
import type { Call, Route } from './route.js';
import { briefOf } from './workspaces.js';

const runsQuery = z.object({ ended: z.coerce.number().int().min(0).max(100_000).default(100) });

/** Enough to tell what kind of failure it was. */
const ERROR_LENGTH = 300;

function shownRun(call: Call, framework: FrameworkFolder): object {
  const simulation = call.simulations.of(framework);
  const { run, part } = framework.record;
  const { time, end } = simulation?.progress ?? {};
  return {
    ...briefOf(call, framework),
    role: part ? 'part' : run?.role === 'follower' ? 'domain' : 'run',
    time,
    end,
    error: run?.error?.slice(0, ERROR_LENGTH),
  };
}

function listRuns(call: Call): Response {
  const { frameworks, simulations, settings, http } = call;
  const { ended: most } = validated(http.req.query(), runsQuery);
  const by = (field: 'startedAt' | 'endedAt') => (a: FrameworkFolder, b: FrameworkFolder) =>
    (a.record.run?.[field] ?? '').localeCompare(b.record.run?.[field] ?? '');
  const started = frameworks.all.filter(({ record }) => record.run).sort(by('startedAt'));
  const active = started.filter((framework) => simulations.of(framework));
  const ended = started.filter((framework) => !simulations.of(framework)).sort(by('endedAt'));
  const isQueued = (framework: FrameworkFolder): boolean => simulations.of(framework)?.isQueued === true;
  const shown = (list: FrameworkFolder[]): object[] => list.map((framework) => shownRun(call, framework));
  const { runs, queue, domains } = settings.limits;
  return document(http, 'Overview', {
    limits: { runs, queue, domains },
    activeRuns: shown(active.filter((framework) => !isQueued(framework))),
    queuedRuns: shown(active.filter(isQueued)),
    endedRuns: shown(ended.toReversed().slice(0, most)),
    endedCount: ended.length,
  });
}

export const runRoutes: Route[] = [
  {
    id: 'listRuns',
    method: 'GET',
    path: '/cdpp/admin/runs',
    summary: 'The runs of every account: those that execute, those that wait, and the latest that have ended',
    access: 'admin',
    query: { ended: 'How many of those that have ended; 100 by default' },
    replies: { 200: 'The runs' },
    handle: listRuns,
  },
];
