// Bad input, and what a model may reach.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { peerNamed } from '../gateway/server/access/peers.js';
import { DEFAULT_LIMITS } from '../gateway/server/limits.js';
import { configuration, scratch } from './testing/command.js';
import { classic, counter, QUEUE, recorder, TestServer, W, zip } from './testing/server.js';

const server = new TestServer();
before(async () => {
  await server.start();
  await server.addAccount('ann');
});
after(() => server.close());

async function limited(t, limits) {
  await server.limit(limits);
  t.after(() => server.limit(DEFAULT_LIMITS));
}

test('a zip that is too large, too deep, damaged or leads outside is refused whole', async (t) => {
  await limited(t, { uploadMiB: 1, unpackedMiB: 2, files: 5, nesting: 3, documentMiB: 0.01 });
  const framework = await server.create('zips', classic(['q.ma']), { 'q.ma': QUEUE });
  const good = { 'q.ma': 'replaced' };
  const damaged = zip({ ...good, last: [Buffer.from('content'), { level: 0 }] });
  damaged[damaged.indexOf('content')]++;
  const lying = zip({ ...good, big: new Uint8Array(5e6) });
  lying.writeUInt32LE(10, lying.lastIndexOf('PK\x01\x02') + 24);
  for (const [body, status, message] of [
    [zip({ ...good, '../escaped': 'x' }), 400, /leads outside/],
    [zip({ ...good, 'a\\..\\..\\escaped': 'x' }), 400, /leads outside/],
    [zip({ ...good, [path.join(server.data, 'escaped')]: 'x' }), 400, /leads outside/],
    [zip({ ...good, link: [Buffer.from('..'), { os: 3, attrs: 0o120777 << 16 }] }), 400, /symbolic link/],
    [zip({ ...good, 'a/b/c/d': 'x' }), 400, /nested more than 3/],
    [zip({ 'q.ma/inner': 'x' }), 400, /both a file and a folder/],
    [zip(Object.fromEntries([...'abcdef'].map((name) => [name, '']))), 413, /more than 5 files/],
    [zip(Object.fromEntries([...'abcde'].map((name) => [name, '']))), 413, /at most 5 files/],
    [zip({ ...good, big: new Uint8Array(5e6) }), 413, /unpacks to over 2 MiB/],
    [lying, 400, /cannot be read/],
    [damaged, 400, /"last" is damaged/],
    [zip(good).subarray(0, 40), 400, /cannot be read/],
    [Buffer.from('text'), 400, /fname/],
    [Buffer.alloc(1.1 * 2 ** 20), 413, /at most 1 MiB/],
  ]) {
    for (const isChunked of [false, true]) {
      const headers = { connection: 'keep-alive' };
      const reply = await server.request('POST', `${framework}?zdir=.`, { body, isChunked, headers });
      assert.equal(reply.status, status, `${message}: ${reply.text}`);
      assert.match(reply.text, message);
    }
  }
  assert.equal((await server.request('POST', `${framework}?fname=../escaped`, { body: 'x' })).status, 400);
  assert.equal((await server.request('PUT', `${framework}/files/..%2Fescaped`, { body: 'x' })).status, 400);
  assert.equal((await server.request('GET', `${framework}/files/..%2Fframework.json`)).status, 404);
  assert.equal((await server.request('PUT', framework, { body: ' '.repeat(20_000) })).status, 413);
  assert.equal((await server.request('PUT', framework, { body: '<a>'.repeat(100) })).status, 400);
  assert.equal((await server.request('PUT', `${W}/admin/DCDpp/..%2Fx`)).status, 400);
  assert.deepEqual((await server.json('GET', framework)).files, [{ name: 'q.ma', size: QUEUE.length }]);
  assert.ok(!fs.readdirSync(server.data, { recursive: true }).some((name) => name.includes('escaped')));
});

