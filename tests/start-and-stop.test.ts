// Runs that go wrong as they begin or end.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { resume, run } from '../index.js';
import { configuration, read, scratch } from './testing/command.js';

const PASSIVE = '<RISE Version="1.0"><Next>-1</Next></RISE>';

/** A remote domain, which `answer(body, response)` speaks for at each POST. */
async function remote(t, answer = (_, response) => response.end(PASSIVE)) {
  const calls = [];
  const server = http.createServer(async (request, response) => {
    const body = await text(request);
    calls.push(`${request.method} ${request.url}`);
    if (request.method === 'POST') answer(body, response);
    else response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  t.after(close);
  return { calls, close, uri: `http://127.0.0.1:${server.address().port}/d` };
}

const loopOf = (uri) => ({ domains: {}, links: [{ from: { uri, port: 'out' }, to: { uri, port: 'in' } }] });

test('a domain that drops the connection over <Stop> has refused it', async (t) => {
  const { uri, calls } = await remote(t, (body, response) =>
    body.includes('Stop') ? response.destroy() : response.end(PASSIVE),
  );
  assert.equal((await run(loopOf(uri), { timeout: 5000 })).status, 'DONE');
  assert.equal(calls.at(-1), 'DELETE /d/simulation');
});

test('an https address that does not speak TLS is not tried again', async (t) => {
  const { uri } = await remote(t);
  const { error, domains } = await run(loopOf(uri.replace('http', 'https')));
  assert.match(error.message, /cannot be reached securely/);
  assert.equal(domains[0].retries, 0);
});

test('a run that fails before it starts a remote domain neither starts nor aborts it', async (t) => {
  const { uri, calls } = await remote(t);
  const broken = { start: () => Promise.reject(new Error('no licence')) };
  const { error } = await run({ ...loopOf(uri), domains: { broken } });
  assert.match(error.message, /no licence/);
  // The calls of a later run arrive after any that the first left behind.
  await run(loopOf(`${uri}2`));
  assert.deepEqual(
    calls.filter((call) => call.endsWith('/d/simulation')),
    [],
  );
});

test("a run without a journal removes an earlier run's, but no other file of that name", async (t) => {
  const { uri } = await remote(t);
  const [ours, theirs] = [scratch(t), scratch(t, { journal: 'Dear diary' })];
  await run(loopOf(uri), { out: ours });
  for (const out of [ours, theirs]) await run(loopOf(uri), { out, journal: false });
  assert.equal(fs.existsSync(`${ours}/journal`), false);
  assert.equal(read(theirs, 'journal'), 'Dear diary');
});

test('a resumed run whose domain does not start keeps its events', async (t) => {
  const event = '<XEvent><Time>0:0:0:0</Time><Port>seen</Port><Value>kept</Value></XEvent>';
  const first = `<RISE><XEvents><MessagesCount>1</MessagesCount>${event}</XEvents><Next>0:0:1:0</Next></RISE>`;
  const replies = [first, '<RISE><Error>broken</Error></RISE>'];
  const { uri, close } = await remote(t, (_, response) => response.end(replies.shift()));
  const folder = scratch(t, { 'c.xml': configuration([], [`${uri}.out ${uri}.in`]) });
  const out = `${folder}/out`;
  assert.equal((await run(folder, { out })).status, 'ERROR');
  close();
  assert.match((await resume(out, { timeout: 200 })).error.message, /cannot be reached/);
  assert.match(read(out, 'events.csv'), /,kept\n$/);
});
