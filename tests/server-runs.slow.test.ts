// A run on a server: changing it, following it, limiting it, and getting it back.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_LIMITS } from '../gateway/server/limits.js';
import { RunQueue } from '../gateway/server/runs/queue.js';
import { formatTime, parseTime, SECOND } from '../schemas/time.js';
import { configuration, isRunning, rise, until } from './testing/command.js';
import {
  basic,
  classic,
  counter,
  descendantsOf,
  linesOf,
  QUEUE,
  rowsOf,
  TestServer,
  unzip,
  W,
  zip,
} from './testing/server.js';

const server = new TestServer();
before(() => server.start());
after(() => server.close());

const seconds = (n) => formatTime(BigInt(n) * SECOND);
const endAt = (n) => `<TimeOp>${seconds(n)}</TimeOp>`;
const COUNTER = '<Domain URI="c" Type="DEVSSOA" Model="c.mjs"/>';
const queueNamed = (uri) => `<Domain URI="${uri}" Type="DCDpp" Model="q.ma"/>`;
const counted = (last) => Array.from({ length: last }, (_, n) => `${seconds(n + 1)},0,c,out,,,${n + 1}`);

async function limited(t, limits) {
  await server.limit(limits);
  t.after(() => server.limit(DEFAULT_LIMITS));
}

const scripted = (name, statement) =>
  server.create(name, configuration([COUNTER], [], endAt(5)), {
    'c.mjs': counter().replace('s.n++;', `s.n++; ${statement};`),
  });

test('an event is inserted at the time that the reply states, and the run can be watched meanwhile', async () => {
  const events = Array.from({ length: 500 }, (_, n) => `${seconds(10 * n)} in ${n}`).join('\n');
  const framework = await server.create('live', classic(['q.ma', 'q.ev']), { 'q.ma': QUEUE, 'q.ev': events });
  const simulation = `${framework}/simulation`;
  await server.ok('PUT', `${simulation}?realtime=50`);
  const stream = server.ok('GET', `${simulation}/events`);
  await server.hasEvents(framework);
  assert.equal((await server.request('PUT', simulation)).status, 409);
  assert.equal((await server.request('PUT', `${framework}/files/q.ma`, { body: 'other' })).status, 409);
  assert.equal((await server.request('GET', `${framework}/results`)).status, 404);
  assert.match(
    unzip((await server.ok('GET', `${framework}/results?sim=partial`)).bytes)['results/events.csv'],
    /00:00:02:000,0,q,out,,,0/,
  );

  const { time } = await server.json('POST', simulation, { body: '<XEvent><Port>In</Port><Value>-1</Value></XEvent>' });
  const later = await server.json('POST', simulation, { body: { at: '4995s', events: [{ port: 'in', value: '-2' }] } });
  assert.equal(later.time, seconds(4995));
  assert.match(
    (await server.request('POST', simulation, { body: { events: [{ port: 'inn', value: '1' }] } })).text,
    /Did you mean "in"/,
  );
  const soFar = () => server.ok('GET', `${framework}/results/events.csv`).then(({ text }) => rowsOf(text));
  const [inserted, served] = await until(
    async () =>
      (await soFar()).filter((row) => row.endsWith(',-1'))[1] && (await soFar()).filter((row) => row.endsWith(',-1')),
  );
  assert.ok(inserted.startsWith(`${time},0,,,q,`), inserted);
  // It waits at most for the one job before it.
  const delay = parseTime(served.split(',')[0]) - parseTime(time);
  assert.ok(delay >= 2n * SECOND && delay <= 4n * SECOND);

  await server.ok('DELETE', simulation);
  const blocks = [...(await stream).text.matchAll(/event: (\w+)\ndata: (.*)\n\n/g)].map(([, name, data]) => ({
    name,
    ...JSON.parse(data),
  }));
  assert.deepEqual(
    blocks.flatMap(({ status }) => status ?? []),
    ['INIT', 'RUNNING', 'ABORTED'],
  );
  assert.ok(blocks.some(({ name, events }) => name === 'events' && events.some(({ value }) => value === '-1')));
  assert.ok(blocks.some(({ name, waits }) => name === 'progress' && Array.isArray(waits)));
});

