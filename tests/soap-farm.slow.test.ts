// Runs over several servers. The first only coordinates, unless a test says otherwise.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { formatTime } from '../schemas/time.js';
import { configuration, csvRows, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';
import { python, skip } from './testing/python.js';
import { passwordOf } from './testing/server.js';
import { ECHO, filesOf, GPT, listPeers, serviceAt, startFarm, untilSimulators } from './testing/soap.js';

const SECOND = 10n ** 9n;
const gpt = { package: 'gpt', model: 'gpt.mjs', param: [] };
const servers = await startFarm(3);
const addresses = servers.map(({ address }) => address);
const main = serviceAt(servers[0], 'MainService');

before(() => main.upload({ package: 'gpt', file: filesOf({ 'gpt.mjs': GPT }), server: addresses }));
after(() => Promise.all(servers.map((server) => server.close())));

/** By its definition: job k is made at 3k s. Each odd one is solved 4.4 s later, when job k + 1 has come too. */
function gptEvents(seconds) {
  const events = [];
  for (let k = 1; k < seconds; k++) {
    events.push([3000 * k, 'generator', `${k}`], [3000 * k, 'generator', `${k}`]);
    if (k % 2 === 0) continue;
    events.push([3000 * k + 4400, 'processor', `${k}`], [3000 * k + 4400, 'transducer', `${(k + 1) / 2} of ${k + 1}`]);
  }
  const due = events.filter(([time]) => time <= 1000 * seconds).sort((a, b) => a[0] - b[0]);
  return due.map(([time, ...rest]) => [time * 1e6, ...rest]);
}

const rowsOf = ({ event }) => event.map(({ time, from, value }) => [Number(time), from, value]);
const released = () => untilSimulators(servers, [0, 0, 0]);
const endpoint = (index) => `${addresses[index]}/devssoa/Simulation`;
const folderWith = (t, files) =>
  scratch(t, { ...files, keys: addresses.map((address) => `${address} admin:${passwordOf('admin')}`).join('\n') });

async function succeeds(folder, ...args) {
  const result = await rise(folder, ...args, '--credentials', 'keys');
  assert.equal(result.status, 0, result.stderr + result.stdout);
  return result;
}

test('zeep loads each WSDL and runs a model through it', { skip }, () => {
  const files = { 'gpt.mjs': GPT, 'echo.mjs': ECHO };
  const order = {
    servers: addresses.slice(0, 2),
    user: 'admin',
    password: passwordOf('admin'),
    files,
    values: AWKWARD_VALUES,
  };
  assert.deepEqual(JSON.parse(python([fromRoot('tests/testing/python/zeep_client.py')], JSON.stringify(order))), {
    fault: ['soap:Client.BadInput', 'broken.mjs', '2'],
    names: ['generator', 'processor', 'transducer'],
    assignment: [addresses[0], addresses[1], addresses[0]],
    main: gptEvents(14),
    echo: [String(2n ** 70n + 2n), AWKWARD_VALUES],
    realTime: [1, 2].map((k) => [3e9 * k, 'generator', `${k}`]),
    ip: addresses[0],
  });
});

// Ties everywhere, a loop, a coupled component and random numbers. Each output shows every transition before it.
const TANGLE = `import { atomic, coupled } from 'rise-gateway/devs-soa';
const mix = (n, text) => [...text].reduce((sum, one) => (31 * sum + one.charCodeAt(0)) % 9973, n);
const node = atomic({
  inputs: ['in'], outputs: ['out'], state: ({ name }) => ({ n: mix(1, name) }),
  timeAdvance: ({ n }) => [1, 0, 1, 2][n % 4],
  output: ({ n }) => ({ out: n }),
  internal: ({ n }, { random }) => ({ n: mix(n, String(random())) }),
  external: ({ n }, elapsed, bag) => ({ n: mix(n, elapsed + ':' + bag.in) }),
  confluent: ({ n }, bag) => ({ n: mix(n, 'both' + bag.in) }),
});
const pair = coupled({ inputs: ['in'], outputs: ['out'], components: { x: node, y: node },
  couplings: [['in', 'x.in'], ['x.out', 'y.in'], ['in', 'y.in'], ['y.out', 'out']] });
console.log('loaded');
export default coupled({ outputs: ['a', 'b', 'c'], components: { a: node, b: pair, c: node },
  couplings: [['c.out', 'b.in'], ['a.out', 'b.in'], ['b.out', 'c.in'], ['c.out', 'a.in'], ['a.out', 'a'], ['b.out', 'b'], ['c.out', 'c']] });`;

test('a model gives the same events in one process, over three servers, and through RISE', async (t) => {
  const domain = (more) => configuration([`<Domain URI="top" Type="DEVSSOA" Model="tangle.mjs" ${more}/>`]);
  const folder = folderWith(t, {
    'tangle.mjs': TANGLE,
    'local.xml': domain(''),
    'remote.xml': domain(`Endpoint="${[0, 1, 2].map(endpoint).join(' ')}"`),
    'whole.xml': domain(`Endpoint="${endpoint(1)}" Package="tangle.mjs"`),
  });
  const common = (out) => ['--until', '20s', '--seed', '7', '--out', out];
  await succeeds(folder, 'run', 'local.xml', '--transport', 'in-process', ...common('local'));
  // The last server coordinates here.
  const flags = ['--server', addresses.join(), '--coordinator', addresses[2], '--assign', 'a=3,b=1,c=2'];
  const { stdout } = await succeeds(folder, 'soa', 'tangle.mjs', ...flags, ...common('soa'));
  await succeeds(folder, 'run', 'remote.xml', ...common('exact'));
  await succeeds(folder, 'run', 'whole.xml', '--profile', 'plain', ...common('plain'));

  const rows = (out) => csvRows(read(folder, out, 'events.csv')).slice(1);
  const local = rows('local').map(([time, step, , port, , , value]) => [time, step, port, value]);
  assert.ok(local.length > 30 && local.some(([, step]) => step !== '0'));
  const outputs = rows('soa').filter(([, , , , to]) => to === '');
  assert.deepEqual(
    outputs.map(([time, step, from, , , , value]) => [time, step, from, value]),
    local,
  );
  assert.deepEqual(rows('exact'), rows('local'));
  const stepless = (out) => rows(out).map(([time, , ...rest]) => [time, ...rest].join());
  assert.deepEqual(stepless('plain').sort(), stepless('local').sort());

  assert.ok(
    stdout.startsWith(`Assignment:\n  a  ${addresses[2]}\n  b  ${addresses[0]}\n  c  ${addresses[1]}\n`),
    stdout,
  );
  for (const address of addresses) assert.ok(stdout.includes(`Console of ${address}:\n  | loaded\n`));
  assert.equal(read(folder, 'exact/top/debug.log'), 'loaded\n'.repeat(3));
  for (const file of ['journal', 'summary.json']) assert.doesNotMatch(read(folder, 'exact', file), /pass:w|Basic /);
  await released();
});

/** A server on loopback that notes each request's body. */
async function listener(t, handle) {
  const bodies = [];
  const server = http.createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    bodies.push(body.toString());
    handle(request, body, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { address: `http://127.0.0.1:${server.address().port}`, bodies };
}

const tapOn = (t, target) =>
  listener(t, ({ url, method, headers }, body, response) => {
    const relay = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    http.request(target + url, { method, headers }, relay).end(body);
  });

test('in real time, events go straight from simulator to simulator, and keep to the clock', async (t) => {
  // Everything that reaches the two working servers passes a tap, and the coordinator is not among their peers.
  const taps = await Promise.all([tapOn(t, addresses[1]), tapOn(t, addresses[2])]);
  const tapped = taps.map(({ address }) => address);
  await Promise.all(servers.map((server) => listPeers(server, tapped)));
  t.after(() => Promise.all(servers.map((server) => listPeers(server, addresses))));
  const assignment = [{ component: 'generator', server: tapped[0] }];
  const began = performance.now();
  const report = await main.simulateAssocRT({
    ...gpt,
    assignment,
    server: tapped.toReversed(),
    until: 8n * SECOND,
    factor: 2,
  });
  assert.ok(performance.now() - began > 8000 / 2);
  assert.deepEqual(rowsOf(report), gptEvents(8));
  const transitions = report.lateness.map(({ component, transitions, lateInputs }) => [
    component,
    transitions,
    lateInputs,
  ]);
  assert.deepEqual(transitions, [
    ['generator', 2, 0],
    ['processor', 3, 0],
    ['transducer', 4, 0],
  ]);
  assert.ok(report.lateness.every(({ mean, most }) => mean > 0n && most >= mean));

  const operations = taps.flatMap(({ bodies }) => bodies.map((body) => /Body><(?:\w+:)?(\w+)/.exec(body)[1]));
  const count = (...names) => operations.filter((name) => names.includes(name)).length;
  // Two jobs go to the processor's server, and one comes back. The coordinator made all the other calls.
  assert.deepEqual([count('deliver'), count('lambda', 'getOutput', 'receiveInput', 'deltfcn')], [3, 0]);
  assert.equal(report.calls, operations.length - count('deliver', 'exit', 'getConsole', 'getWarnings'));
});

test('a server calls only its peers, follows no redirect, and refuses a wrong assignment', async (t) => {
  const stranger = await listener(t, (_request, _body, response) => response.end());
  const mover = await listener(t, (_request, _body, response) =>
    response.writeHead(307, { location: stranger.address }).end(),
  );
  await listPeers(servers[0], [...addresses, mover.address]);
  const unlisted = { code: 'Client.BadInput', message: /not among this server's peers/ };
  const file = filesOf({ 'gpt.mjs': '' });
  await assert.rejects(main.upload({ package: 'gpt', file, server: [stranger.address] }), unlisted);
  await assert.rejects(main.simulate({ ...gpt, server: [stranger.address] }), unlisted);
  await assert.rejects(main.upload({ package: 'other', file, server: [mover.address] }), /status 307/);
  const framework = await servers[0].create(
    'f',
    configuration([`<Domain URI="a" Type="DEVSSOA" Endpoint="${stranger.address}"/>`]),
    { 'a.txt': '' },
  );
  assert.match(await servers[0].failure(framework), unlisted.message);
  assert.deepEqual(stranger.bodies, []);
  const assignment = [{ component: 'procesor', server: addresses[1] }];
  await assert.rejects(main.simulateAssoc({ ...gpt, assignment, server: [] }), /"procesor".*"processor"/);
});

test("an account's package on a peer does not replace another's of the same name", async () => {
  await servers[0].addAccount('ann', { mayRunCode: true });
  const ann = serviceAt(servers[0], 'MainService', 'ann');
  const server = [addresses[1]];
  await ann.upload({ package: 'gpt', file: filesOf({ 'gpt.mjs': GPT.replace('=> 3,', '=> 5,') }), server });
  const reports = await Promise.all([ann, main].map((one) => one.simulate({ ...gpt, server, iterations: 1 })));
  assert.deepEqual(
    reports.map(({ time }) => formatTime(time)),
    ['00:00:05:000', '00:00:03:000'],
  );
});

test('rise conform passes the Simulation service', async (t) => {
  const models = read(fromRoot('conformance/reference/devs-soa.ts')).replace(/'\.\.\/.*'/, "'rise-gateway/devs-soa'");
  const folder = folderWith(t, { 'models.ts': models });
  await succeeds(
    folder,
    'conform',
    '--soap',
    endpoint(1),
    '--model',
    'models.ts',
    '--networks',
    '1',
    '--level',
    'protocol,semantics',
    '--json',
    'r.json',
  );
  const { cases } = JSON.parse(read(folder, 'r.json'));
  // Section 7 is about programs on a pipe, SOAP has no calls to save or roll back, and the others here are about HTTP.
  const elsewhere = /^(7\.|1[01]\.|4\.4|8\.3-links-between-cycles|8\.5-not-before)/;
  const applying = cases.filter(
    ({ id, level }) => (level === 'semantics' || id.startsWith('9.')) && !elsewhere.test(id),
  );
  const others = applying.filter(({ outcome }) => outcome !== 'passed');
  // The engine makes no promise of quiet, in one process either.
  assert.deepEqual(
    others.map(({ id, outcome }) => [id, outcome]),
    [['5.9-quiet', 'not offered']],
  );
  const refused = await rise(folder, 'conform', '--soap', endpoint(1));
  assert.deepEqual([refused.status, /status 401/.test(refused.stderr)], [2, true]);
});

test('a domain is recovered when its server comes back', async (t) => {
  const domain = `<Domain URI="top" Type="DEVSSOA" Package="gpt" Model="gpt.mjs" Endpoint="${endpoint(2)}"/>`;
  const folder = folderWith(t, { 'run.xml': configuration([domain]) });
  const run = startRise(folder, 'run', 'run.xml', '--until', '30s', '--realtime', '15', '--credentials', 'keys');
  const events = path.join(folder, 'results/events.csv');
  await until(() => fs.existsSync(events) && read(events).includes('1 of 2'));
  await servers[2].kill();
  await servers[2].start();
  const { status, stderr } = await run.ended;
  assert.equal(status, 0, stderr);
  assert.ok(stderr.includes(`lost a simulator: ${endpoint(2)}`), stderr);
  const scores = gptEvents(30).filter(([, from]) => from === 'transducer');
  assert.deepEqual(
    csvRows(read(events))
      .slice(1)
      .map((row) => [row[0], row[6]]),
    scores.map(([time, , value]) => [formatTime(BigInt(time)), value]),
  );
});

test('a run ends when its caller hangs up, or with the name of a server that dies, and its simulators are released', async (t) => {
  await released();
  const domain = `<Domain URI="top" Type="DEVSSOA" Package="gpt" Model="gpt.mjs" Endpoint="${endpoint(1)} ${endpoint(2)}"/>`;
  const folder = folderWith(t, { 'gpt.mjs': GPT, 'run.xml': configuration([domain]) });
  const client = startRise(
    folder,
    'soa',
    'gpt.mjs',
    '--server',
    addresses[0],
    '--realtime',
    '--until',
    '1h',
    '--credentials',
    'keys',
  );
  await untilSimulators(servers, [3, 0, 0]);
  client.child.kill('SIGINT');
  assert.equal((await client.ended).status, 130);
  await released();

  const server = addresses.slice(1);
  const lost = { code: 'Server.Lost', message: new RegExp(addresses[2]) };
  const bridged = startRise(
    folder,
    'run',
    'run.xml',
    '--profile',
    'plain',
    '--realtime',
    '--restarts',
    '0',
    '--credentials',
    'keys',
  );
  const endings = [assert.rejects(main.simulateRT({ ...gpt, server, until: 3600n * SECOND }), lost)];
  await untilSimulators(servers, [0, 4, 2]);
  endings.push(assert.rejects(main.simulate({ ...gpt, server }), lost));
  await untilSimulators(servers, [0, 6, 3]);
  await servers[2].kill();
  await Promise.all(endings);
  const { status, stderr } = await bridged.ended;
  assert.deepEqual([status, new RegExp(`error: .*${addresses[2]}`).test(stderr)], [1, true], stderr);
  await untilSimulators(servers, [0, 0]);
});
