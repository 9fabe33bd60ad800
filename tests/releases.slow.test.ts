// Peers and workers whose release computes results by other rules.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { batchModel } from './testing/batch-model.js';
import { configuration, rise, scratch, startRise, until } from './testing/command.js';
import { freePort } from './testing/ports.js';
import { needs, passwordOf, QUEUE, TestServer, unzip } from './testing/server.js';

const [main, peer] = [new TestServer(), new TestServer()];

before(() => Promise.all([main.start(), peer.start()]));
after(() => Promise.all([main.close(), peer.close()]));

/** A framework whose domain runs on the peer, behind a relay that rewrites what the two say of their releases. */
async function placedThrough(t, { asked = (url) => url, answered = (part) => part }) {
  const relay = http.createServer((request, response) => {
    const { method, headers, url } = request;
    const forwarded = http.request(peer.address + asked(url), { method, headers }, async (reply) => {
      if (!url.includes('/parts/')) return reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      const part = JSON.parse(Buffer.concat(await reply.toArray()));
      response.writeHead(reply.statusCode).end(JSON.stringify(answered(part)));
    });
    request.pipe(forwarded.on('error', () => response.destroy()));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  t.after(() => relay.close().closeAllConnections());
  const address = `http://127.0.0.1:${relay.address().port}`;
  const peers = [{ address, user: 'admin', password: passwordOf('admin') }];
  await main.ok('PUT', '/cdpp/admin/config', { body: { peers } });
  const domain = `<Domain URI="q" Type="DCDpp" Model="q.ma" Server="${address}"/>`;
  return main.create('q', configuration([domain]), { 'q.ma': QUEUE });
}

test('a peer refuses a main server of other rules, and keeps nothing', async (t) => {
  const framework = await placedThrough(t, { asked: (url) => url.replace(/\?version.*/, '?version=9.0.0&rules=99') });
  assert.match(await main.failure(framework), /main server runs release "9.0.0" \(rules 99\).*same release on both/);
  assert.deepEqual(fs.readdirSync(path.join(peer.data, 'frameworks')), []);
});

test('a main server refuses a peer of other rules', async (t) => {
  const framework = await placedThrough(t, { answered: (part) => ({ ...part, version: '9.0.0', rules: 99 }) });
  assert.match(await main.failure(framework), /the peer "http:.*" runs release "9.0.0" \(rules 99\)/);
});

test('a peer of release 0.1.0 still works, with a warning', async (t) => {
  const framework = await placedThrough(t, { answered: ({ uri }) => ({ uri }) });
  await main.run(framework);
  const { bytes } = await main.ok('GET', `${framework}/debug`);
  assert.match(unzip(bytes)['debug/outcome.log'], /warning: the peer "http:.*" runs release "0.1.0" \(rules 1\)/);
});

test('a main server of release 0.1.0 is served, and gets a warning for its run', async (t) => {
  const framework = await placedThrough(t, { asked: (url) => url.replace(/\?version.*/, '') });
  await main.run(framework);
  const { bytes } = await main.ok('GET', `${framework}/debug`);
  assert.match(unzip(bytes)['debug/outcome.log'], /warning: .*the main server runs release "0.1.0" \(rules 1\)/);
});

test('a batch and a worker that cannot share runs name both releases', needs('redis-server'), async (t) => {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''];
  const server = spawn('redis-server', args, { cwd: scratch(t) });
  t.after(() => server.kill('SIGKILL'));
  let output = '';
  server.stdout.on('data', (text) => {
    output += text;
  });
  await until(() => output.includes('Ready to accept'));
  const redis = new Redis(port, '127.0.0.1');
  t.after(() => redis.disconnect());
  const folder = batchModel(t);
  const batch = () =>
    rise(
      folder,
      'batch',
      'c.xml',
      '--out',
      'study',
      '--replications',
      '1',
      '--queue',
      `redis://127.0.0.1:${port}`,
      '--wait',
      '500ms',
    );

  await redis.set('rise-runs-1:heartbeat', 1);
  assert.match((await batch()).stderr, /a worker of the queue .* runs release "0.1.0" \(rules 1\) and this batch/);
  assert.deepEqual(await redis.keys('rise-runs-1:*'), ['rise-runs-1:heartbeat']);
  await redis.set('rise-worker-release', '{"version":"9.0.0","rules":99}');
  assert.match((await batch()).stderr, /runs release "9.0.0" \(rules 99\)/);

  await new Queue('rise-runs-1', { connection: redis }).add('run', {});
  const worker = startRise(folder, 'worker', '--queue', `redis://127.0.0.1:${port}`);
  await until(() =>
    /a batch in the queue runs release "0.1.0" \(rules 1\) and this worker/.test(worker.stderr),
  ).finally(() => worker.child.kill());
  await worker.ended;
});