test('changes that are posted while a run starts take effect at their times, unless it is queued or fails', async (t) => {
  await limited(t, { runs: 1 });
  const loading = `await new Promise((resolve) => setTimeout(resolve, 1500));\n${counter()}`;
  const framework = await server.create('early', configuration([COUNTER], [], endAt(900)), {
    'c.mjs': loading,
    'q.ma': QUEUE,
  });
  const queued = await scripted('behind', '');
  const post = (to, at, body = { events: [{ uri: 'c', port: 'in', value: 'x' }] }) =>
    server.request('POST', `${to}/simulation?at=${at}`, { body });
  for (const next of [framework, queued]) await server.ok('PUT', `${next}/simulation`);
  assert.equal((await post(queued, '1s')).status, 409);
  const joined = configuration([COUNTER, queueNamed('q')], ['c.out q.in'], endAt(900));
  const replies = await Promise.all([post(framework, '2500ms', joined), post(framework, '1500ms')]);
  assert.deepEqual(
    replies.map(({ text }) => /<Time>(.*)<\/Time>/.exec(text)?.[1] ?? text),
    ['00:00:02:500', '00:00:01:500'],
  );
  assert.deepEqual(rowsOf((await server.results(framework))['results/events.csv']).slice(0, 4), [
    '00:00:01:000,0,c,out,,,1',
    '00:00:01:500,0,,,c,in,x',
    '00:00:02:000,0,c,out,,,2',
    '00:00:03:000,0,c,out,q,in,3',
  ]);
  await server.ended(queued);

  await server.ok('PUT', `${framework}/files/c.mjs`, { body: `${loading}\nthrow new Error('broken');` });
  await server.ok('PUT', `${framework}/simulation`);
  assert.equal((await post(framework, '1s')).status, 404);
  await server.ended(framework);
});

test('a domain joins and leaves by a posted configuration, and a killed server goes on with both', async () => {
  const alone = configuration([COUNTER], [], endAt(1200));
  const joined = configuration([COUNTER, queueNamed('q')], ['c.out q.in'], endAt(1200));
  const framework = await server.create('joins', alone, { 'c.mjs': counter() });
  const post = (body, at) => server.json('POST', `${framework}/simulation?at=${at}`, { body });
  await server.ok('PUT', `${framework}/simulation?realtime=200`);
  await server.hasEvents(framework);
  await server.ok('PUT', `${framework}/files/q.ma`, { body: QUEUE });
  assert.deepEqual(await post(joined, '1190500ms'), { time: '00:19:50:500' });
  const processes = descendantsOf(server.child.pid);
  await server.kill();
  await server.start();
  await server.hasEvents(framework);
  assert.deepEqual(await post(alone, '1195500ms'), { time: '00:19:55:500' });
  await assert.rejects(post(alone, '0s'), /changes nothing/);

  const results = await server.results(framework);
  const expected = counted(1195).map((row, n) => (n >= 1190 ? row.replace(',,,', ',q,in,') : row));
  const rows = rowsOf(results['results/events.csv']);
  assert.deepEqual(
    rows.filter((row) => row.includes(',c,out,')),
    expected,
  );
  assert.deepEqual(linesOf(results['results/q/q.out']), [
    '00:19:53:000:0 out 1191.00000',
    '00:19:55:000:0 out 1192.00000',
  ]);
  const { resumes, undelivered } = JSON.parse(results['results/summary.json']);
  assert.deepEqual({ resumes, undelivered }, { resumes: 1, undelivered: 5 });
  assert.deepEqual(processes.filter(isRunning), []);
});

test('SIGTERM ends the server cleanly, and running and waiting runs go on at its next start', async (t) => {
  await limited(t, { runs: 1 });
  const slow = await server.create('slow', configuration([COUNTER], [], endAt(150)), { 'c.mjs': counter(10) });
  const waiting = await scripted('waiting', '');
  for (const framework of [slow, waiting]) await server.ok('PUT', `${framework}/simulation`);
  await server.hasEvents(slow);
  assert.equal(await server.statusOf(waiting), 'INIT');
  const second = await rise(server.data, 'serve', '--port', '0', '--data', '.');
  assert.deepEqual([second.status, /is serving from/.test(second.stderr)], [2, true]);
  const processes = descendantsOf(server.child.pid);
  assert.equal(await server.kill('SIGTERM'), 0);
  await until(() => !processes.some(isRunning));
  await server.start();
  assert.deepEqual(rowsOf((await server.results(slow))['results/events.csv']), counted(150));
  assert.deepEqual(rowsOf((await server.results(waiting))['results/events.csv']), counted(5));
});

test('whatever was acknowledged is there after a kill at any moment, and no upload is there in part', async () => {
  const framework = await server.create('versions', classic(['a.ma']), { a: '0', b: '0' });
  const made = [];
  let version = 0;
  for (let round = 0; round < 2; round++) {
    await server.ok('GET', framework);
    const repeat = async (action) => {
      for (;;) await action();
    };
    const writers = Promise.allSettled([
      repeat(() =>
        server.ok('POST', framework, { body: zip({ a: `${version + 1}`, b: `${version + 1}` }) }).then(() => version++),
      ),
      repeat(() =>
        server
          .ok('PUT', `${W}/admin/lopez/f${made.length}`, { body: classic([`${made.length}.ma`]) })
          .then(() => made.push(`f${made.length}`)),
      ),
    ]);
    const delay = 100 + Math.random() * 200;
    await until(() => made.length > 0);
    await sleep(delay);
    await server.kill();
    await writers;
    await server.start();
    const [a, b] = await Promise.all(
      [...'ab'].map(async (name) => (await server.ok('GET', `${framework}/files/${name}`)).text),
    );
    assert.ok(
      a === b && [version, version + 1].includes(Number(a)),
      `${a} and ${b}, after version ${version} and ${delay} ms`,
    );
    for (const [n, name] of made.entries()) {
      assert.equal((await server.ok('GET', `${W}/admin/lopez/${name}/configuration`)).text, classic([`${n}.ma`]));
    }
  }
  assert.equal(await server.statusOf(`${W}/admin/DCDpp/slow`), 'DONE');
});

