// Today's server starts on the data folder that the release's server left.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { configuration, csvRows, read, rise, scratch } from '../testing/command.js';
import { passwordOf, TestServer, W } from '../testing/server.js';
import { FIXTURES, fixture, jsonFixture, lost } from './fixtures.js';
import { operationsIn, routesIn } from './interfaces.js';

const FINISHED = `${W}/modeller/DCDpp/finished`;
const UNFINISHED = `${W}/modeller/DCDpp/unfinished`;

const server = new TestServer();
before(() => {
  fs.cpSync(path.join(FIXTURES, 'server'), server.data, { recursive: true });
  // Only the stored password may let the administrator in.
  server.env = { RISE_ADMIN_PASSWORD: 'another password' };
  return server.start();
});
after(() => server.close());

test('accounts keep their passwords and rights', async () => {
  const { accounts } = await server.json('GET', '/cdpp/admin/accounts');
  assert.deepEqual(
    accounts.map(({ name, admin, mayRunCode }) => [name, admin, mayRunCode]),
    [
      ['admin', true, true],
      ['modeller', false, true],
      ['reader', false, false],
    ],
  );
  // The modeller had opened the workspace for reading.
  await server.ok('GET', FINISHED, { as: 'reader' });
  assert.equal((await server.request('DELETE', FINISHED, { as: 'reader' })).status, 403);
});

test('limits and peers are kept', async () => {
  const { limits, peers } = await server.json('GET', '/cdpp/admin/config');
  assert.equal(limits.queue, 17);
  assert.deepEqual(
    peers.map(({ address, user }) => [address, user]),
    [['https://peer.example:8443', 'lab']],
  );
});

test('a framework keeps its files and results, and runs again', async () => {
  const text = async (resource) => (await server.ok('GET', `${FINISHED}/${resource}`, { as: 'modeller' })).text;
  assert.equal(await text('configuration'), fixture('model/strip.xml'));
  assert.equal(await text('files/strip.ma'), fixture('model/strip.ma'));
  assert.equal(await server.statusOf(FINISHED), 'DONE');
  for (const results of [await server.results(FINISHED), await server.run(FINISHED)]) {
    for (const file of ['events.csv', 'strip/strip.out']) {
      assert.equal(results[`results/${file}`], fixture(`finished/${file}`));
    }
  }
});

test('an unfinished run goes on by itself, with the event that was inserted into it', async () => {
  const results = await server.results(UNFINISHED);
  assert.equal(results['results/events.csv'], fixture('expected/events-with-insertion.csv'));
  assert.equal(JSON.parse(results['results/summary.json']).resumes, 1);
});

test('a SOAP package is still there to run', async (t) => {
  const endpoint = `${server.address}/devssoa/Simulation`;
  const domain = `<Domain URI="clock" Type="DEVSSOA" Endpoint="${endpoint}" Package="clock" Model="clock.mjs"/>`;
  const folder = scratch(t, {
    'clock.xml': configuration([domain]),
    credentials: `${server.address} modeller:${passwordOf('modeller')}\n`,
  });
  const { status, stderr } = await rise(folder, 'run', 'clock.xml', '--until', '3s', '--credentials', 'credentials');
  assert.equal(status, 0, stderr);
  const values = csvRows(read(folder, 'results/events.csv')).map((row) => row.at(-1));
  assert.deepEqual(values, ['value', '1', '2', '3']);
});

test("the server has the release's routes and their parameters", async () => {
  const routes = routesIn(await server.json('GET', '/cdpp/openapi.json'));
  assert.deepEqual(lost(jsonFixture('lists/routes.json'), routes), []);
});

test("the SOAP services have the release's operations", async () => {
  for (const [service, operations] of Object.entries(jsonFixture('lists/soap-operations.json'))) {
    const { text } = await server.ok('GET', `/devssoa/${service}?wsdl`);
    assert.deepEqual(lost(operations, operationsIn(text)), [], service);
  }
});
