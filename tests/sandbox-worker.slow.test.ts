import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { csvRows, endCommands, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';
import { freePort } from './testing/ports.js';
import { doing, LONE } from './testing/sandbox.js';
import { needs } from './testing/server.js';

afterEach(endCommands);

const skip = needs('bwrap').skip || needs('redis-server').skip;

async function startRedis(t) {
  const port = await freePort();
  const redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''], { cwd: scratch(t) });
  t.after(() => redis.kill('SIGKILL'));
  let printed = '';
  redis.stdout.on('data', (text) => {
    printed += text;
  });
  await until(() => printed.includes('Ready to accept'));
  return port;
}

test('a worker with --sandbox keeps each run from its files, its queue and other runs', { skip }, async (t) => {
  const port = await startRedis(t);
  const queue = `redis://127.0.0.1:${port}`;
  const home = scratch(t, { secret: 'of the worker' });
  const worker = startRise(home, 'worker', '--queue', queue, '--jobs', '1', '--sandbox', '--limit', 'resultsMiB=2');
  await until(() => worker.stdout.includes('Taking') || assert.equal(worker.child.exitCode, null, worker.stderr));
  async function batch(statements, replications) {
    const folder = scratch(t, { 'c.xml': LONE, 'm.mjs': doing(statements) });
    await rise(folder, 'batch', 'c.xml', '--replications', replications, '--out', 'study', '--queue', queue);
    return path.join(folder, 'study');
  }

  const study = await batch(
    "result = String(fs.existsSync(new URL('left', import.meta.url))); fs.writeFileSync(new URL('left', import.meta.url), '')",
    '2',
  );
  const events = fs.readdirSync(study, { recursive: true }).filter((name) => name.endsWith('events.csv'));
  assert.deepEqual(
    events.map((name) => csvRows(read(study, name))[1].at(-1)),
    ['false', 'false'],
  );
  const connect = `require('net').connect(${port}, '127.0.0.1').on('error', ({ code }) => console.log(code)).end()`;
  for (const [statements, message] of [
    [`fs.readFileSync(${JSON.stringify(path.join(home, 'secret'))})`, /no such file/],
    [`throw new Error(child.execFileSync(process.execPath, ['-e', ${JSON.stringify(connect)}]))`, /ECONNREFUSED/],
    ["fs.writeFileSync('large', Buffer.alloc(8e6))", /the worker's limit of 2 MiB/],
  ]) {
    assert.match(read(await batch(statements, '1'), 'runs.csv'), message);
  }
  worker.child.kill('SIGTERM');
  await worker.ended;
});

test('a worker that is to use a sandbox does not start without one', { skip: process.platform !== 'linux' }, (t) => {
  const args = [fromRoot('dist/cli/main.js'), 'worker', '--queue', 'redis://127.0.0.1:1', '--sandbox'];
  const { status, stderr } = spawnSync(process.execPath, args, { env: { PATH: scratch(t) }, encoding: 'utf8' });
  assert.match(stderr, /cannot make a sandbox: bwrap is not on the PATH/);
  assert.equal(status, 2);
});
