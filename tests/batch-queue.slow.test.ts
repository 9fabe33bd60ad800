import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { QUEUE } from '../gateway/batch/queue.js';
import { batchModel } from './testing/batch-model.js';
import { configuration, endCommands, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';
import { freePort } from './testing/ports.js';
import { counter, descendantsOf } from './testing/server.js';

afterEach(endCommands);

const skip = !process.env.CI && spawnSync('redis-server', ['--version']).status !== 0 && 'needs redis-server';

function started(t, program, args, options) {
  const child = spawn(program, args, options);
  const state = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (text) => {
      state[name] += text;
    });
  }
  t.after(() => child.kill('SIGKILL'));
  return state;
}

async function startRedis(t, ...more) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', 'sesame', ...more];
  const redis = started(t, 'redis-server', args, { cwd: scratch(t) });
  await until(() => redis.stdout.includes('Ready to accept'));
  return `redis://:sesame@127.0.0.1:${port}`;
}

function startWorker(t, queue, env) {
  const args = [fromRoot('dist/cli/main.js'), 'worker', '--queue', queue, '--jobs', '1', '--lease', '3s'];
  const folder = scratch(t);
  return {
    folder,
    state: started(t, process.execPath, args, { cwd: folder, env: { ...process.env, ...env, TMPDIR: folder } }),
  };
}

const BATCH = ['batch', 'c.xml', '--replications', '2', '--sweep', 'sides=0,4,6'];

test('with two workers, one of them killed in a run, the tables are those of a local batch', { skip }, async (t) => {
  const [folder, queue] = [batchModel(t), await startRedis(t)];
  await rise(folder, ...BATCH, '--out', 'local');

  const doomed = startWorker(t, queue, { STALL: '1' });
  const batch = startRise(folder, ...BATCH, '--out', 'queued', '--queue', queue);
  const logs = () => fs.readdirSync(doomed.folder, { recursive: true }).filter((name) => name.endsWith('debug.log'));
  await until(() => doomed.state.stdout.split('began').length === 4 && logs().length > 0);
  // From here on, the model's files can only have come through the queue.
  fs.rmSync(path.join(folder, 'bonus.txt'));
  const survivor = startWorker(t, queue);
  await until(() => survivor.state.stdout.includes('DONE'));
  doomed.state.child.kill('SIGKILL');

  const { status, stdout } = await batch.ended;
  assert.match(stdout, /4 of 6 runs done, 2 failed; 6 made now/);
  assert.equal(status, 1);
  for (const name of [
    'runs.csv',
    'summary.csv',
    'report.html',
    'runs/set-2/1/events.csv',
    'runs/set-3/2/clock/clock.out',
  ]) {
    assert.equal(read(folder, 'queued', name), read(folder, 'local', name), name);
  }
  const cutOff = doomed.state.stdout.trim().split('\n').at(-1);
  assert.ok(survivor.state.stdout.includes(cutOff.replace('began', 'DONE')));
  assert.ok(!survivor.state.stdout.includes('sesame'));
  survivor.state.child.kill('SIGTERM');
  assert.deepEqual([(await once(survivor.state.child, 'exit'))[0], fs.readdirSync(survivor.folder)], [0, []]);
});

test('a queue with no workers says so, and keeps its password to itself', { skip }, async (t) => {
  const { status, stderr } = await rise(
    batchModel(t),
    ...BATCH,
    '--out',
    'out',
    '--queue',
    await startRedis(t),
    '--wait',
    '3s',
  );
  assert.match(stderr, /error: the queue at redis:\/\/127.0.0.1:\d+ has no workers/);
  assert.deepEqual([status, stderr.includes('sesame')], [1, false]);
});

test('so does one that cannot be reached', async (t) => {
  const queue = ['--queue', `redis://127.0.0.1:${await freePort()}`];
  for (const command of [[...BATCH, '--out', 'out'], ['worker']]) {
    const { status, stderr } = await rise(batchModel(t), ...command, ...queue);
    assert.match(stderr, /error: the queue at .* cannot be reached .*ECONNREFUSED/);
    assert.equal(status, 1);
  }
});

