import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { unzipSync } from 'fflate';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import {
  configuration,
  csvRows,
  endCommands,
  fromRoot,
  isRunning,
  read,
  rise,
  scratch,
  startRise,
  until,
} from './testing/command.js';

afterEach(endCommands);

const soa = (uri, model) => `<Domain URI="${uri}" Type="DEVSSOA" Model="${model}"/>`;
const CLOCK = `import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
const clock = (internal) => atomic({
  inputs: ['in'], outputs: ['out'], state: ({ name }) => (fs.appendFileSync('pids', process.pid + ' '), {}),
  timeAdvance: () => 1, output: (_, { time }) => ({ out: time }), internal, external() {},
});
export default clock(() => {});
export const spinning = clock((_, { time }) => { while (time === 3); });`;
const pidsIn = (folder) => read(folder, 'pids').trim().split(' ').map(Number);
const clocks = (t, second = 'clock.mjs') =>
  scratch(t, {
    'clock.mjs': CLOCK,
    'c.xml': configuration([soa('A', 'clock.mjs'), soa('B', second)], ['A.out B.in', 'B.out A.in']),
  });

test('a misspelt delay, an unknown port and an unlinked domain are reported together, before any step', async (t) => {
  const domains = ['A', 'B', 'C'].map((uri) => soa(uri, 'clock.mjs'));
  const folder = scratch(t, {
    'clock.mjs': CLOCK,
    'c.xml': configuration(domains, ['A.out B.in Dely="0:0:1:0"', 'B.out A.inn']),
  });
  for (const command of ['check', 'run']) {
    const { status, stderr } = await rise(folder, command, 'c.xml');
    assert.deepEqual(stderr.split('\n'), [
      'c.xml:4: warning: no link names the domain "C", so it runs alone.',
      'c.xml:5: error: <Link> has no attribute "Dely". Did you mean "Delay"?',
      'c.xml:6: error: the domain "A" has no input port "inn". Did you mean "in"?',
      '',
    ]);
    assert.equal(status, 2);
  }
  assert.deepEqual(fs.readdirSync(folder).sort(), ['c.xml', 'clock.mjs']);
});

test('mistakes in types, files and models are reported together too', async (t) => {
  const domains = [
    soa('A', 'clok.mjs'),
    '<Domain URI="B" Type="DEVSOA" Model="clock.mjs"/>',
    '<Domain URI="C" Type="DEVSSOA" Events="clock.mjs"/>',
    soa('D', 'syntax.ts'),
    soa('E', 'throws.mjs'),
    soa('F', 'clock.mjs:spining'),
    '<Domain URI="G" Type="DCDpp" Model="gone.ma"/>',
  ];
  const folder = scratch(t, {
    'clock.mjs': CLOCK,
    'syntax.ts': 'const a: number = 1;\nconst b = (;\n',
    'throws.mjs': '\n\nthrow new Error("no licence");',
    'c.xml': configuration(domains, [], '<TimeOp>1:00</TimeOp>'),
  });
  const { status, stderr } = await rise(folder, 'check', '.');
  assert.equal(status, 2);
  for (const pattern of [
    /^c.xml:1: error: <TimeOp>: "1:00" is not a time/m,
    /^c.xml:2: error: there is no file "clok.mjs". Did you mean "clock.mjs"\?/m,
    /^c.xml:3: error: .*unknown Type "DEVSOA". Did you mean "DEVSSOA"\?/m,
    /^c.xml:4: error: a domain of Type "DEVSSOA" takes no Events/m,
    /syntax.ts:2: error: the module does not load/,
    /throws.mjs:3: error: the module does not load: no licence/,
    /clock.mjs: error: .*no export "spining".*Did you mean "spinning"\?/,
    /^c.xml:8: error: .*gone.ma/m,
  ]) {
    assert.match(stderr, pattern);
  }
});

