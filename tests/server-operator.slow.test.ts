// What an administrator has for watching a server and shutting an account out.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { Accounts } from '../gateway/server/store/accounts.js';
import { card, fits, IN_BROWSER, pages, rowsIn } from './testing/browser.js';
import { until } from './testing/command.js';
import { basic, classic, descendantsOf, passwordOf, QUEUE, TestServer, W } from './testing/server.js';
import { ECHO, filesOf, GPT, serviceAt } from './testing/soap.js';

const open = pages();
const server = new TestServer('--limit', 'runs=1');
const ENDLESS = '?until=1000h&realtime=1';

before(async () => {
  await server.start();
  await Promise.all(['ann', 'bob'].map((name) => server.addAccount(name)));
});
after(() => server.close());

const statusOf = async (...args) => (await server.request(...args)).status;
const queueOf = (user, name, model = QUEUE) =>
  server.create(name, classic(['q.ma', 'q.ev']), { 'q.ma': model, 'q.ev': '999:00:00:000 in 1' }, user);
const setDisabled = (name, disabled, as) =>
  server.request('PUT', `/cdpp/admin/accounts/${name}`, { as, body: { disabled } });

test('the token for the metrics reads them and nothing else, until it is replaced or withdrawn', async () => {
  const make = async () => `Bearer ${(await server.json('POST', '/cdpp/admin/metrics-token')).token}`;
  const [old, as] = [await make(), await make()];
  await server.kill();
  await server.start();
  assert.match((await server.ok('GET', '/metrics', { as })).text, /^rise_runs_waiting 0$/m);
  for (const resource of ['/cdpp/admin/log', '/cdpp/admin/runs', `${W}/admin`, '/cdpp/util/session'])
    assert.equal(await statusOf('GET', resource, { as }), 403);
  assert.ok(!fs.readFileSync(path.join(server.data, 'config.json'), 'utf8').includes(as.slice('Bearer '.length)));
  assert.equal(await statusOf('GET', '/metrics', { as: old }), 401);
  await server.ok('DELETE', '/cdpp/admin/metrics-token');
  assert.equal(await statusOf('GET', '/metrics', { as }), 401);
});

