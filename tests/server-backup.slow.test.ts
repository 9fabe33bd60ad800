import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { rise, scratch } from './testing/command.js';
import { classic, linesOf, QUEUE, TestServer, unzip } from './testing/server.js';

const RUNS = 20;
const MODEL = classic(['q.ma', 'q.ev']);
const filesFor = (value) => ({ 'q.ma': QUEUE, 'q.ev': `00:00:01:000 in ${value}\n00:00:10:000 in 0\n` });
const outputsOf = (results) => linesOf(results['results/SimOut.out']);

async function started(t, server = new TestServer()) {
  await server.start();
  t.after(() => server.close());
  return server;
}

async function succeeds(folder, ...args) {
  const { status, stdout, stderr } = await rise(folder, ...args);
  assert.deepEqual([status, stderr], [0, '']);
  return stdout;
}

test('a backup taken during 20 runs restores with every finished result, and the other runs go on', async (t) => {
  const server = await started(t, new TestServer('--limit', 'runs=3', '--limit', 'runsPerAccount=3'));
  await server.addAccount('ann');
  const steered = await server.create('steered', MODEL, filesFor(0), 'ann');
  const frameworks = [];
  for (let n = 0; n < RUNS; n++) frameworks.push(await server.create(`q${n}`, MODEL, filesFor(n), 'ann'));
  // Only its journal knows of this event.
  await server.ok('PUT', `${steered}/simulation?until=10s&realtime=1`);
  await server.ok('POST', `${steered}/simulation`, { body: { at: '6s', events: [{ port: 'in', value: '7' }] } });
  for (const framework of frameworks) await server.ok('PUT', `${framework}/simulation?until=10s`);
  const finished = new Map();
  for (const framework of frameworks.slice(0, 8)) {
    finished.set(framework, { results: await server.results(framework), shown: await server.json('GET', framework) });
  }

  const folder = scratch(t);
  assert.match(await succeeds(folder, 'backup', 'copy', '--data', server.data), /Frameworks: 21\./);
  await server.kill('SIGTERM');
  const restored = new TestServer();
  await succeeds(folder, 'restore', 'copy', '--data', restored.data);
  restored.env = { RISE_ADMIN_PASSWORD: 'not used, since the accounts are there' };
  await started(t, restored);

  for (const [framework, { results, shown }] of finished) {
    assert.deepEqual(await restored.json('GET', framework, { as: 'ann' }), shown);
    assert.deepEqual(unzip((await restored.ok('GET', `${framework}/results`)).bytes), results);
  }
  for (const [n, framework] of frameworks.entries())
    assert.deepEqual(outputsOf(await restored.results(framework)), [`00:00:03:000:0 out ${n}.00000`]);
  assert.deepEqual(outputsOf(await restored.results(steered)), [
    '00:00:03:000:0 out 0.00000',
    '00:00:08:000:0 out 7.00000',
  ]);
});

test('a backup that is damaged or unfinished is refused, and no data is written over', async (t) => {
  const server = await started(t);
  await server.run(await server.create('q', MODEL, filesFor(1)), '?until=10s');
  const folder = scratch(t);
  const refusal = async (...args) => {
    const { status, stderr } = await rise(folder, ...args);
    assert.equal(status, 2, stderr);
    return stderr;
  };
  assert.match(await refusal('backup', 'copy', '--data', 'elsewhere'), /not the data folder of a server/);
  assert.match(await refusal('backup', path.join(server.data, 'copy'), '--data', server.data), /cannot lie in/);
  await succeeds(folder, 'backup', 'copy', '--data', server.data);
  assert.match(await refusal('backup', 'copy', '--data', server.data), /"copy" is not empty/);
  assert.match(await refusal('restore', 'copy', '--data', server.data), /is not empty/);

  const copy = path.join(folder, 'copy');
  const events = fs.readdirSync(copy, { recursive: true }).find((name) => name.endsWith('events.csv'));
  fs.appendFileSync(path.join(copy, events), 'x');
  assert.match(await refusal('restore', 'copy', '--data', 'new'), /events\.csv.*has changed since/);
  assert.deepEqual(fs.readdirSync(path.join(folder, 'new')), []);
  fs.rmSync(path.join(copy, 'backup.json'));
  assert.match(await refusal('restore', 'copy', '--data', 'new'), /no whole backup/);
});