test('a mistake in a configuration or a model comes back with its line, and the old one stays', async () => {
  const framework = await server.create('lines', classic(['q.ma']), { 'q.ma': QUEUE.replace('in@q', 'inn@q') });
  const body = '<ConfigFramework>\n<Options>\n<TimeOp>soon</TimeOp></Options></ConfigFramework>';
  const reply = await server.request('PUT', `${framework}?fmt=json`, { body });
  assert.deepEqual([reply.status, JSON.parse(reply.text).problems.map(({ line }) => line)], [400, [3]]);
  assert.equal((await server.ok('GET', `${framework}/configuration`)).text, classic(['q.ma']));
  const { problems } = await server.json('POST', `${framework}/check`);
  assert.deepEqual([problems[0].file, problems[0].line], ['q.ma', 5]);
});

test('a document of countless mistakes is refused with the first of them', async () => {
  const put = (count) =>
    server.request('PUT', `${W}/admin/DCDpp/many?fmt=json`, {
      body: `<ConfigFramework>${'<a/>'.repeat(count)}</ConfigFramework>`,
    });
  assert.equal(JSON.parse((await put(190_000)).text).problems.length, 100);
  assert.equal((await put(1_000_000)).status, 413);
});

test('model files cannot read outside their framework', async (t) => {
  const outside = scratch(t, { 'secret.inc': 'top secret words', 'model.ma': QUEUE });
  const way = `${'../'.repeat(20)}${outside.slice(1)}`;
  const names = [
    `${outside}/secret.inc`,
    `${way}/secret.inc`,
    `${way}/secret.inc`.replaceAll('/', '\\'),
    `${way}/secret.in`,
  ];
  const cells = `[top]\ncomponents : c\n[c]\ntype : cell\ndim : (2,2)\ndelay : transport\nborder : wrapped\nneighbors : c(0,0)
localTransition : r\ninitialValue : 0\ninitialCellsValue : ${way}/secret.inc\n[r]\nrule : 0 1 { t }`;
  const domains = [
    ...names.map((name, n) => `<Domain URI="e${n}" Type="DCDpp" Model="q.ma" Events="${name}"/>`),
    `<Domain URI="m" Type="DCDpp" Model="${way}/model.ma"/>`,
    '<Domain URI="i" Type="DCDpp" Model="include.ma"/>',
    '<Domain URI="v" Type="DCDpp" Model="cells.ma"/>',
  ];
  const files = { 'q.ma': QUEUE, 'include.ma': `#include(${way}/secret.inc)\n${QUEUE}`, 'cells.ma': cells };
  const error = await server.failure(await server.create('reads', configuration(domains), files, 'ann'));
  assert.equal(error.match(/lies outside the framework|macro file .* cannot be read/g).length, domains.length, error);
  assert.doesNotMatch(error, /top secret|Did you mean/);
});

