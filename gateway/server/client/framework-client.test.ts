import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { test } from 'node:test';
import { scratch } from '../../../tests/testing/command.js';
import { FrameworkClient } from './framework-client.js';

async function clientOf(t, answer) {
  const server = http.createServer((request, response) => request.resume().on('end', () => answer(request, response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return new FrameworkClient(`http://127.0.0.1:${server.address().port}/f`, 'Basic x');
}

const event = (status) => `event: status\ndata: {"status":"${status}"}\n\n`;

test('a restart after a long wait in the queue is waited out', async (t) => {
  t.mock.timers.enable({ apis: ['Date'] });
  let stream: http.ServerResponse | undefined;
  const client = await clientOf(t, ({ url }, response) => {
    if (!url.endsWith('/events')) return response.end('{}');
    if (stream) return response.end(event('DONE'));
    stream = response;
    response.write(event('INIT'));
  });
  const { status } = await client.follow(() => {
    t.mock.timers.tick(600_000);
    stream?.destroy();
  });
  assert.equal(status, 'DONE');
});

test('a server that stays away for over a minute is given up', async (t) => {
  t.mock.timers.enable({ apis: ['Date'] });
  const client = await clientOf(t, (_request, response) => {
    t.mock.timers.tick(61_000);
    response.writeHead(503).end();
  });
  await assert.rejects(client.follow(assert.fail), /status 503.* --attach/);
});

test('on a server of release 0.1.0 the files are replaced, and the framework is not deleted', async (t) => {
  const seen: string[] = [];
  const client = await clientOf(t, ({ method, url }, response) => {
    seen.push(`${method} ${url}`);
    response.writeHead(url.endsWith('/content') ? 404 : 200).end('{"files":[{"name":"c.xml"},{"name":"in/old #1"}]}');
  });
  const file = { name: 'c.xml', file: path.join(scratch(t, { 'c.xml': 'text' }), 'c.xml'), size: 4 };
  await client.replace(file, [file]);
  assert.deepEqual(seen.slice(2), ['PUT /f', 'GET /f', 'DELETE /f/files/in/old%20%231', 'POST /f?zdir=.']);
});
