import type { HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import { faultOf, ModelError, Refusal } from '../../../schemas/domain.js';
import { InputError } from '../../../schemas/problems.js';
import { writeError } from '../../../schemas/write-message.js';
import { isDiskFull } from '../../files/disk-full.js';
import type { Caller } from '../access/gate.js';
import { TooMany } from '../access/rate-limiter.js';
import { demand, isOwner, may, type Target } from '../access/rights.js';
import { keyOf } from '../store/names.js';
import { wantsJson, XML } from './documents.js';
import type { Call, HttpContext, Route, Server } from './route.js';

/** No reply is a page unless its route says so: a user's file must never run as one. */
const SAFE_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  'x-content-type-options': 'nosniff',
};

export function targetOf(server: Server, names: Record<string, string | undefined>): Target {
  const { account, workspace = account, service: type, framework: name } = names;
  const owner = workspace === undefined ? undefined : server.accounts.find(workspace);
  const service = type && server.registry.types.find((known) => keyOf(known.name) === keyOf(type))?.name;
  const place = owner && service && name !== undefined ? { workspace: owner.name, service, name } : undefined;
  return { owner, service, framework: place && server.frameworks.find(place) };
}

/** A part of another server's run is there only for that server and that run. */
export function asSeenBy(caller: Caller, target: Target): Target {
  const isHidden = target.framework?.record.part && !isOwner(caller, target) && !caller.participantIn;
  return isHidden ? { ...target, framework: undefined } : target;
}

function errorReply(server: Server, http: HttpContext, error: unknown): Response {
  const isMeant = error instanceof ModelError || faultOf(error).status !== undefined;
  if (!isMeant) server.log.logger.error({ err: error, path: http.req.path }, 'a request failed');
  const unmeant = isDiskFull(error)
    ? new Refusal("the server's disk is full. Deleting results or frameworks makes room.", 507)
    : new Error('the server failed. Its log says why.');
  const { message, time, status = 500 } = faultOf(isMeant ? error : unmeant);
  const headers: Record<string, string> = {};
  if (error instanceof TooMany) headers['retry-after'] = String(error.seconds);
  // A page's script says so with this header, and has a form of its own for the password.
  if (status === 401 && !http.req.header('x-requested-with'))
    headers['www-authenticate'] = 'Basic realm="RISE", charset="UTF-8"';
  if (!wantsJson(http)) return new Response(writeError(message, time), { status, headers: { ...headers, ...XML } });
  return Response.json(
    { error: message, problems: error instanceof InputError ? error.problems : undefined },
    { status, headers },
  );
}

async function serve(server: Server, route: Route, http: HttpContext): Promise<Response> {
  const { gate, log, metrics, simulations } = server;
  const { incoming, outgoing } = http.env;
  const began = performance.now();
  for (const [name, value] of Object.entries(SAFE_HEADERS)) outgoing.setHeader(name, value);
  let caller: Caller = {};
  let isQuiet = route.method === 'GET';
  let response: Response;
  try {
    const target = targetOf(server, http.req.param());
    caller = await gate.identify(incoming, target.framework).catch((error) => {
      gate.count(incoming, {});
      throw error;
    });
    const call: Call = { ...server, http, caller, target: asSeenBy(caller, target) };
    if (route.isCycle?.(call)) isQuiet = true;
    else gate.count(incoming, caller);
    demand(caller, route.access, call.target);
    const { framework } = call.target;
    const isDriving = ['driver', 'watcher'].includes(route.access) && may(caller, 'driver', target);
    if (framework && (isDriving || framework.record.part)) simulations.hear(framework);
    const handle = async (): Promise<Response> => route.handle(call);
    response = await (route.method === 'DELETE' ? server.spare.use(handle) : handle());
  } catch (error) {
    response = errorReply(server, http, error);
  }
  const { status } = response;
  const milliseconds = performance.now() - began;
  metrics.requests.observe({ operation: route.id, status }, milliseconds / 1000);
  if (!isQuiet || (status >= 400 && status !== 404)) {
    const who = { account: caller.account?.name, from: gate.clientOf(incoming) };
    const what = { operation: route.id, path: http.req.path.slice(0, 500), status, ms: Math.round(milliseconds) };
    log.logger.debug({ ...who, ...what }, 'request');
  }
  return response;
}

const patternOf = (path: string): string => path.replace('{file}', ':file{.+}').replace(/\{(\w+)\}/g, ':$1');

export function appOf(server: Server): Hono<{ Bindings: HttpBindings }> {
  const app = new Hono<{ Bindings: HttpBindings }>({ strict: false });
  for (const route of server.routes) app.on(route.method, patternOf(route.path), (http) => serve(server, route, http));
  for (const path of new Set(server.routes.map((route) => route.path))) {
    const allow = server.routes.flatMap((route) => (route.path === path ? route.method : [])).join(', ');
    app.all(patternOf(path), (http) => {
      http.env.outgoing.setHeader('allow', allow);
      return errorReply(server, http, new Refusal(`this resource takes ${allow}.`, 405));
    });
  }
  // The console's requests are relative to its address, which must therefore end in a slash.
  if (server.prefix) app.get(server.prefix, (http) => http.redirect(`${server.prefix}/`, 308));
  app.notFound((http) =>
    errorReply(
      server,
      http,
      new Refusal(`there is no such resource. ${server.prefix}/cdpp/openapi.json lists them.`, 404),
    ),
  );
  return app;
}
