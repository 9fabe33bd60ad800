// Code of accounts that have only the sandbox. Each model here tries something on the test's own server and files.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { WebSocket } from 'ws';
import { DEFAULT_LIMITS } from '../gateway/server/limits.js';
import { skip as noFmus } from './testing/build-fmu.js';
import { configuration, csvRows, fromRoot, isRunning, read, rise, scratch, until } from './testing/command.js';
import { skip as noPython } from './testing/python.js';
import { AS_DOMAIN, createDoing, doing, LONE } from './testing/sandbox.js';
import {
  basic,
  classic,
  counter,
  descendantsOf,
  needs,
  QUEUE,
  recorder,
  rowsOf,
  TestServer,
} from './testing/server.js';
import { gainFmu } from './testing/small-fmus.js';
import { filesOf, GPT, listPeers, serviceAt } from './testing/soap.js';

const json = JSON.stringify;
const sentIn = (results) => csvRows(results['results/events.csv'])[1].at(-1);

describe('the sandbox', needs('bwrap'), () => {
  const server = new TestServer();
  server.env.A_SECRET = 'of the operator';
  const failureOf = async (statements) => server.failure(await createDoing(server, 'ann', statements));
  const resultsOf = async (statements) => server.run(await createDoing(server, 'ann', statements));

  before(async () => {
    await server.start();
    for (const name of ['ann', 'bob']) await server.addAccount(name, { mayRunSandboxed: true });
  });
  after(() => server.close());

  async function limited(t, limits) {
    await server.limit(limits);
    t.after(() => server.limit(Object.fromEntries(Object.keys(limits).map((name) => [name, DEFAULT_LIMITS[name]]))));
  }

  /** Starts a run of bob's that waits for a file. The function that is returned lets it finish, and checks that it does. */
  async function otherRun() {
    const wait = "fs.writeFileSync('mine', 'of bob'); while (!fs.existsSync('go')) rest(50)";
    const framework = await createDoing(server, 'bob', wait);
    await server.ok('PUT', `${framework}/simulation`);
    const mine = await until(() =>
      fs.readdirSync(server.data, { recursive: true }).find((name) => /model.mine$/.test(name)),
    );
    const finish = async () => {
      await server.ok('PUT', `${framework}/files/go`, { body: '' });
      assert.equal(sentIn(await server.results(framework)), 'done');
    };
    return { file: path.join(server.data, mine), finish };
  }

  test('a model reaches no data folder, other run, listener or secret, while another run finishes', async (t) => {
    const other = await otherRun();
    const listener = await recorder(t, (response) => response.end());
    for (const file of [path.join(server.data, 'accounts.json'), other.file]) {
      assert.ok(fs.existsSync(file));
      assert.match(await failureOf(`fs.readFileSync(${json(file)})`), /no such file/);
    }
    const call = `require('http').get(${json(listener.address)})`;
    assert.match(await failureOf(`child.execFileSync(process.execPath, ['-e', ${json(call)}])`), /ECONNREFUSED/);
    assert.equal(listener.seen.length, 0);
    assert.match(
      await failureOf(`fs.writeFileSync(${json(fromRoot('dist/planted.js'))}, '')`),
      /read-only file system/,
    );
    const seen = `result = [process.env.A_SECRET, fs.readdirSync('/proc').filter(Number).length].join()`;
    // Its own process, and the one with which bubblewrap begins.
    assert.equal(sentIn(await resultsOf(seen)), ',2');
    await other.finish();
  });

  test('a model that passes a limit is ended and told which, while another run finishes', async (t) => {
    const other = await otherRun();
    await limited(t, { memoryMiB: 150, processes: 40, resultsMiB: 2 });
    for (const [statements, message] of [
      ['globalThis.held = Buffer.alloc(200e6, 1); rest(30_000)', /limit of 150 MiB of memory/],
      ["for (let n = 0; n < 45; n++) child.spawn('sleep', ['30']); rest(30_000)", /limit of 40 processes/],
      ["fs.writeFileSync('large', Buffer.alloc(8e6))", /wrote more than the server's limit of 2 MiB/],
      ["for (const name of 'abc') fs.writeFileSync('/tmp/' + name, Buffer.alloc(1e6))", /limit of 2 MiB/],
      [
        "fs.writeSync(fs.openSync('gone', 'w'), Buffer.alloc(2.5e6)); fs.rmSync('gone'); rest(30_000)",
        /limit of 2 MiB/,
      ],
    ]) {
      assert.match(await failureOf(statements), message);
    }
    await other.finish();
    await until(() => descendantsOf(server.child.pid).length === 0);
  });

  test('a model can leave no link or pipe for the server to follow, and make no sandbox of its own', async () => {
    const attempts = [`ln -s ${server.data}/accounts.json ../out/outcome.log`, 'mkfifo ../out/pipe', 'unshare -U true'];
    const tryAll = `result = ${json(attempts)}.map((line) => child.spawnSync('sh', ['-c', line]).stderr).join('')`;
    assert.equal(sentIn(await resultsOf(tryAll)).match(/Operation not permitted/g).length, attempts.length);
  });

  test('closed and deep folders do not keep a run from being stored and deleted', async () => {
    const framework = await createDoing(
      server,
      'ann',
      `fs.mkdirSync('../out/outcome.log/inner', { recursive: true }); fs.chmodSync('../out/outcome.log', 0);
      const home = process.cwd(); process.chdir('../out');
      for (let n = 0; n < 25; n++) { fs.mkdirSync('d'.repeat(200)); process.chdir('d'.repeat(200)); }
      process.chdir(home)`,
    );
    assert.match(await server.failure(framework), /a folder that cannot be read, or that lies too deep/);
    const count = () => fs.readdirSync(path.join(server.data, 'frameworks')).length;
    const before = count();
    await server.ok('DELETE', framework);
    assert.equal(count(), before - 1);
  });

  test("what a model writes on the server's channel ends only its own run", async () => {
    assert.match(await failureOf("fs.writeSync(3, 'no JSON\\n'); rest(30_000)"), /wrote on the channel to the server/);
    await server.ok('GET', '/cdpp/util/ping');
  });

  test("a domain's reply that is not text ends no server", async () => {
    const garble =
      "process.send = ({ id, name }) => name || fs.writeSync(3, JSON.stringify({ id, value: {} }) + '\\n')";
    const framework = await createDoing(server, 'ann', garble);
    await server.ok('PUT', framework, { body: AS_DOMAIN });
    await server.ok('PUT', `${framework}/simulation`);
    const address = `${server.address.replace('http', 'ws')}${framework}/simulation`;
    const socket = new WebSocket(address, { headers: { authorization: basic('ann') } });
    await once(socket, 'open');
    socket.send('<RISE Version="1.0"><Time>00:00:01:000</Time></RISE>');
    const [reply] = await Promise.race([once(socket, 'message'), once(socket, 'close')]);
    assert.match(String(reply), /a reply that is not text/);
    socket.close();
    await server.ok('DELETE', framework);
  });

  test("what a model says of its progress is checked before an administrator's page gets it", async () => {
    const tick = { id: 0, name: 'tick', args: [{ progress: { time: { not: 'text' } }, events: [], skipped: 0 }] };
    const warning = { id: 0, name: 'warn', args: ['said'] };
    const say = `for (;;) { fs.writeSync(3, ${json(`${json(tick)}\n${json(warning)}\n`)}); rest(200); }`;
    const framework = await createDoing(server, 'ann', say);
    await server.ok('PUT', `${framework}/simulation`);
    const stream = await fetch(`${server.address}${framework}/simulation/events`, {
      headers: { authorization: basic('ann') },
    });
    for await (const chunk of stream.body) if (Buffer.from(chunk).includes('said')) break;
    const { activeRuns } = await server.json('GET', '/cdpp/admin/runs');
    assert.notEqual(typeof activeRuns[0].time, 'object');
    await server.ok('DELETE', framework);
  });

  test('a domain at an address cannot join a run in the sandbox, and is told why', async (t) => {
    const peer = await recorder(t, (response) => response.end());
    await listPeers(server, [peer.address]);
    const own = '<Domain URI="m" Type="DEVSSOA" Model="m.mjs"/>';
    const framework = await server.create('joined', configuration([own]), { 'm.mjs': counter(50) }, 'ann');
    await server.ok('PUT', `${framework}/simulation`);
    const body = configuration([own, `<Domain URI="far" Type="DEVSSOA" Endpoint="${peer.address}/Simulation"/>`]);
    assert.match((await server.request('POST', `${framework}/simulation`, { body })).text, /has no network/);
    await server.ok('DELETE', framework);
  });

  test('a check is confined too', async () => {
    const model = `import { readFileSync } from 'node:fs'; readFileSync(${json(`${server.data}/accounts.json`)});`;
    const framework = await server.create('checked', LONE, { 'm.mjs': model }, 'ann');
    assert.match((await server.json('POST', `${framework}/check`)).problems[0].message, /no such file/);
  });

  test('a DEVS/SOA package runs confined, and is sent to no peer', async (t) => {
    const main = serviceAt(server, 'MainService', 'ann');
    const files = { 'gpt.mjs': GPT, 'm.mjs': doing(`fs.readFileSync(${json(`${server.data}/accounts.json`)})`) };
    const upload = { package: 'p', file: filesOf(files), server: [] };
    await main.upload(upload);
    const simulate = (model) => main.simulate({ package: 'p', model, param: [], server: [], until: 4n * 10n ** 9n });
    // The generator's first job, at 3 s, goes to the processor and the transducer.
    assert.deepEqual(
      (await simulate('gpt.mjs')).event.map(({ value }) => value),
      ['1', '1'],
    );
    await assert.rejects(simulate('m.mjs'), /no such file/);
    const peer = await recorder(t, (response) => response.end());
    await listPeers(server, [peer.address]);
    await assert.rejects(main.upload({ ...upload, server: [peer.address] }), /has no network/);
    const placed = configuration([`<Domain URI="m" Type="DEVSSOA" Model="m.mjs" Server="${peer.address}"/>`]);
    const framework = await server.create('placed', placed, files, 'ann');
    assert.match((await server.request('PUT', `${framework}/simulation`)).text, /uses other servers.*has no network/);
    assert.match((await server.json('POST', `${framework}/check`)).problems[0].message, /uses other servers/);
    assert.equal(peer.seen.length, 0);
  });

  for (const name of ['flood', 'canal']) {
    test(`the ${name} example gives the events that it gives outside`, {
      skip: noPython || needs('g++').skip,
    }, async (t) => {
      const out = scratch(t);
      const outside = await rise(fromRoot(`examples/${name}`), 'run', `${name}.xml`, '--out', out);
      assert.equal(outside.status, 0, outside.stderr);
      const framework = `/cdpp/sim/workspaces/ann/DCDpp/${name}`;
      await server.ok('PUT', framework);
      await server.ok('POST', `${framework}?example=${name}`);
      assert.equal((await server.run(framework))['results/events.csv'], read(out, 'events.csv'));
    });
  }

  test('an FMU runs in it, and a program is confined', { skip: noFmus }, async (t) => {
    const fmu = '<Domain URI="g" Type="fmu" Model="gain.fmu"><Param Name="c">7</Param></Domain>';
    const timed = configuration([fmu], [], '<TimeOp>00:00:01:000</TimeOp>');
    const results = await server.run(await server.create('fmu', timed, { 'gain.fmu': gainFmu(t) }, 'ann'));
    assert.match(results['results/events.csv'], /,y,.*,7(\.0)?\r?$/m);
    const program = configuration([`<Domain URI="p" Type="process" Command="cat ${server.data}/accounts.json"/>`]);
    assert.match(await server.failure(await server.create('program', program, { unused: '' }, 'ann')), /No such file/);
  });

  test('a killed server leaves no process, and the run goes on in the sandbox whatever the rights are then', async () => {
    await server.addAccount('cy', { mayRunSandboxed: true });
    const model = `import fs from 'node:fs'; if (fs.existsSync(${json(`${server.data}/accounts.json`)})) throw 'free';`;
    const timed = configuration(
      ['<Domain URI="m" Type="DEVSSOA" Model="m.mjs"/>'],
      [],
      '<TimeOp>00:00:20:000</TimeOp>',
    );
    const framework = await server.create('resumed', timed, { 'm.mjs': model + counter(100) }, 'cy');
    await server.ok('PUT', `${framework}/simulation`);
    await server.hasEvents(framework);
    await server.ok('PUT', '/cdpp/admin/accounts/cy', { body: { mayRunCode: true } });
    const processes = descendantsOf(server.child.pid);
    await server.kill();
    await until(() => !processes.some(isRunning));
    await server.start();
    assert.equal(rowsOf((await server.results(framework))['results/events.csv']).length, 20);
    assert.match(await server.failure(framework), /free/);
  });

  test('the data folder may be reached by a link, and a Python that is missing is not replaced', async (t) => {
    const own = new TestServer();
    const real = own.data;
    own.data = path.join(scratch(t), 'link');
    fs.symlinkSync(real, own.data);
    own.env.RISE_PYTHON = '/missing/python';
    await own.start();
    t.after(() => Object.assign(own, { data: real }).close());
    await own.addAccount('ann', { mayRunSandboxed: true });
    const main = serviceAt(own, 'MainService', 'ann');
    await main.upload({ package: 'p', file: filesOf({ 'm.mjs': doing('') }), server: [] });
    await main.compile({ package: 'p', file: [], server: [] });
    const simpy = configuration(['<Domain URI="m" Type="simpy" Model="m.py"/>']);
    assert.match(await own.failure(await own.create('py', simpy, { 'm.py': '' }, 'ann')), /"\/missing\/python"/);
  });

  test('only an administrator gives the right, and without a working bubblewrap no code runs', async (t) => {
    await server.addAccount('di');
    const grant = (as) => server.request('PUT', '/cdpp/admin/accounts/di', { as, body: { mayRunSandboxed: true } });
    assert.equal((await grant('di')).status, 403);
    const code = await createDoing(server, 'ann', '');
    const data = await server.create('data', classic(['q.ma']), { 'q.ma': QUEUE }, 'ann');
    const programs = scratch(t);
    await server.kill('SIGTERM');
    server.env.PATH = programs;
    await server.start();
    const missing = await grant('admin');
    assert.deepEqual([missing.status, /bwrap is not on the PATH/.test(missing.text)], [409, true]);
    for (const name of ['bwrap', 'prlimit']) {
      fs.writeFileSync(path.join(programs, name), '#!/bin/sh\necho No permissions >&2; exit 1', { mode: 0o755 });
    }
    assert.match((await grant('admin')).text, /user namespaces.*No permissions/s);
    const refused = await server.request('PUT', `${code}/simulation`);
    assert.deepEqual([refused.status, /cannot make a sandbox/.test(refused.text)], [403, true]);
    const reason = /is code, and this server cannot make a sandbox/;
    assert.match((await server.json('POST', `${code}/check`)).problems[0].message, reason);
    const files = { 'q.ma': QUEUE.replace('Queue', 'Own'), 'Own.mjs': 'export default class Own {}' };
    assert.match(await server.failure(await server.create('atomic', classic(['q.ma']), files, 'ann')), reason);
    await server.run(data);
  });
});