test('a disabled account has no way in and no run, and gets all its files back when it is enabled', async () => {
  await server.addAccount('cy');
  const framework = await queueOf('cy', 'q');
  await server.ok('PUT', `${W}/cy`, { body: { restricted: false } });
  const bearer = `Bearer ${(await server.json('POST', '/cdpp/util/session', { as: 'cy' })).token}`;
  const { user, password } = await server.json('POST', `${framework}/credential`);
  const soap = async (call) => {
    const body = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>${call}</Body></Envelope>`;
    return (await server.request('POST', '/cdpp/soap', { as: null, body })).text;
  };
  const signIn = `<signIn><user>cy</user><password>${passwordOf('cy')}</password></signIn>`;
  const [session] = /<session>.*<\/session>/.exec(await soap(signIn));
  await server.ok('PUT', `${framework}/simulation${ENDLESS}`);

  assert.equal((await setDisabled('cy', true, 'cy')).status, 403);
  assert.equal((await setDisabled('admin', true)).status, 409);
  assert.equal((await setDisabled('cy', true)).status, 200);
  assert.equal(await server.statusOf(framework), 'ABORTED');
  assert.match((await setDisabled('cy', false, 'cy')).text, /the account is disabled/);
  assert.equal(await statusOf('PUT', `${framework}/simulation`, { as: basic(user, password) }), 403);
  for (const as of [bearer, null]) assert.equal(await statusOf('GET', framework, { as }), 401);
  for (const call of [signIn, `<getStatus>${session}</getStatus>`]) assert.match(await soap(call), /is disabled/);

  await setDisabled('cy', false);
  assert.equal((await server.ok('GET', `${framework}/files/q.ma`, { as: 'cy' })).text, QUEUE);
  assert.equal(await statusOf('GET', framework, { as: bearer }), 401);
  await server.ok('DELETE', '/cdpp/admin/accounts/cy');
});

test('a request that an administrator began before being disabled cannot undo that', async () => {
  await server.addAccount('di', { admin: true });
  await server.ok('GET', '/cdpp/admin/accounts', { as: 'di' });
  const headers = { authorization: basic('di'), expect: '100-continue' };
  const request = http.request(`${server.address}/cdpp/admin/accounts/di`, { method: 'PUT', headers, agent: false });
  await once(request, 'continue');
  await setDisabled('di', true);
  const [reply] = await once(request.end('{"disabled":false}'), 'response');
  assert.equal(reply.resume().statusCode, 403);
  assert.equal((await server.json('GET', '/cdpp/admin/accounts/di')).disabled, true);
});

test("disabling ends an account's DEVS/SOA run in the queue, and keeps what others' models printed", async () => {
  await server.addAccount('ed', { mayRunCode: true });
  const upload = (as, model) =>
    serviceAt(server, 'MainService', as).upload({ package: 'p', file: filesOf({ 'm.ts': model }), server: [] });
  await Promise.all([upload('admin', `console.log('hello');\n${ECHO}`), upload('ed', GPT)]);
  const [simulation, model] = [serviceAt(server, 'Simulation'), { package: 'p', model: 'm.ts', param: [] }];
  await simulation.newSimulator({ ...model, run: 'r', name: 's' });
  await simulation.exit({ run: 'r', name: 's' });
  await until(() => descendantsOf(server.child.pid).length === 0);
  const blocker = await queueOf('admin', 'blocker');
  await server.ok('PUT', `${blocker}/simulation${ENDLESS}`);
  const queued = serviceAt(server, 'MainService', 'ed').simulate({ ...model, server: [], iterations: 1 });
  const refused = assert.rejects(queued, /has been disabled/);
  await until(async () => /^rise_runs_waiting 1$/m.test((await server.ok('GET', '/metrics')).text));
  await setDisabled('ed', true);
  await server.ok('DELETE', blocker);
  await refused;
  assert.equal((await simulation.getConsole({ run: 'r' })).text, 'hello\n');
});

test('a run does not go on after a crash that came between disabling its account and aborting it', async () => {
  await server.addAccount('flo');
  const framework = await queueOf('flo', 'q');
  await server.ok('PUT', `${framework}/simulation${ENDLESS}`);
  await server.kill();
  await (await Accounts.open(server.data)).put('flo', { disabled: true });
  await server.start();
  await until(async () => (await server.statusOf(framework)) === 'ABORTED');
  assert.equal(await statusOf('PUT', `${framework}/simulation`), 403);
  await server.ok('DELETE', framework);
});

test("the console shows every account's runs and the queue, and aborts a run", IN_BROWSER, async (t) => {
  await server.failure(await queueOf('bob', 'broken', '[top]\ncomponents : <b>x@Nothing\n'));
  const [first, second] = [await queueOf('ann', 'long'), await queueOf('bob', 'next')];
  for (const framework of [first, second]) await server.ok('PUT', `${framework}/simulation${ENDLESS}`);
  const page = await open(t, `${server.address}/`, { viewport: { width: 420, height: 800 } });
  await page.getByLabel('User name').fill('admin');
  await page.getByLabel('Password').fill(passwordOf('admin'));
  await page.keyboard.press('Enter');
  await page.getByRole('link', { name: 'Server' }).click();
  const listed = async (title) => (await rowsIn(card(page, title))).map((row) => row.slice(0, 3).join(' ')).join('; ');

  await until(async () => (await listed('Executing')) === 'ann long RUNNING');
  assert.equal(await listed('Queue'), 'bob next INIT');
  assert.equal(await listed('Ended'), 'bob broken ERROR');
  await server.ok('PUT', `${first}/files/data`, { body: Buffer.alloc(3 * 2 ** 20) });
  await server.ok('PUT', '/cdpp/admin/accounts/ann', { body: { quotaMiB: 2048 } });
  await page.reload();
  await until(async () => /^ann 3(\.1)? MiB 2 GiB; /.test(await listed('Disk')));
  assert.ok(await fits(page));
  await page.getByRole('button', { name: 'Abort long of ann' }).click();
  await until(async () => (await listed('Ended')) === 'ann long ABORTED; bob broken ERROR');

  await page.getByRole('link', { name: 'Accounts' }).click();
  await page.getByLabel('Disabled: bob').click();
  await until(async () => (await server.statusOf(second)) === 'ABORTED');
  assert.equal(await statusOf('GET', second, { as: 'bob' }), 403);
});
