// Who may do what, and whether the OpenAPI description is true.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { WebSocket } from 'ws';
import { configuration, fromRoot, read } from './testing/command.js';
import { basic, classic, passwordOf, QUEUE, TestServer, W, zip } from './testing/server.js';

const server = new TestServer();
const F = `${W}/ann/DCDpp/q`;
const LINKS = configuration(['<Self><URI>q</URI></Self>'], ['q.out other.in']);
let description: object;
let participant: string;

async function furnish() {
  await server.addAccount('ann');
  await server.create('q', classic(['q.ma']), { 'q.ma': QUEUE }, 'ann');
  const { user, password } = await server.json('POST', `${F}/credential`);
  participant = basic(user, password);
}

before(async () => {
  await server.start();
  await server.addAccount('bob');
  await furnish();
  description = await server.json('GET', '/cdpp/openapi.json');
});
after(() => server.close());

// Written from docs/security.md, and not from the routes: who gets past the gate, in a restricted workspace.
const EVERYONE = 'anonymous other owner admin';
const ALLOWED = {
  [EVERYONE]: `getConsole getWadl getOpenApi ping getServices listExamples listWorkspaces
    describeSimulation describeRTSimulation describeMainService describeSessionService callSessionService`,
  'other owner admin': 'listPeers getSession openSession closeSession putPart',
  'participant owner admin': 'putFramework startSimulation getSimulation postToSimulation abortSimulation',
  'owner admin': `getAccount getAccountDisk putAccount getWorkspace putWorkspace getService putService getFramework uploadFiles
    getConfiguration checkFramework getFile putFile followSimulation getResults getResultsZip getResultFile getDebug
    replaceContent deleteResults deleteDebug makeCredential deleteFile deleteFramework deleteService deleteWorkspace`,
  // Of these accounts, only the administrator may run code.
  admin:
    'callSimulation callRTSimulation callMainService getLog getDisk listRuns getMetrics makeMetricsToken deleteMetricsToken getConfig putConfig listAccounts deleteAccount',
};
const soap = (call) => `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>${call}</Body></Envelope>`;
const BODIES = {
  callSimulation: soap('<getIp/>'),
  callRTSimulation: soap('<getIp/>'),
  callMainService: soap('<upload><package>p</package></upload>'),
  callSessionService: soap(`<signIn><user>bob</user><password>${passwordOf('bob')}</password></signIn>`),
  putFramework: LINKS,
  uploadFiles: zip({ 'more.txt': 'x' }),
  replaceContent: zip({ 'configuration.xml': classic(['q.ma']), 'files/q.ma': QUEUE }),
  putFile: QUEUE,
  postToSimulation: '<RISE Version="1.0"><Stop/></RISE>',
};

const operations = () =>
  Object.entries(description.paths).flatMap(([template, item]) =>
    Object.entries(item).map(([method, operation]) => {
      const file = template.includes('/results/') ? 'q.log' : 'q.ma';
      const names = { workspace: 'ann', account: 'ann', service: 'DCDpp', framework: 'q', file, name: 'part' };
      const resource = template.replace(/\{(\w+)\}/g, (_, name) => names[name]);
      return { ...operation, id: operation.operationId, method: method.toUpperCase(), template, resource };
    }),
  );