/** Counts to three, after what `prelude` does as it loads. */
const counting = (t, prelude = '') =>
  scratch(t, {
    'c.mjs': `${counter()}\n${prelude}`,
    'c.xml': configuration(['<Domain URI="c" Type="DEVSSOA" Model="c.mjs"/>'], [], '<TimeOp>00:00:03:000</TimeOp>'),
  });

const startBatch = (folder, queue, runs, ...more) =>
  startRise(folder, 'batch', 'c.xml', '--replications', `${runs}`, '--out', 'out', '--queue', queue, ...more);

async function readyWorker(t, queue, env) {
  const { state, folder } = startWorker(t, queue, env);
  const [, name] = await until(() => / as (\S+),/.exec(state.stdout));
  return { state, folder, name };
}

async function tell(queue, ...command) {
  const redis = new Redis(queue);
  await redis.call(...command).finally(() => redis.disconnect());
}

/** A model that waits, on a worker with GATE set, until that file is there. */
const GATE = `import fs from 'node:fs';
while (process.env.GATE && !fs.existsSync(process.env.GATE)) await new Promise((go) => setTimeout(go, 20));`;

test('a Redis that falls silent ends a batch after --wait, or at SIGTERM', { skip }, async (t) => {
  const queue = await startRedis(t);
  await tell(queue, 'client', 'pause', '120000', 'write');
  const [impatient, patient] = ['1s', '1h'].map((wait) => startBatch(counting(t), queue, 1, '--wait', wait));
  const { status, stderr } = await impatient.ended;
  assert.deepEqual([status, /error: the queue at \S+ does not answer/.test(stderr)], [1, true]);
  await until(() => /warning: .* does not answer/.test(patient.stderr));
  patient.child.kill('SIGTERM');
  assert.equal((await patient.ended).status, 130);
});

test('a full Redis is named, with the worker whose results it refused', { skip }, async (t) => {
  const queue = await startRedis(t, '--maxmemory', '5mb');
  const { name } = await readyWorker(t, queue, { LOUD: '1' });
  const loud = "if (process.env.LOUD) console.log((await import('node:crypto')).randomBytes(6e6).toString('base64'));";
  const { stderr } = await startBatch(counting(t, loud), queue, 1).ended;
  assert.ok(stderr.includes(`on the worker ${name}: its results of`), stderr);
  assert.match(stderr, /Redis is full. Raise its maxmemory/);

  await tell(queue, 'config', 'set', 'maxmemory', '1');
  assert.match((await startBatch(counting(t), queue, 1, '--wait', '1s').ended).stderr, /error: the queue .* is full/);
});

test('a worker that fails what another makes is named, takes no more, and costs no run', { skip }, async (t) => {
  const folder = counting(t, `${GATE}\nif (process.env.BROKEN) throw new Error('a tool is missing');`);
  const [queue, gate] = [await startRedis(t), path.join(scratch(t), 'open')];
  const [bad, good] = await Promise.all([{ BROKEN: '1' }, { GATE: gate }].map((env) => readyWorker(t, queue, env)));
  const batch = startBatch(folder, queue, 4);
  await until(() => bad.state.stdout.split('ERROR').length > 3);
  fs.writeFileSync(gate, '');
  const { status, stdout, stderr } = await batch.ended;
  assert.deepEqual([status, /4 of 4 runs done, 0 failed/.test(stdout)], [0, true], stderr);
  assert.match(stderr, new RegExp(`"${bad.name}" failed a run that "${good.name}" then made: .*a tool is missing`));
  assert.match(stderr, new RegExp(`"${bad.name}" fails every run, so it is given no more`));
  assert.equal(JSON.parse(read(folder, 'out/runs/set-1/4/outcome.json')).worker, good.name);
});

test("SIGTERM that reaches a run's process before its worker fails no run", { skip }, async (t) => {
  const queue = await startRedis(t);
  const { state } = await readyWorker(t, queue, { GATE: path.join(scratch(t), 'never') });
  const batch = startBatch(counting(t, GATE), queue, 1, '--wait', '1h');
  const [run] = await until(() => descendantsOf(state.child.pid).length > 1 && descendantsOf(state.child.pid));
  process.kill(run, 'SIGTERM');
  await until(() => !descendantsOf(state.child.pid).includes(run));
  state.child.kill('SIGTERM');
  await once(state.child, 'exit');
  startWorker(t, queue);
  assert.equal((await batch.ended).status, 0);
  assert.doesNotMatch(state.stdout, /ERROR/);
});

