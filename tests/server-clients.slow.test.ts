// The requests of the RISE clients that exist, replayed, and our own client.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { fromRoot, read, rise, scratch } from './testing/command.js';
import { classic, linesOf, needs, passwordOf, QUEUE, TestServer, unzip, W, zip } from './testing/server.js';

const server = new TestServer();
before(async () => {
  await server.start();
  await server.addAccount('ann');
});
after(() => server.close());

const CONFIGS = fromRoot('../shared/rise-configs');
const skip = !fs.existsSync(CONFIGS) && 'the published configurations are not in ../shared/rise-configs';
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="no"?>';

// A live cell moves one column to the right every 100 ms.
const DRIFT = `[top]
components : drift
[drift]
type : cell
dim : (1,3)
delay : transport
defaultDelayTime : 100
border : wrapped
neighbors : drift(0,-1) drift(0,0)
initialValue : 0
initialCellsValue : drift.val
localTransition : move
[move]
rule : { (0,-1) } 100 { t }
`;
const DRIFT_FILES = { 'drift.ma': DRIFT, 'drift.val': '(0,0) = 1\n' };
const DRIFT_XML = classic(
  Object.keys(DRIFT_FILES),
  `<Options><TimeOp>00:00:00:200</TimeOp><OnlyYMsgOP>true</OnlyYMsgOP></Options>
<DrawLog><CoupledModel>drift</CoupledModel><Width>3</Width><Precision>0</Precision><NotPrintZero>false</NotPrintZero>
<TimeInterval>00:00:00:100</TimeInterval></DrawLog>`,
);

function assertDrifted(results) {
  assert.deepEqual(
    Object.keys(results).sort(),
    ['SimDrawLog.log', 'SimOut.out', 'cells.json', 'drift.log', 'events.csv', 'report.html', 'summary.json'].map(
      (name) => `results/${name}`,
    ),
  );
  const grids = results['results/SimDrawLog.log'].match(/\|.*\|/g).map((row) => row.replace(/\D/g, ''));
  assert.deepEqual(grids, ['100', '010', '001']);
}

test('every published configuration is accepted, and read back as it was sent', { skip }, async () => {
  const names = fs.readdirSync(CONFIGS).filter((name) => name.endsWith('.xml'));
  assert.ok(names.length >= 8);
  for (const name of names) {
    const body = fs.readFileSync(path.join(CONFIGS, name));
    const framework = `${W}/ann/lopez/${name}`;
    assert.deepEqual((await server.json('PUT', framework, { as: 'ann', body })).problems, [], name);
    assert.equal((await server.ok('GET', `${framework}/configuration`)).text, body.toString().replace('\ufeff', ''));
  }
});