test('every route lets in just whom it should, and answers as its description says', async () => {
  const expected = Object.entries(ALLOWED).flatMap(([kinds, ids]) =>
    ids.split(/\s+/).map((id) => [id, kinds.split(' ')]),
  );
  assert.deepEqual(
    operations()
      .map(({ id }) => id)
      .sort(),
    expected.map(([id]) => id).sort(),
  );
  // A name of its own, so that the wrong passwords do not hold up the others.
  await server.addAccount('eve');
  for (const [id, allowed] of expected) {
    const { method, resource, responses } = operations().find((operation) => operation.id === id);
    for (const kind of ['anonymous', 'wrong', 'other', 'participant', 'owner', 'admin']) {
      const as = {
        anonymous: null,
        wrong: basic('eve', 'guess'),
        other: 'bob',
        participant,
        owner: 'ann',
        admin: 'admin',
      }[kind];
      const isAllowed = allowed.includes(kind);
      if (isAllowed && id === 'startSimulation') await server.ok('PUT', F, { body: LINKS });
      const body =
        id === 'putPart'
          ? {
              spec: { uri: 'p', type: 'DCDpp', params: {} },
              token: 'x'.repeat(22),
              mayRunCode: false,
              watchdogSeconds: 1,
            }
          : BODIES[id];
      const { status, text } = await server.request(method, resource, { as, body });
      const what = `${id} as ${kind}: ${status} ${text.slice(0, 200)}`;
      assert.ok(status in responses, what);
      if (!isAllowed) {
        const refusals = { anonymous: [401], wrong: [401, 429], participant: [401, 403] }[kind] ?? [403];
        assert.ok(refusals.includes(status), what);
        continue;
      }
      // These depend on what the caller before did: there may be no simulation, or nothing left to delete.
      const mayBeGone = /^(getSimulation|postToSimulation|deleteResults|deleteDebug)$/.test(id);
      assert.ok(status < 300 || (mayBeGone && status === 404), what);
      if (id === 'startSimulation') await server.ok('DELETE', `${F}/simulation`);
      if (/^(makeCredential|delete(File|Framework|Service|Workspace))$/.test(id)) await furnish();
    }
    if (id === 'abortSimulation') await server.ok('PUT', F, { body: classic(['q.ma']) }).then(() => server.run(F));
  }
  await furnish();
});

test('the description and the manual list every method that the server takes', async () => {
  const manual = read(fromRoot('docs/api.md'));
  for (const [template, item] of Object.entries(description.paths)) {
    const { resource } = operations().find((operation) => operation.template === template);
    const { status, headers } = await server.request('PATCH', resource);
    assert.deepEqual([status, headers.allow.toLowerCase().split(', ')], [405, Object.keys(item)], template);
    const short = template.replace(`${W}/{workspace}/{service}/{framework}`, 'F').replace(W, 'W');
    assert.ok(manual.includes(`\`${short}\``), `docs/api.md lacks ${short}`);
  }
  assert.equal((await server.request('GET', '/cdpp/other')).status, 404);
});

test('an opened workspace can be read by anyone, and changed by nobody else', async () => {
  const restrict = (resource, restricted) => server.ok('PUT', resource, { as: 'ann', body: { restricted } });
  const statusOf = async () => (await server.request('GET', `${F}?sim=status`, { as: null })).status;
  assert.deepEqual(await server.json('GET', W, { as: null }), { workspaces: [] });
  await restrict(`${W}/ann`, false);
  assert.deepEqual(
    (await server.json('GET', W, { as: null })).workspaces.map(({ name }) => name),
    ['ann'],
  );
  for (const { method, resource, id } of operations().filter(({ template }) => template.startsWith(`${W}/`))) {
    const { status } = await server.request(method, resource, { as: null });
    assert.ok(method === 'GET' ? [200, 404].includes(status) : status === 401, `${id}: ${status}`);
  }
  await restrict(`${W}/ann/dcdpp`, true);
  assert.equal(await statusOf(), 401);
  assert.deepEqual((await server.json('GET', `${W}/ann`, { as: null })).services, []);
  await restrict(`${W}/ann/dcdpp`, false);
  assert.equal(await statusOf(), 200);
  await restrict(`${W}/ann`, true);
  assert.equal(await statusOf(), 401);
});

test("a run's credential opens one framework, as a domain, for one run", async () => {
  const as = participant;
  const other = await server.create('r', classic(['q.ma']), {}, 'ann');
  assert.equal((await server.request('PUT', other, { as, body: LINKS })).status, 401);
  assert.equal((await server.request('PUT', F, { as, body: classic(['other.ma']) })).status, 403);
  assert.equal((await server.request('PUT', `${F}/simulation`, { as })).status, 403);

  await server.ok('PUT', F, { as, body: LINKS });
  await server.ok('PUT', `${F}/simulation`, { as });
  const open = (headers) =>
    once(new WebSocket(`${server.address.replace('http', 'ws')}${F}/simulation`, { headers }), 'open');
  await assert.rejects(open({}), /401/);
  await assert.rejects(open({ authorization: basic('bob') }), /403/);
  await assert.rejects(open({ authorization: as, origin: 'http://site.example' }), /401/);
  await open({ authorization: as });
  await server.ok('POST', `${F}/simulation`, { as, body: BODIES.postToSimulation });
  await server.ok('GET', `${F}/results`, { as });
  assert.equal((await server.request('PUT', F, { as, body: LINKS })).status, 403);
  await server.run(F);
  assert.equal((await server.request('GET', `${F}/results`, { as })).status, 403);
});

