import { Hono } from 'hono';
import type { Registry } from '../../../domains/kit/registry.js';
import { domainRoutes, nameOf } from '../../host/domain-routes.js';
import type { Framework } from '../../host/framework.js';
import { answerFrom } from '../../host/stream-answer.js';
import type { Extension } from '../rise-server.js';
import type { Route } from './route.js';

/** The domains of `rise serve CONFIG`, at `/sim/NAME`, for any account. */
export function hostedDomains(frameworks: ReadonlyMap<string, Framework>, registry: Registry): Extension {
  const app = new Hono({ strict: false }).route(
    '/sim',
    domainRoutes((name) => frameworks.get(name), registry),
  );
  const route = (
    id: string,
    method: Route['method'],
    resource: string,
    summary: string,
    replies: Route['replies'],
  ): Route => ({
    id,
    method,
    summary,
    replies,
    path: `/sim/{name}${resource}`,
    access: 'account',
    isCycle: ({ caller }) => method === 'POST' && caller.account !== undefined,
    handle: ({ http }) => app.fetch(http.req.raw),
  });
  return {
    routes: [
      route('configureHosted', 'PUT', '', "Set a hosted domain's links", { 200: 'Set', 409: 'It is running' }),
      route('startHosted', 'PUT', '/simulation', 'Start it', {
        201: 'Its offer',
        202: 'It manages a run',
        409: 'It is running',
      }),
      route('postToHosted', 'POST', '/simulation', "A time manager's message", {
        200: 'Its reply',
        500: 'Its model failed',
      }),
      route('getHosted', 'GET', '/simulation', 'The watchdog', { 200: 'It is running' }),
      route('abortHosted', 'DELETE', '/simulation', 'Abort it', { 204: 'Aborted' }),
      route('getHostedResults', 'GET', '/results', 'Its results', { 200: 'A zip' }),
    ],
    async streamFor({ gate }, request) {
      const name = /^\/sim\/([^/]+)\/simulation$/.exec(request.url ?? '')?.[1];
      const framework = name === undefined ? undefined : frameworks.get(nameOf(name));
      return framework && (await gate.identify(request)).account && answerFrom(framework);
    },
    async close() {
      await Promise.allSettled([...frameworks.values()].map((framework) => framework.abort()));
    },
  };
}
