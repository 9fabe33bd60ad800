// A server on a full disk, beside another, among signals, and with a peer that fails.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { configuration, isRunning, scratch, startRise, until } from './testing/command.js';
import { CONTAINER, needsNamespaces, smallDisk } from './testing/namespaces.js';
import {
  basic,
  classic,
  counter,
  descendantsOf,
  linesOf,
  passwordOf,
  QUEUE,
  rowsOf,
  TestServer,
  W,
  zip,
} from './testing/server.js';

const server = new TestServer('--limit', 'uploadMiB=1');
before(() => server.start());
after(() => server.close());

const FILES = { 'q.ma': QUEUE, 'q.ev': '00:00:01:000 in 7\n' };
const queueOn = (rest) => classic(Object.keys(FILES), rest);
const assertServed = (results) => {
  const [, out] = Object.entries(results).find(([name]) => name.endsWith('.out'));
  assert.deepEqual(linesOf(out), ['00:00:03:000:0 out 7.00000']);
};

async function another(t, settings = {}) {
  const other = new TestServer();
  const own = other.data;
  t.after(() => fs.rmSync(own, { recursive: true, force: true }));
  t.after(() => other.child && other.kill());
  return Object.assign(other, settings).start();
}

test('on a full disk nothing is cut short, the server starts, and deleting works', needsNamespaces, async (t) => {
  const { folder, wrapper, seen } = await smallDisk(t, '4m');
  const small = await another(t, { wrapper, data: path.join(folder, 'data') });
  const framework = await small.create('q', queueOn(), { ...FILES, more: 'x' });
  await small.run(framework);
  // The record of accounts is to need more than one block.
  await small.addAccount('ann');
  const names = Array.from({ length: 15 }, (_, n) => `${n}${'x'.repeat(95)}`);
  await Promise.all(names.map((name) => small.addAccount(name)));
  assert.ok(fs.statSync(path.join(seen, 'data/accounts.json')).size > 4096);
  const filler = path.join(seen, 'filler');
  const fill = () => assert.throws(() => fs.appendFileSync(filler, Buffer.alloc(4 * 2 ** 20)), { code: 'ENOSPC' });

  fill();
  fs.truncateSync(filler, fs.statSync(filler).size - 4096);
  assert.equal((await small.request('PUT', '/cdpp/admin/accounts/ann', { body: { password: 'new' } })).status, 507);
  await small.kill('SIGTERM');
  fill();
  await small.start();
  await small.ok('GET', `${W}/ann`, { as: 'ann' });
  for (const resource of [`${framework}/files/more`, `${framework}/results`, '/cdpp/admin/accounts/ann', framework]) {
    fill();
    await small.ok('DELETE', resource);
    assert.equal((await small.request('GET', resource)).status, 404, resource);
  }
});

test(
  'a server in another container is kept out while it lives, and not once it is dead',
  needsNamespaces,
  async (t) => {
    const first = await another(t, { wrapper: CONTAINER });
    await first.addAccount('ann');
    await assert.rejects(another(t, { data: first.data }), /process 1 in another container \(.*\) is serving from/);
    const inside = descendantsOf(first.child.pid);
    await first.kill();
    await until(() => !inside.some(isRunning));
    await (await another(t, { data: first.data })).ok('GET', `${W}/ann`, { as: 'ann' });
  },
);

test("a run goes on when SIGTERM reaches its processes before the server's, or only them", async () => {
  const domain = '<Domain URI="c" Type="DEVSSOA" Model="c.mjs"/>';
  const text = configuration([domain], [], '<TimeOp>00:00:40:000</TimeOp>');
  const gate = `import fs from 'node:fs';\n${counter().replace('s.n++;', 's.n++; while (s.n === 20 && !fs.existsSync(GATE)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);')}`;
  for (const isServerToo of [true, false]) {
    const open = path.join(server.data, `open-${isServerToo}`);
    const model = `const GATE = ${JSON.stringify(open)};\n${gate}`;
    const framework = await server.create(`signals-${isServerToo}`, text, { 'c.mjs': model });
    await server.ok('PUT', `${framework}/simulation`);
    await until(async () => (await server.statusOf(framework)) === 'RUNNING');
    const processes = descendantsOf(server.child.pid);
    for (const pid of processes) process.kill(pid, 'SIGTERM');
    await until(() => !processes.some(isRunning));
    if (isServerToo) await server.kill('SIGTERM').then(() => server.start());
    fs.writeFileSync(open, '');
    const values = rowsOf((await server.results(framework))['results/events.csv']).map((row) => row.split(',').at(-1));
    assert.deepEqual(
      values,
      Array.from({ length: 40 }, (_, n) => `${n + 1}`),
    );
  }
});

