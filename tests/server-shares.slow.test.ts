// No account can take what the others need.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { DEFAULT_LIMITS } from '../gateway/server/limits.js';
import { configuration, until } from './testing/command.js';
import { AS_DOMAIN, createDoing, doing, LONE } from './testing/sandbox.js';
import { classic, QUEUE, TestServer } from './testing/server.js';
import { serviceAt } from './testing/soap.js';

const MIB = 2 ** 20;
const server = new TestServer();
before(async () => {
  await server.start();
  for (const name of ['ann', 'bob', 'cy']) await server.addAccount(name, { mayRunCode: true });
});
after(() => server.close());

async function limited(t, limits) {
  await server.limit(limits);
  t.after(() => server.limit(Object.fromEntries(Object.keys(limits).map((name) => [name, DEFAULT_LIMITS[name]]))));
}

async function refused(status, message, ...request) {
  const reply = await server.request(...request);
  assert.match(reply.text, message);
  assert.equal(reply.status, status);
}

const createQueue = (name, as) => server.create(name, classic(['q.ma']), { 'q.ma': QUEUE }, as);
const diskOf = async (name) => (await server.json('GET', '/cdpp/admin/disk')).accounts.find((one) => one.name === name);
const setQuota = (name, quotaMiB, as) =>
  server.request('PUT', `/cdpp/admin/accounts/${name}`, { as, body: { quotaMiB } });
/** Writes, and then goes on until it is ended. */
const writing = (bytes) => `fs.writeFileSync('large', Buffer.alloc(${bytes})); rest(30_000)`;