test('a lone worker that can make no run at all takes none, until it can', { skip }, async (t) => {
  const [folder, queue] = [counting(t), await startRedis(t)];
  const worker = await readyWorker(t, queue);
  const temporary = path.join(worker.folder, fs.readdirSync(worker.folder)[0]);
  fs.rmdirSync(temporary);
  fs.writeFileSync(temporary, 'not a folder');
  const batch = startBatch(folder, queue, 5, '--wait', '1h');
  await until(() => /fails even a test run, so it takes no more runs .*ENOTDIR/.test(worker.state.stderr));
  await until(() => batch.stderr.includes('has no workers'));
  fs.rmSync(temporary);
  fs.mkdirSync(temporary);
  assert.match((await batch.ended).stdout, /2 of 5 runs done, 3 failed/);
});

test('a run that is left to a worker that has gone holds no other up', { skip }, async (t) => {
  const address = await startRedis(t);
  const { name } = await readyWorker(t, address);
  const connection = new Redis(address);
  await new Queue(QUEUE, { connection }).add('run', { mailbox: 'of a killed batch', notFor: [name] });
  connection.disconnect();
  assert.equal((await startBatch(counting(t), address, 1).ended).status, 0);
});

test('a run that ends while its batch is away is not made again', { skip }, async (t) => {
  const [folder, queue, gate] = [counting(t, GATE), await startRedis(t), path.join(scratch(t), 'open')];
  const { state } = await readyWorker(t, queue, { GATE: gate });
  const first = startBatch(folder, queue, 1);
  await until(() => state.stdout.includes('began'));
  first.child.kill('SIGTERM');
  await first.ended;
  fs.writeFileSync(gate, '');
  await until(() => state.stdout.includes('DONE'));
  assert.match((await startBatch(folder, queue, 1).ended).stdout, /1 of 1 run done/);
  assert.equal(state.stdout.match(/began/g).length, 1);
});

test('a run that fails while its batch is away is made again, even if unannounced', { skip }, async (t) => {
  const needsTool = `${GATE}\nif (process.env.GATE && !fs.existsSync(process.env.TOOL)) throw new Error('no tool');`;
  const [folder, queue, files] = [counting(t, needsTool), await startRedis(t), scratch(t)];
  const [gate, tool] = [path.join(files, 'open'), path.join(files, 'tool')];
  const { state } = await readyWorker(t, queue, { GATE: gate, TOOL: tool });
  const first = startBatch(folder, queue, 1);
  await until(() => state.stdout.includes('began'));
  first.child.kill('SIGTERM');
  await first.ended;
  fs.writeFileSync(gate, '');
  await until(() => state.stdout.includes('ERROR'));
  // A batch reads only so many announcements at once, and finds the other results by itself.
  await tell(queue, 'eval', "redis.call('del', unpack(redis.call('keys', '*:mailbox:*')))", 0);
  fs.writeFileSync(tool, '');
  assert.match((await startBatch(folder, queue, 1).ended).stdout, /1 of 1 run done/);
});

test('a worker whose connections die with no word makes new ones', { skip }, async (t) => {
  const [queue, sockets] = [await startRedis(t), []];
  const { port } = new URL(queue);
  const proxy = net.createServer((near) => {
    const far = net.connect(port, '127.0.0.1');
    near.pipe(far).pipe(near);
    sockets.push(...[near, far].map((socket) => socket.on('error', () => {})));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  const { state } = await readyWorker(t, queue.replace(port, proxy.address().port));
  await until(() => sockets.length >= 4);
  for (const socket of sockets) socket.unpipe();
  assert.equal((await startBatch(counting(t), queue, 1, '--wait', '1h').ended).status, 0);
  assert.match(state.stderr, /has not answered for 15 s. Connecting again/);
});

test('a database that Redis lacks is refused', { skip }, async (t) => {
  const queue = await startRedis(t);
  for (const database of ['99', 'runs']) {
    const { status, stderr } = await rise(scratch(t), 'worker', '--queue', `${queue}/${database}`);
    assert.deepEqual([status, /has no such database/.test(stderr)], [2, true], stderr);
  }
});
