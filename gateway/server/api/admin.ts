import * as z from 'zod';
import { isBroker } from '../../../schemas/brokers.js';
import { isAddress } from '../../../schemas/configuration.js';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { demand } from '../access/rights.js';
import { limitShape, limitsShape } from '../limits.js';
import type { Account } from '../store/accounts.js';
import { documentIn } from './bodies.js';
import { document, flag, listOf, orNone, validated } from './documents.js';
import { type Call, empty, type Route } from './route.js';
import { runRoutes } from './runs.js';
import { deleteFrameworks } from './workspaces.js';

const ACCOUNT = '/cdpp/admin/accounts/{account}';

const password = z.string().trim().min(1).max(1024);
const accountShape = z.strictObject({
  password: password.optional(),
  admin: flag.optional(),
  mayRunCode: flag.optional(),
  mayRunSandboxed: flag.optional(),
  disabled: flag.optional(),
  quotaMiB: orNone(limitShape('quotaMiB')).optional(),
});

export const addressShape = z
  .string()
  .trim()
  .refine(
    (text) => (isAddress(text) || isBroker(text)) && !/^[^/]*\/\/[^/]*@|[?#]/.test(text),
    'write an http(s) address with no user or query, or kafka://HOST:PORT',
  )
  .transform((text) => text.replace(/\/+$/, ''));

const peerShape = z
  .strictObject({
    address: addressShape,
    user: z.string().trim().min(1).optional(),
    password: password.optional(),
  })
  .refine(
    ({ address, user }) => !(isBroker(address) && user),
    'a broker is listed without a user: each run brings its own',
  );
const configShape = z.strictObject({
  password: password.optional(),
  peers: listOf(peerShape).optional(),
  limits: limitsShape.optional(),
});
const logQuery = z.object({ lines: z.coerce.number().int().min(1).max(10_000).default(1000) });

export const shownAccount = ({ name, admin, mayRunCode, mayRunSandboxed, disabled, quotaMiB }: Account): object => ({
  name,
  admin,
  mayRunCode,
  mayRunSandboxed,
  disabled,
  quotaMiB,
});

const nameIn = ({ http }: Call): string => http.req.param('account') ?? '';

function accountIn(call: Call): Account {
  const account = call.accounts.find(nameIn(call));
  if (account) return account;
  throw new Refusal(`there is no account ${quote(nameIn(call))}.`, 404);
}

/** Ends all that an account has going on, and deletes nothing. */
async function endActivity(call: Call, name: string): Promise<void> {
  call.gate.closeSessionsOf(name);
  await Promise.all(call.frameworks.within(name).map((framework) => call.simulations.abort(framework)));
  for (const end of call.onAccountDisabled) await end(name);
}

const shownConfig = ({ http, settings: { peers, limits } }: Call): Response =>
  document(http, 'ServerConfig', { peers, limits });

export const adminRoutes: Route[] = [
  ...runRoutes,
  {
    id: 'getLog',
    method: 'GET',
    path: '/cdpp/admin/log',
    summary: "The end of the server's log",
    access: 'admin',
    query: { lines: 'How many; 1000 by default' },
    replies: { 200: 'The lines, oldest first' },
    handle: async ({ http, log }) =>
      document(http, 'Lines', await log.tail(validated(http.req.query(), logQuery).lines)),
  },
  {
    id: 'getConfig',
    method: 'GET',
    path: '/cdpp/admin/config',
    summary: 'The peers and the limits',
    access: 'admin',
    replies: { 200: 'The configuration, without passwords' },
    handle: shownConfig,
  },
  {
    id: 'putConfig',
    method: 'PUT',
    path: '/cdpp/admin/config',
    summary: 'Change the peers, the password for them, or limits',
    access: 'admin',
    body: { shape: configShape, root: 'ServerConfig' },
    replies: { 200: 'The configuration, without passwords' },
    async handle(call) {
      const change = await documentIn(call, configShape);
      await call.disk.vetReserve(change.limits?.reserveMiB);
      await call.settings.change(change);
      call.simulations.queue.advance();
      return shownConfig(call);
    },
  },
  {
    id: 'listAccounts',
    method: 'GET',
    path: '/cdpp/admin/accounts',
    summary: 'Every account',
    access: 'admin',
    replies: { 200: 'The accounts' },
    handle: ({ http, accounts }) => document(http, 'Accounts', accounts.all.map(shownAccount)),
  },
  {
    id: 'getAccount',
    method: 'GET',
    path: ACCOUNT,
    summary: "An account's rights",
    access: 'owner',
    replies: { 200: 'The account' },
    handle: (call) => document(call.http, 'Account', shownAccount(accountIn(call))),
  },
  {
    id: 'putAccount',
    method: 'PUT',
    path: ACCOUNT,
    summary: 'Make or change an account. Its owner may change the password alone',
    access: 'owner',
    body: { shape: accountShape, root: 'Account' },
    replies: {
      200: 'Changed',
      201: 'Made',
      409: 'No administrator would be left, or the server cannot make a sandbox',
    },
    async handle(call) {
      const change = await documentIn(call, accountShape);
      const before = call.accounts.find(nameIn(call));
      const differs = (right: 'admin' | 'mayRunCode' | 'mayRunSandboxed' | 'disabled'): boolean =>
        change[right] !== undefined && change[right] !== (before?.[right] ?? false);
      if (!before || differs('admin') || differs('mayRunCode') || differs('mayRunSandboxed') || differs('disabled'))
        demand(call.caller, 'admin');
      if (change.quotaMiB !== undefined && change.quotaMiB !== before?.quotaMiB) demand(call.caller, 'admin');
      if (change.mayRunSandboxed && differs('mayRunSandboxed')) await call.sandboxes.open();
      await call.accounts.put(nameIn(call), change);
      if (change.disabled) await endActivity(call, accountIn(call).name);
      return document(call.http, 'Account', shownAccount(accountIn(call)), before ? 200 : 201);
    },
  },
  {
    id: 'deleteAccount',
    method: 'DELETE',
    path: ACCOUNT,
    summary: 'Delete an account with its workspace',
    access: 'admin',
    replies: { 200: 'Deleted', 409: 'No administrator would be left' },
    async handle(call) {
      const { name } = accountIn(call);
      call.accounts.refuseIfLastAdmin(name);
      await deleteFrameworks(call, name);
      await call.accounts.delete(name);
      // Its owner may have made one meanwhile.
      await deleteFrameworks(call, name);
      await call.sandboxes.forget(name);
      for (const forget of call.onAccountDeleted) await forget(name);
      return empty(200);
    },
  },
];