test('what a model writes in its working folder is in its results, and counts', async (t) => {
  const write = "fs.mkdirSync('a'); for (const name of ['a/new.txt', 'again.txt']) fs.writeFileSync(name, 'text')";
  const files = { 'm.mjs': doing(write), 'again.txt': 'text', 'only-read.txt': 'text' };
  const results = await server.run(await server.create('writer', LONE, files));
  assert.deepEqual(
    Object.entries(results).filter(([name]) => name.includes('working-folder')),
    ['a/new.txt', 'again.txt'].map((name) => [`results/working-folder/${name}`, 'text']),
  );
  await limited(t, { resultsMiB: 2 });
  const large = await createDoing(server, 'admin', "fs.writeFileSync('trace.txt', Buffer.alloc(3e6))");
  assert.match(await server.failure(large), /wrote more than the server's limit of 2 MiB/);

  // What is uploaded, before the run or during it, is not written by it.
  const waiting = doing("while (!fs.existsSync('later')) rest(50)");
  const reader = await server.create('reader', LONE, { 'm.mjs': waiting, given: new Uint8Array(3e6) });
  await server.ok('PUT', `${reader}/simulation`);
  await until(async () => (await server.statusOf(reader)) === 'RUNNING');
  await server.ok('PUT', `${reader}/files/later`, { body: Buffer.alloc(3e6) });
  assert.ok(!Object.keys(await server.results(reader)).some((name) => name.includes('working-folder')));
});

test('so is an upload that it renames, and a file whose name is not UTF-8', {
  skip: process.platform !== 'linux' && 'other systems have no such names',
}, async () => {
  const write = "fs.renameSync('old.txt', 'new.txt'); fs.writeFileSync(Buffer.from('caf\\xe9', 'latin1'), 'black')";
  const results = await server.run(await server.create('renamer', LONE, { 'm.mjs': doing(write), 'old.txt': 'text' }));
  assert.deepEqual(
    ['new.txt', 'caf%e9'].map((name) => results[`results/working-folder/${name}`]),
    ['text', 'black'],
  );
});

test('a file in the working folder is whole after a restart', async () => {
  const model = `import { atomic } from 'rise-gateway/devs-soa';
    import { appendFileSync, existsSync } from 'node:fs';
    export default atomic({
      state: { n: 0 },
      timeAdvance: ({ n }) => (n < 1000 ? 1 : Infinity),
      output: () => ({}),
      internal(s) {
        appendFileSync('trace.txt', ++s.n + ' ');
        if (!existsSync('hurry')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
      },
    });`;
  const framework = await server.create('resumed', LONE, { 'm.mjs': model });
  await server.ok('PUT', `${framework}/simulation`);
  await until(() => fs.readdirSync(server.data, { recursive: true }).some((name) => /model.trace.txt$/.test(name)));
  await server.kill('SIGTERM');
  await server.start();
  await server.ok('PUT', `${framework}/files/hurry`, { body: '' });
  const expected = Array.from({ length: 1000 }, (_, index) => `${index + 1} `).join('');
  assert.equal((await server.results(framework))['results/working-folder/trace.txt'], expected);
});

test("uploads, packages and runs stop at an account's quota, and deleting makes room", async (t) => {
  await limited(t, { quotaMiB: 2 });
  const framework = await createQueue('stored', 'ann');
  const put = (name, bytes) => ['PUT', `${framework}/files/${name}`, { body: randomBytes(bytes) }];
  await server.ok(...put('first', 1.5 * MIB));
  await refused(507, /"ann" needs 3 MiB of disk, and its quota is 2 MiB/, ...put('second', 1.5 * MIB));
  assert.deepEqual(
    (await server.json('GET', framework)).files.map(({ name }) => name),
    ['first', 'q.ma'],
  );
  const file = [{ name: 'data', content: randomBytes(MIB) }];
  await assert.rejects(serviceAt(server, 'MainService', 'ann').upload({ package: 'p', file, server: [] }), /quota/);

  const greedy = await createDoing(server, 'ann', writing(MIB));
  assert.match(await server.failure(greedy), /its quota is 2 MiB/);
  const { bytes, quotaBytes } = await diskOf('ann');
  assert.deepEqual([Math.floor((10 * bytes) / MIB), quotaBytes], [25, 2 * MIB]);
  await refused(507, /quota/, 'PUT', `${framework}/simulation`);
  await server.run(await createQueue('unhindered', 'bob'));
  await server.ok('DELETE', `${greedy}/results`, { as: 'ann' });
  await server.run(framework);

  assert.equal((await setQuota('ann', 10, 'ann')).status, 403);
  await setQuota('ann', 10);
  await server.ok(...put('second', 1.5 * MIB));
  await setQuota('ann', null);
  assert.equal((await server.json('GET', '/cdpp/admin/accounts/ann/disk', { as: 'ann' })).quotaBytes, 2 * MIB);
  // Over its quota, it may still make a file smaller.
  await server.ok(...put('second', MIB));
  await refused(403, /administrator/, 'GET', '/cdpp/admin/disk', { as: 'ann' });
});

test('a run that has waited does not begin once the quota is used up', async (t) => {
  await server.addAccount('di', { mayRunCode: true });
  await setQuota('admin', 0);
  await limited(t, { quotaMiB: 2, runs: 1 });
  const blocker = await createDoing(server, 'admin', 'rest(30_000)');
  const write = "fs.writeFileSync('large', Buffer.alloc(3e6))";
  const frameworks = [await createDoing(server, 'di', write), await createDoing(server, 'di', write)];
  for (const framework of [blocker, ...frameworks]) await server.ok('PUT', `${framework}/simulation`);
  await server.ok('DELETE', blocker);
  assert.match((await server.ended(frameworks[1])).error, /its quota is 2 MiB/);
  assert.ok((await diskOf('di')).bytes < 6e6);
});

test('uploads at the same time do not pass the quota together', async (t) => {
  await limited(t, { quotaMiB: 2 });
  const frameworks = await Promise.all([1, 2, 3, 4].map((number) => createQueue(`at-once-${number}`, 'cy')));
  await Promise.all(frameworks.map((one) => server.request('PUT', `${one}/files/data`, { body: randomBytes(MIB) })));
  assert.ok((await diskOf('cy')).bytes <= 2 * MIB);
});

test('within the reserve nothing is stored or started, while results can be read and deleted', async (t) => {
  const own = await new TestServer().start();
  t.after(() => own.close());
  const framework = await own.create('q', classic(['q.ma']), { 'q.ma': QUEUE });
  await own.run(framework);
  const { totalBytes } = await own.json('GET', '/cdpp/admin/disk');
  const reserveMiB = Math.floor(totalBytes / MIB) - 1;
  const refusal = await own.request('PUT', '/cdpp/admin/config', { body: { limits: { reserveMiB } } });
  assert.match(refusal.text, /are free, so nobody could store anything/);
  await own.kill('SIGTERM');
  own.flags = ['--limit', `reserveMiB=${reserveMiB}`];
  await own.start();
  for (const [resource, body] of [['files/more', 'text'], ['simulation']]) {
    const { status, text } = await own.request('PUT', `${framework}/${resource}`, { body });
    assert.deepEqual([status, /but for its reserve/.test(text)], [507, true]);
  }
  await own.results(framework);
  await own.ok('DELETE', `${framework}/results`);
  await own.limit({ reserveMiB: 1 });
  await own.run(framework);
});

test('within the reserve a run that has written much is ended, and a small one finishes', async (t) => {
  const own = await new TestServer().start();
  t.after(() => own.close());
  const { totalBytes } = await own.json('GET', '/cdpp/admin/disk');
  await own.limit({ resultsMiB: 1_000_000 });
  // A file counts with its length, and one that is only made long takes no room.
  const grow = `fs.writeFileSync('long', ''); fs.truncateSync('long', ${Math.floor(totalBytes / 19)}); rest(30_000)`;
  const frameworks = [];
  for (const statements of [grow, 'rest(2500)']) {
    const framework = await createDoing(own, 'admin', `while (!process.env.GO) rest(50); ${statements}`);
    await own.ok('PUT', `${framework}/simulation`);
    await until(async () => (await own.statusOf(framework)) === 'RUNNING');
    frameworks.push(framework);
  }
  await own.kill('SIGTERM');
  own.flags = ['--limit', `reserveMiB=${Math.floor(totalBytes / MIB) - 1}`];
  own.env.GO = 'yes';
  await own.start();
  assert.match((await own.ended(frameworks[0])).error, /but for its reserve/);
  await own.results(frameworks[1]);
});

test('results expire, and their framework stays', async (t) => {
  const framework = await createQueue('old', 'bob');
  await server.run(framework);
  const ended = await server.json('GET', framework);
  assert.equal(ended.expiresAt, undefined);
  await limited(t, { keepDays: 30 });
  const { expiresAt } = await server.json('GET', framework);
  assert.equal(Date.parse(expiresAt) - Date.parse(ended.endedAt), 30 * 86_400_000);
  await server.limit({ keepDays: 1e-6 });
  const runFolders = () =>
    fs.readdirSync(path.join(server.data, 'frameworks')).flatMap((id) => {
      const runs = path.join(server.data, 'frameworks', id, 'runs');
      return fs.existsSync(runs) ? fs.readdirSync(runs) : [];
    });
  // A download that is under way as the files go is cut off, so none is asked for until then.
  await until(() => runFolders().length === 0);
  assert.match((await server.request('GET', `${framework}/results`)).text, /have expired/);
  await server.limit({ keepDays: 0 });
  await server.run(framework);
});

test('one account cannot take every domain', async (t) => {
  await limited(t, { domains: 2 });
  const statuses = [];
  for (const as of ['ann', 'ann', 'bob', 'cy']) {
    const framework = await createQueue(`domain-${statuses.length}`, as);
    t.after(() => server.ok('DELETE', framework));
    await server.ok('PUT', framework, { body: AS_DOMAIN });
    statuses.push((await server.request('PUT', `${framework}/simulation`)).status);
  }
  assert.deepEqual(statuses, [201, 429, 201, 429]);
});

test('nor every place in the queue', async (t) => {
  await limited(t, { runs: 1, queue: 2 });
  const statuses = [];
  for (const as of ['ann', 'ann', 'ann', 'bob']) {
    const framework = await createDoing(server, as, '');
    t.after(() => server.ok('DELETE', framework));
    statuses.push((await server.request('PUT', `${framework}/simulation?realtime=0.001`)).status);
  }
  assert.deepEqual(statuses, [202, 202, 429, 202]);
});

test("a run's partitions are limited, over all its domains", async (t) => {
  await limited(t, { partitions: 5 });
  const domains = ['a', 'b'].map((uri) => `<Domain URI="${uri}" Type="DCDpp" Model="q.ma" Partitions="3"/>`);
  const framework = await server.create('split', configuration(domains), { 'q.ma': QUEUE });
  const message = /has 6 partitions, and this server's limit is 5/;
  await refused(413, message, 'PUT', `${framework}/simulation`);
  assert.match((await server.json('POST', `${framework}/check`)).problems[0].message, message);
});

test('a limit that would lock people out is refused, and one that is stored is raised', async () => {
  const before = await server.json('GET', '/cdpp/admin/config');
  for (const limits of [{ requestsPerSecond: 0.4 }, { documentMiB: 1e-5 }, { files: 0.5 }, { memoryMiB: 2 }]) {
    await refused(400, /would be locked out/, 'PUT', '/cdpp/admin/config', { body: { limits } });
  }
  await refused(400, /at most 3600/, 'PUT', '/cdpp/admin/config', { body: { limits: { watchdogSeconds: 3601 } } });
  assert.deepEqual(await server.json('GET', '/cdpp/admin/config'), before);
  await server.kill('SIGTERM');
  const stored = { version: 1, peers: [], limits: { requestsPerSecond: 0.4 } };
  fs.writeFileSync(path.join(server.data, 'config.json'), JSON.stringify(stored));
  await server.start();
  assert.equal((await server.json('GET', '/cdpp/admin/config')).limits.requestsPerSecond, 1);
});