test("the Carleton client's commands, by curl", needs('curl'), async (t) => {
  const folder = scratch(t, { 'model.zip': zip({ 'Drift/drift.ma': DRIFT, 'Drift/': '' }) });
  const curl = (user, method, resource, type, body) => {
    const credentials = user ? ['--user', `${user}:${passwordOf(user)}`] : [];
    const sent = type ? ['-H', `Content-Type: ${type}`, '-H', 'Transfer-Encoding: chunked', '--data-binary', body] : [];
    return execFileSync(
      'curl',
      ['-sSf', '--noproxy', '*', '-X', method, ...credentials, ...sent, server.address + resource],
      { cwd: folder, stdio: 'pipe' },
    );
  };
  const put = (user, resource, xml) => curl(user, 'PUT', resource, 'text/xml', DECLARATION + xml);
  const F = `${W}/test/lopez/Drift`;
  assert.match(`${curl(null, 'OPTIONS', '/cdpp')}`, /^<application xmlns="http:\/\/wadl.*path="cdpp\/admin\/log"/);
  put(
    'admin',
    '/cdpp/admin/accounts/test',
    `<Account><Password>${passwordOf('test')}</Password><Admin>false</Admin></Account>`,
  );
  put('admin', '/cdpp/admin/config/', '<ServerConfig><Password>for peers</Password></ServerConfig>');
  put('test', `${W}/test`, '<ConfigWorkspace><Restricted>true</Restricted></ConfigWorkspace>');
  put('test', `${W}/test/lopez`, '<ConfigService><Restricted>true</Restricted></ConfigService>');
  put('test', F, DRIFT_XML);
  curl('test', 'POST', `${F}?zdir=Drift`, 'application/zip', '@model.zip');
  curl('test', 'POST', `${F}?ftype=sup&fname=drift.val`, 'text/plain', DRIFT_FILES['drift.val']);
  assert.equal(`${curl('test', 'GET', `${F}?sim=status`)}`, '<Simulation><Status>IDLE</Status></Simulation>');
  curl('test', 'PUT', `${F}/simulation`);
  await server.ended(F);
  assertDrifted(unzip(curl('test', 'GET', `${F}/results`)));
  for (const resource of [F, `${W}/test/lopez`, `${W}/test`]) curl('test', 'DELETE', resource);
  assert.throws(() => curl('test', 'GET', F), /404/);
  curl('admin', 'DELETE', '/cdpp/admin/accounts/test');
  assert.throws(() => curl('test', 'GET', F), /401/);
});

test('a script that makes no workspace, sends a flat zip with zdir, and varies the case of names', async () => {
  const as = 'ann';
  await server.ok('DELETE', `${W}/ann`, { as });
  assert.equal((await server.request('DELETE', `${W}/ann/lopez/drift`, { as })).status, 404);
  // Java's client asks to upgrade every request.
  const headers = { connection: 'Upgrade', upgrade: 'h2c' };
  const statuses = [
    await server.request('PUT', `${W}/ann/lopez/drift`, {
      as,
      headers,
      body: Buffer.from(`\ufeff${DECLARATION}${DRIFT_XML}`, 'utf16le'),
    }),
    await server.request('POST', `${W}/ann/Lopez/Drift?zdir=drift`, {
      as,
      body: zip({ ...DRIFT_FILES, '__MACOSX/._drift.ma': '' }),
    }),
    await server.request('PUT', `${W}/Ann/lopez/DRIFT/simulation`, { as }),
  ].map(({ status }) => status);
  assert.deepEqual(statuses, [201, 200, 202]);
  assertDrifted(await server.results(`${W}/ann/lopez/drift`));
});

test('the phone game, the proxy and the viewer, which read without credentials', async () => {
  const as = 'ann';
  // The name holds a state, which the status must not echo.
  const F = `${W}/ann/dcdpp/ERROR`;
  const servers = '<DCDpp><Servers><Server PORT="8080" IP="LocalHost"><MODEL>q</MODEL></Server></Servers></DCDpp>';
  const anonymously = (resource, headers) => server.ok('GET', resource, { as: null, headers });
  await server.ok('PUT', `${W}/ann`, { as, body: '<ConfigWorkspace><Restricted>false</Restricted></ConfigWorkspace>' });
  await server.ok('PUT', `${W}/ann/DCDpp`, {
    as,
    body: '<ConfigWorkspace><Restricted>false</Restricted></ConfigWorkspace>',
  });
  await server.ok('PUT', F, {
    as,
    body: `\ufeff${classic(['trial.ev', 'Q.ma'], `<Options><TimeOp>00:06:00:00</TimeOp></Options>${servers}`)}`,
  });
  await server.ok('POST', `${F}?zdir=Q`, {
    as,
    body: zip({ 'Q/Q.ma': QUEUE.replace('out : out', 'out : Out'), 'Q/trial.ev': '00:00:01:00 In 5\r\n' }),
  });
  await server.ok('PUT', `${F}/simulation`, {
    as,
    body: 'start the simulation',
    headers: { 'content-type': 'text/xml' },
  });
  assert.equal((await anonymously(`${F}/simulation?fmt=xml`)).text, '<simulation>ALIVE</simulation>');
  await server.ended(F);
  assert.equal((await anonymously(`${F}?sim=status`)).text, '<Simulation><Status>DONE</Status></Simulation>');
  const outs = Object.entries(unzip((await anonymously(`${F}/results`)).bytes)).filter(([name]) =>
    name.includes('.out'),
  );
  assert.deepEqual(
    outs.map(([name, text]) => [name, linesOf(text)]),
    [['results/simOut_LocalHost_8080.out', ['00:00:03:000:0 out 5.00000']]],
  );

  for (const resource of [W, `${W}/ann`, `${W}/ann/dcdpp`, F]) {
    assert.match((await anonymously(`${resource}?fmt=xml`)).text, resource === W ? /<Name>ann</ : /<Name>ERROR</);
  }
  const viewed = await anonymously(`${F}/results.zip`, { origin: 'http://viewer.example' });
  assert.deepEqual(
    [viewed.headers['access-control-allow-origin'], viewed.headers['content-type']],
    ['*', 'application/zip'],
  );
  assert.deepEqual(unzip((await anonymously(`${F}/debug`)).bytes), { 'debug/outcome.log': 'DONE\n' });
  for (const resource of [`${F}/results`, `${F}/debug`]) {
    await server.ok('DELETE', resource, { as });
    assert.equal((await server.request('GET', resource)).status, 404);
  }
  await server.ok('DELETE', `${F}/simulation`, { as });
  assert.match((await server.ok('GET', '/cdpp/admin/accounts')).text, /<Account><Name>ann<\/Name><Admin>false</);
});

test('an example, or a zip that holds its configuration, makes a whole framework', async () => {
  for (const [name, query, body, expected] of [
    ['example', '?example=gpt', undefined, ['frame', 'server']],
    ['dropped', '', zip({ 'd/drift.xml': DRIFT_XML, 'd/drift.ma': DRIFT }), ['drift']],
  ]) {
    const framework = `${W}/admin/DEVSSOA/${name}`;
    await server.ok('PUT', framework);
    await server.ok('POST', framework + query, { body });
    assert.deepEqual(
      (await server.json('GET', framework)).domains.map(({ uri }) => uri),
      expected,
    );
  }
});

test('rise submit uploads a folder, follows its run and downloads the results or the error', async (t) => {
  const folder = scratch(t, {
    'q.xml': classic(['q.ma', 'q.ev']),
    'q.ma': QUEUE,
    'q.ev': '00:00:01:000 in 5\n00:00:09:000 in 6',
    '.env': 'private',
    logins: `# ours\r\n${server.address} ann:${passwordOf('ann')}\r\n`,
  });
  const submit = (...more) =>
    rise(folder, 'submit', '.', '--server', server.address, '--credentials', 'logins', ...more);
  const done = await submit('--until', '5s');
  assert.equal(done.status, 0, done.stderr);
  assert.deepEqual(linesOf(read(folder, 'results/SimOut.out')), ['00:00:03:000:0 out 5.00000']);

  fs.writeFileSync(path.join(folder, 'q.ma'), QUEUE.replace('in@q', 'inn@q'));
  const failed = await submit();
  assert.deepEqual([failed.status, /^q\.ma:5: error/.test(failed.stderr)], [2, true], failed.stderr);
  assert.deepEqual(
    (await server.json('GET', `${W}/ann/DCDpp/q`)).files.map(({ name }) => name),
    ['q.ev', 'q.ma', 'q.xml'],
  );
});

test("rise submit uploads no file of credentials, and the next run replaces all of the server's results", async (t) => {
  const logins = `${server.address} ann:${passwordOf('ann')}\n`;
  const folder = scratch(t, {
    'kept.xml': classic(['q.ma', 'q.ev']),
    'q.ma': QUEUE,
    'q.ev': '00:00:01:000 in 5',
    logins,
    'old-logins': logins,
  });
  fs.symlinkSync('logins', path.join(folder, 'shortcut'));
  process.env.RISE_CREDENTIALS = 'old-logins';
  const submitting = rise(folder, 'submit', 'kept.xml', '--server', server.address, '--credentials', 'shortcut');
  delete process.env.RISE_CREDENTIALS;
  const { status, stderr } = await submitting;
  assert.equal(status, 0, stderr);
  assert.deepEqual(
    (await server.json('GET', `${W}/ann/DCDpp/kept`)).files.map(({ name }) => name),
    ['kept.xml', 'q.ev', 'q.ma'],
  );

  const fromServer = () =>
    ['SimOut.out', 'outcome.log'].filter((name) => fs.existsSync(path.join(folder, 'results', name)));
  assert.equal(fromServer().length, 2);
  assert.equal((await rise(folder, 'run', 'kept.xml')).status, 0);
  assert.deepEqual(fromServer(), []);
});