test('a bad command line exits with 2 and says what to write', async (t) => {
  const folder = scratch(t, { 'c.xml': '<ConfigFramework/>' });
  for (const [args, message] of [
    [['run', 'd.xml'], /d.xml: error: there is no such file. Did you mean "c.xml"\?/],
    [['run', 'c.xml'], /nothing to run/],
    [['run', 'c.xml', '--until', '90'], /--until.*Write a time as/],
    [['run', 'c.xml', '--profile', 'fast'], /plain, exact/],
    [['rnu'], /Did you mean run/],
    [['init', 'demo', '--example', 'gtp'], /Did you mean "gpt"/],
  ]) {
    const { status, stderr } = await rise(folder, ...args);
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
});

test('init overwrites nothing', async (t) => {
  const folder = scratch(t, { 'server.ts': 'mine' });
  const { status, stderr } = await rise(folder, 'init', '.');
  assert.deepEqual([status, fs.readdirSync(folder), read(folder, 'server.ts')], [2, ['server.ts'], 'mine']);
  assert.match(stderr, /exists already/);
});

test('awkward values pass through a CD++ atomic and into events.csv unchanged', async (t) => {
  const folder = scratch(t, {
    'source.mjs': `import { atomic } from 'rise-gateway/devs-soa';
      export default atomic({ outputs: ['out'], state: { sigma: 1 }, timeAdvance: (s) => s.sigma,
        output: () => ({ out: ${JSON.stringify(AWKWARD_VALUES)} }), internal: () => ({ sigma: Infinity }) });`,
    'Echo.mjs': `import { Atomic } from 'rise-gateway/cdpp';
      export default class extends Atomic { static inputs = ['in']; static outputs = ['out'];
        externalFunction({ value }) { this.sendOutput('out', value); } }`,
    'echo.ma': '[top]\ncomponents : e@Echo\nin : in\nout : back\nlink : in in@e\nlink : out@e back\n',
    'c.xml': configuration([soa('A', 'source.mjs'), '<Domain URI="B" Type="DCDpp" Model="echo.ma"/>'], ['A.out B.IN']),
  });
  const { status, stdout } = await rise(folder, 'run', 'c.xml', '--transport', 'http');
  assert.equal(status, 0);
  const [header, ...rows] = csvRows(read(folder, 'results/events.csv'));
  assert.equal(header.join(), 'time,step,from,from_port,to,to_port,value');
  assert.deepEqual(rows, [
    ...AWKWARD_VALUES.map((value) => ['00:00:01:000', '0', 'A', 'out', 'B', 'IN', value]),
    ...AWKWARD_VALUES.map((value) => ['00:00:01:000', '1', 'B', 'back', '', '', value]),
  ]);
  assert.ok(!stdout.includes('\r'));
});

test('results stream to disk, status comes on request, and Ctrl-C keeps them and ends every domain', async (t) => {
  const folder = clocks(t);
  const running = startRise(folder, 'run', 'c.xml');
  const events = path.join(folder, 'results/events.csv');
  await until(() => fs.existsSync(events) && read(events).includes('00:00:09:000'));
  // At some moments no request is open.
  await until(
    () => /^status at .*\n {2}the run waits for "[AB]"/m.test(running.stderr) || !running.child.kill('SIGUSR2'),
  );
  running.child.kill('SIGINT');
  const { status, stdout } = await running.ended;
  const summary = JSON.parse(read(folder, 'results/summary.json'));
  assert.deepEqual([status, summary.status, summary.events], [130, 'ABORTED', csvRows(read(events)).length - 1]);
  assert.match(stdout, /ABORTED at/);
  assert.equal(new Set(pidsIn(folder)).size, 2, 'each domain has a process of its own');
  assert.deepEqual(pidsIn(folder).filter(isRunning), []);
});

test('a model that spins is reported as a stall, and then killed at the timeout', async (t) => {
  const folder = clocks(t, 'clock.mjs:spinning');
  const { status, stderr } = await rise(folder, 'run', 'c.xml', '--stall', '1s', '--timeout', '3s');
  assert.equal(status, 1);
  assert.match(stderr, /stalled at 00:00:03:000.*\n {2}the run waits for "B" to answer the grant from 00:00:03:000/);
  assert.match(stderr, /error: at (or after )?00:00:03:000, domain "B" did not answer/);
  assert.deepEqual(pidsIn(folder).filter(isRunning), []);
});

test('it does not outlive a gateway that is killed either', async (t) => {
  const folder = clocks(t, 'clock.mjs:spinning');
  const running = startRise(folder, 'run', 'c.xml', '--stall', '300ms');
  await until(() => running.stderr.includes('stalled at 00:00:03'));
  assert.equal(pidsIn(folder).filter(isRunning).length, 2);
  running.child.kill('SIGKILL');
  await until(() => !pidsIn(folder).some(isRunning));
});

for (const profile of ['plain', 'exact']) {
  test(`${profile}: a real-time run is never early, gives the same events, and says how late it was`, async (t) => {
    const folder = clocks(t);
    const flags = ['--until', '10s', '--profile', profile, '--transport', 'in-process'];
    await rise(folder, 'run', 'c.xml', ...flags, '--out', 'free');
    const { stdout } = await rise(folder, 'run', 'c.xml', ...flags, '--realtime', '20');
    const { seconds, realtime } = JSON.parse(read(folder, 'results/summary.json'));
    assert.ok(seconds >= 0.5 && realtime.maxSeconds > 0 && realtime.meanSeconds <= realtime.maxSeconds);
    assert.match(stdout, /Real time x20: late by [\d.]+ ms on average/);
    assert.equal(read(folder, 'results/events.csv'), read(folder, 'free/events.csv'));
  });
}

test('serve hosts a configuration, whose main domain runs it as rise run does', async (t) => {
  const folder = scratch(t);
  const server = startRise(folder, 'serve', fromRoot('examples/gpt/gpt.xml'), '--port', '0');
  t.after(() => server.child.kill('SIGKILL'));
  const [main] = await until(() => /http\S+frame(?= +main)/.exec(server.stdout));
  assert.equal((await fetch(`${main}/simulation`, { method: 'PUT' })).status, 202);
  await until(() => server.stdout.includes('frame: the run ended normally.'));
  const files = unzipSync(new Uint8Array(await (await fetch(`${main}/results`)).arrayBuffer()));
  await rise(folder, 'run', fromRoot('examples/gpt'));
  assert.equal(Buffer.from(files['results/events.csv']).toString(), read(folder, 'results/events.csv'));
  assert.equal(Buffer.from(files['results/frame.out']).toString(), read(folder, 'results/frame/frame.out'));
  server.child.kill('SIGTERM');
  assert.equal((await server.ended).status, 0);
});