test('an account can change its password but not its rights, and one administrator always remains', async () => {
  const account = '/cdpp/admin/accounts/cy';
  await server.addAccount('cy');
  const as = `Bearer ${(await server.json('POST', '/cdpp/util/session', { as: 'cy' })).token}`;
  assert.deepEqual(await server.json('GET', account, { as }), { name: 'cy', admin: false, mayRunCode: false });
  for (const body of [{ admin: true }, { mayRunCode: true }]) {
    assert.equal((await server.request('PUT', account, { as, body })).status, 403);
  }
  await server.ok('PUT', account, { as, body: { password: 'another one' } });
  for (const old of [as, 'cy']) assert.equal((await server.request('GET', account, { as: old })).status, 401);
  await server.ok('GET', account, { as: basic('cy', 'another one') });
  assert.equal((await server.request('DELETE', '/cdpp/admin/accounts/admin')).status, 409);
  assert.equal((await server.request('PUT', '/cdpp/admin/accounts/admin', { body: { admin: false } })).status, 409);
});

test('guessing is slowed even against a remembered password, while a session goes on', async () => {
  await server.addAccount('dee');
  const as = `Bearer ${(await server.json('POST', '/cdpp/util/session', { as: 'dee' })).token}`;
  const attempt = (password) => server.request('GET', '/cdpp/util/session', { as: basic('dee', password) });
  const replies = await Promise.all(Array.from({ length: 30 }, (_, n) => attempt(`guess ${n}`)));
  const refused = replies.filter(({ status }) => status === 429);
  assert.ok(refused.length >= 19 && refused.length <= 20 && Number(refused[0].headers['retry-after']) > 0);
  // One more guess is allowed every five seconds.
  while ((await attempt('guess')).status !== 429);
  assert.equal((await attempt(passwordOf('dee'))).status, 429);
  await server.ok('GET', '/cdpp/util/session', { as });
  await server.ok('DELETE', '/cdpp/util/session', { as });
  assert.equal((await server.request('GET', '/cdpp/util/session', { as })).status, 401);
});

test("another web site cannot use a browser's password", async () => {
  for (const headers of [{ origin: 'http://site.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }]) {
    assert.equal((await server.request('POST', `${F}?fname=x`, { headers, body: 'x' })).status, 403);
    assert.equal((await server.request('GET', F, { headers })).status, 401);
  }
  assert.equal((await server.request('GET', '/cdpp/util/ping', { headers: { host: 'site.example' } })).status, 403);
  await server.ok('POST', `${F}?fname=page.html`, { headers: { origin: server.address }, body: '<script></script>' });
  const { headers } = await server.ok('GET', `${F}/files/page.html`);
  assert.match(headers['content-security-policy'], /sandbox/);
  assert.deepEqual(
    [headers['content-type'], headers['x-content-type-options']],
    ['application/octet-stream', 'nosniff'],
  );
});

test('no password or token is stored, logged or shown', async () => {
  const token = Buffer.from(participant.slice(6), 'base64').toString().split(':')[1];
  const address = `http://ann:hunter2@127.0.0.1:${server.port}/sim/a`;
  const refused = await server.request('PUT', F, {
    body: configuration(['<Self><URI>q</URI></Self>'], [`q.out ${address}.in`]),
  });
  assert.equal(refused.status, 400);
  await server.ok('PUT', '/cdpp/admin/config', {
    body: { peers: [{ address: server.address, user: 'u', password: 'hunter2' }] },
  });
  const stored = fs.readdirSync(server.data, { recursive: true }).map((name) => path.join(server.data, name));
  const files = stored.filter(
    (file) => !file.endsWith('secrets.json') && fs.statSync(file, { throwIfNoEntry: false })?.isFile(),
  );
  const shown = await Promise.all(['log', 'config', 'accounts'].map((name) => server.ok('GET', `/cdpp/admin/${name}`)));
  const everything = [
    server.output,
    refused.text,
    ...shown.map(({ text }) => text),
    ...files.map((file) => read(file)),
  ].join();
  assert.match(everything, /"operation":"putAccount"/);
  for (const secret of ["'s pass", 'hunter2', 'another one', token, basic('ann').slice(6)])
    assert.ok(!everything.includes(secret), secret);
  assert.equal(fs.statSync(path.join(server.data, 'secrets.json')).mode & 0o077, 0);
});