test("a run is not DONE without a peer's files, and failed fetches do no harm for the watchdog's period", async (t) => {
  const peer = await another(t);
  const failures = [];
  const proxy = http.createServer((request, response) => {
    const { url, method, headers } = request;
    if (url.includes('/results') && failures.length > 0) return response.writeHead(failures.shift()).end('PK, cut');
    const options = { method, headers: { ...headers, upgrade: '', connection: 'close' } };
    const passed = http.request(peer.address + url, options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    request.pipe(passed.on('error', () => response.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.after(() => proxy.close().closeAllConnections());
  const { port } = proxy.address();
  const peers = [{ address: `http://127.0.0.1:${port}`, user: 'admin', password: passwordOf('admin') }];
  await server.ok('PUT', '/cdpp/admin/config', { body: { peers } });
  const placed = `<DCDpp><Servers><Server IP="127.0.0.1" PORT="${port}"><MODEL>q</MODEL></Server></Servers></DCDpp>`;
  const framework = await server.create('placed', queueOn(placed), FILES);

  failures.push(500, 404, 500, 500, 200);
  assertServed(await server.run(framework));
  await server.ok('PUT', '/cdpp/admin/config', { body: { limits: { watchdogSeconds: 8 } } });
  failures.push(...Array(100).fill(500));
  assert.match(await server.failure(framework), new RegExp(`files could not be fetched from .*:${port}.* status 500`));
});

test('a submission that is refused leaves the framework and its results as they were', async (t) => {
  const folder = scratch(t, { ...FILES, 'kept.xml': queueOn(), credentials: '' });
  fs.writeFileSync(path.join(folder, 'credentials'), `${server.address} admin:${passwordOf('admin')}\n`);
  const submit = (...more) =>
    startRise(folder, 'submit', 'kept.xml', '--server', server.address, '--credentials', 'credentials', ...more).ended;
  const framework = `${W}/admin/DCDpp/kept`;
  const names = async () => (await server.json('GET', framework)).files.map(({ name }) => name);
  await server.run(await server.create('kept', queueOn(), { ...FILES, old: 'x' }));

  fs.writeFileSync(path.join(folder, 'table.bin'), randomBytes(1.1 * 2 ** 20));
  for (const more of [[], ['--name', 'fresh']]) assert.notEqual((await submit(...more)).status, 0);
  assertServed(await server.results(framework));
  assert.deepEqual(await names(), ['old', 'q.ev', 'q.ma']);
  assert.equal((await server.request('GET', `${W}/admin/DCDpp/fresh`)).status, 404);

  fs.rmSync(path.join(folder, 'table.bin'));
  assert.equal((await submit()).status, 0);
  assert.deepEqual(await names(), ['kept.xml', 'q.ev', 'q.ma']);
});

test('a zip whose configuration is refused is not stored', async () => {
  const framework = `${W}/admin/DCDpp/refused`;
  await server.ok('PUT', framework);
  const body = zip({ 'bad.xml': '<ConfigFramework><Oops/></ConfigFramework>' });
  assert.equal((await server.request('POST', framework, { body })).status, 400);
  assert.deepEqual((await server.json('GET', framework)).files, []);
});

test('a password with blanks around it signs in', async () => {
  await server.ok('PUT', '/cdpp/admin/accounts/dan', { body: { password: ' two words ' } });
  await server.ok('GET', `${W}/dan`, { as: basic('dan', ' two words ') });
  assert.equal((await server.request('GET', `${W}/dan`, { as: basic('dan', 'twowords') })).status, 401);
});