test('code runs only for an account that has the right, and never sees the first password', async (t) => {
  const mark = path.join(scratch(t), 'ran');
  const code = `import fs from 'node:fs'; fs.writeFileSync(${JSON.stringify(mark)}, String(process.env.RISE_ADMIN_PASSWORD));`;
  for (const domain of [
    'DEVSSOA" Model="m.mjs',
    'process" Command="node m.mjs',
    'xdevs" Model="m.py',
    'simpy" Model="m.py',
    'fmu" Model="m.fmu',
  ]) {
    const framework = await server.create(
      'code',
      configuration([`<Domain URI="m" Type="${domain}"/>`]),
      { 'm.mjs': code },
      'ann',
    );
    const { status, text } = await server.request('PUT', `${framework}/simulation`, { as: 'ann' });
    assert.deepEqual([status, /no right to run code/.test(text)], [403, true]);
  }
  const script = configuration(['<Domain URI="m" Type="DEVSSOA" Model="m.mjs"/>'], [], '<TimeOp>00:00:01:000</TimeOp>');
  const framework = await server.create('code', script, { 'm.mjs': code + counter() }, 'ann');
  assert.match((await server.ok('POST', `${framework}/check`)).text, /no right to run code/);
  const beside = await server.create(
    'class',
    classic(['q.ma']),
    { 'q.ma': QUEUE.replace('Queue', 'Mine'), 'mine.mjs': code },
    'ann',
  );
  assert.match(await server.failure(beside), /"mine" is code/);

  // Nor can a part grant itself the right, or choose its folder.
  const spec = { uri: 'm', type: 'DCDpp', model: 'q.ma', folder: '/', params: {}, confinement: { mayRunCode: true } };
  const body = { spec, token: 'x'.repeat(22), mayRunCode: true, watchdogSeconds: 60 };
  const { uri } = await server.json('PUT', '/cdpp/sim/parts/p', { as: 'ann', body });
  await server.ok('POST', uri, { as: 'ann', body: zip({ 'q.ma': QUEUE.replace('Queue', 'Mine'), 'mine.mjs': code }) });
  await server.ok('PUT', uri, { as: 'ann', body: configuration(['<Self><URI>m</URI></Self>']) });
  assert.match((await server.request('PUT', `${uri}/simulation`, { as: 'ann' })).text, /"mine" is code/);
  assert.ok(!fs.existsSync(mark));

  await server.ok('PUT', '/cdpp/admin/accounts/ann', { body: { mayRunCode: true } });
  await server.run(framework);
  assert.equal(fs.readFileSync(mark, 'utf8'), 'undefined');
});

test('only listed peers are called, no redirect is followed, and no user can borrow the account there', async (t) => {
  const elsewhere = await recorder(t, (response) => response.end());
  const peer = await recorder(t, (response) => response.writeHead(307, { location: elsewhere.address }).end());
  await server.ok('PUT', '/cdpp/admin/config', {
    body: { peers: [{ address: `${peer.address}/sim`, user: 'us', password: 'ours' }] },
  });
  const linkedTo = (address, more = '') =>
    server.create(
      'calls',
      configuration([`<Domain URI="q" Type="DCDpp" Model="q.ma" ${more}/>`], address ? [`q.out ${address}.in`] : []),
      { 'q.ma': QUEUE },
    );
  for (const address of [`${elsewhere.address}/sim/a`, `${peer.address}/simple`, `${peer.address}/sim/%2e%2e/admin`]) {
    const { status, text } = await server.request('PUT', `${await linkedTo(address)}/simulation`);
    assert.deepEqual([status, /not among this server's peers/.test(text)], [400, true]);
  }
  assert.match(await server.failure(await linkedTo(`${peer.address}/sim/a`)), /status 307/);
  assert.deepEqual([...new Set(peer.seen.map(({ headers }) => headers.authorization))], [undefined]);
  assert.match(await server.failure(await linkedTo(undefined, `Server="${peer.address}"`)), /status 307/);
  assert.equal(elsewhere.seen.length, 0);
});

test('a server is named by its host and port', () => {
  const peers = [{ address: 'https://b.example' }, { address: 'http://127.0.0.1:9000' }];
  const named = (name) => peerNamed(name, peers, ['http://a.example:8080'])?.address;
  assert.deepEqual(['B.example:443', 'b.example', 'LocalHost:9000'].map(named), [
    'https://b.example',
    'https://b.example',
    'http://127.0.0.1:9000',
  ]);
  assert.deepEqual(['a.example:8080', 'LocalHost:8080'].map(named), [undefined, undefined]);
  for (const name of ['b.example:444', 'c.example']) assert.throws(() => named(name), /not among this server's peers/);
});

test('a flood from one caller is refused, and others are served', async (t) => {
  await limited(t, { requestsPerSecond: 5 });
  const replies = await Promise.all(
    Array.from({ length: 100 }, () => server.request('GET', '/cdpp/util/ping', { as: null })),
  );
  assert.ok(replies.filter(({ status }) => status === 429).length > 50);
  await server.ok('GET', '/cdpp/util/ping', { as: 'ann' });
});
