import { packageVersion } from '../../package.js';
import { OWN_RELEASE } from '../../release.js';
import { SESSION_SECONDS } from '../access/gate.js';
import type { Account } from '../store/accounts.js';
import { WORKSPACES } from '../store/frameworks.js';
import { shownAccount } from './admin.js';
import { openApiOf, wadlOf } from './description.js';
import { document } from './documents.js';
import { empty, type Route } from './route.js';

const SESSION = '/cdpp/util/session';

export const utilityRoutes: Route[] = [
  {
    id: 'getWadl',
    method: 'OPTIONS',
    path: '/cdpp',
    summary: 'This API in WADL',
    access: 'anyone',
    replies: { 200: 'The description' },
    produces: 'application/vnd.sun.wadl+xml',
    handle: ({ routes, prefix }) =>
      new Response(wadlOf(routes, prefix), { headers: { 'content-type': 'application/vnd.sun.wadl+xml' } }),
  },
  {
    id: 'getOpenApi',
    method: 'GET',
    path: '/cdpp/openapi.json',
    summary: 'This API in OpenAPI',
    access: 'anyone',
    replies: { 200: 'The description' },
    produces: 'application/json',
    handle: ({ routes, prefix }) => Response.json(openApiOf(routes, packageVersion, prefix)),
  },
  {
    id: 'ping',
    method: 'GET',
    path: '/cdpp/util/ping',
    summary: 'Whether the server is up',
    access: 'anyone',
    replies: { 200: 'It is' },
    handle: ({ http }) => document(http, 'Ping', { status: 'ALIVE', ...OWN_RELEASE }),
  },
  {
    id: 'getServices',
    method: 'GET',
    path: '/cdpp/sim',
    summary: 'The service types',
    access: 'anyone',
    replies: { 200: 'Each type, and whether its models are code' },
    handle: ({ http, registry, prefix }) =>
      document(http, 'Sim', { workspaces: prefix + WORKSPACES, services: registry.types }),
  },
  {
    id: 'listPeers',
    method: 'GET',
    path: '/cdpp/util/peers',
    summary: 'The servers that a configuration may name',
    access: 'account',
    replies: { 200: 'Each address, and whether domains can be placed there' },
    handle: ({ http, settings }) =>
      document(
        http,
        'Peers',
        settings.peers.map(({ address, user }) => ({ address, takesParts: user !== undefined })),
      ),
  },
  {
    id: 'listExamples',
    method: 'GET',
    path: '/cdpp/util/examples',
    summary: 'The examples that a framework can be filled from',
    access: 'anyone',
    replies: { 200: 'The examples' },
    handle: ({ http, examples }) =>
      document(
        http,
        'Examples',
        examples.map(({ name, description }) => ({ name, description })),
      ),
  },
  {
    id: 'getSession',
    method: 'GET',
    path: SESSION,
    summary: 'Who is calling',
    access: 'account',
    replies: { 200: 'The account' },
    handle: ({ http, caller }) => document(http, 'Session', { account: shownAccount(caller.account as Account) }),
  },
  {
    id: 'openSession',
    method: 'POST',
    path: SESSION,
    summary: 'Get a bearer token, so that a page need not keep the password',
    access: 'account',
    replies: { 201: 'The token, and the seconds for which it holds' },
    handle({ http, caller, gate }) {
      const account = caller.account as Account;
      const session = {
        token: gate.openSession(http.env.incoming, account),
        seconds: SESSION_SECONDS,
        account: shownAccount(account),
      };
      return document(http, 'Session', session, 201);
    },
  },
  {
    id: 'closeSession',
    method: 'DELETE',
    path: SESSION,
    summary: 'End the session whose token is shown',
    access: 'account',
    replies: { 200: 'Ended' },
    handle({ http, gate }) {
      gate.closeSession(http.env.incoming);
      return empty(200);
    },
  },
];
