import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { batchModel } from './testing/batch-model.js';
import { endCommands, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';

afterEach(endCommands);

const skip = !process.env.CI && spawnSync('redis-server', ['--version']).status !== 0 && 'needs redis-server';

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function started(t, program, args, options) {
  const child = spawn(program, args, options);
  const state = { child, stdout: '' };
  child.stdout.on('data', (text) => {
    state.stdout += text;
  });
  t.after(() => child.kill('SIGKILL'));
  return state;
}

async function startRedis(t) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', 'sesame'];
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