test('a model that spins, crashes or takes too much ends alone, with the reason', async (t) => {
  await limited(t, { silenceSeconds: 4, memoryMiB: 200, resultsMiB: 1, runs: 8, runsPerAccount: 8 });
  const cases = [
    ['for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)', /silent for 4 s/],
    ["console.log('last words'); process.exit(3)", /exited with status 3.*\n.*last words/],
    ['globalThis.kept = Buffer.alloc(3e8, 1); for (;;);', /limit of 200 MiB of memory/],
    [
      "process.send(null); process.send({ name: 'tick' }); process.send({ id: 1, value: { status: 'FINE' } }); process.exit(0)",
      /./,
    ],
  ];
  const frameworks = await Promise.all(cases.map(([statement], n) => scripted(`bad${n}`, statement)));
  const [good, ...errors] = await Promise.all([
    server.run(await scripted('good', '')),
    ...frameworks.map((one) => server.failure(one)),
  ]);
  for (const [n, [, message]] of cases.entries()) assert.match(errors[n], message);
  assert.deepEqual(rowsOf(good['results/events.csv']), counted(5));
  const debug = unzip((await server.ok('GET', `${frameworks[1]}/debug`)).bytes);
  assert.deepEqual([debug['debug/debug.log'], debug['debug/outcome.log'].split('\n')[0]], ['last words\n', 'ERROR']);

  const endless = await server.create('endless', configuration([COUNTER]), {
    'c.mjs': counter(1).replace('out: s.n', "out: 'x'.repeat(1e4)"),
  });
  assert.match(await server.failure(endless), /wrote more than the server's limit of 1 MiB/);
  await server.limit({ runSeconds: 0.5 });
  assert.match(await server.failure(endless), /longer than the server's limit of 0.5 s/);
  await until(() => descendantsOf(server.child.pid).length === 0);
  assert.match((await server.ok('GET', '/metrics')).text, /^rise_runs_total\{status="ERROR"\} 6$/m);
});

test('a full queue refuses a run, and a waiting run can be aborted', async (t) => {
  await limited(t, { runs: 1, queue: 1 });
  const [first, second, third] = await Promise.all([1, 2, 3].map((n) => scripted(`q${n}`, '')));
  await server.ok('PUT', `${first}/simulation?realtime=0.001`);
  await server.ok('PUT', `${second}/simulation`);
  assert.equal((await server.request('PUT', `${third}/simulation`)).status, 429);
  await server.ok('DELETE', `${second}/simulation`);
  await server.ok('DELETE', first);
  assert.deepEqual([await server.statusOf(second), await server.statusOf(third)], ['ABORTED', 'IDLE']);
});

test("one account's runs cannot keep another's waiting", async () => {
  const queue = new RunQueue({ ...DEFAULT_LIMITS, runs: 3, runsPerAccount: 2 });
  const admitted = new Map();
  for (const name of ['a1', 'a2', 'a3', 'b1', 'b2', 'c1']) {
    queue.enter(name[0], new AbortController().signal).then((leave) => admitted.set(name, leave));
  }
  for (const name of ['a1', 'b1', 'c1']) await sleep(0).then(() => admitted.get(name)());
  await sleep(0);
  assert.deepEqual([...admitted.keys()], ['a1', 'a2', 'b1', 'c1', 'b2', 'a3']);
});

test('the first start makes a password and shows it once', async (t) => {
  const fresh = Object.assign(new TestServer(), { env: { RISE_ADMIN_PASSWORD: '' } });
  await fresh.start();
  t.after(() => fresh.close());
  const [, password] = /shown only now: (\S{20})\n/.exec(fresh.output);
  assert.match(fresh.address, /^http:\/\/127\.0\.0\.1:/);
  await fresh.kill();
  await fresh.start();
  assert.ok(!(await fresh.ok('GET', '/cdpp/admin/log', { as: basic('admin', password) })).text.includes(password));
  assert.doesNotMatch(fresh.output, /password/);
  await fresh.kill();
  await Object.assign(fresh, { flags: ['--reset-admin'], env: { RISE_ADMIN_PASSWORD: 'anew' } }).start();
  await fresh.ok('GET', '/cdpp/admin/log', { as: basic('admin', 'anew') });
});
