// Our real HTTP and stream transports, through a relay that loses things.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { test } from 'node:test';
import { run, serve } from '../../index.js';
import { DomainLost } from '../../schemas/domain.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';
import { scratch, until } from '../testing/command.js';
import { holds, intercepted, linksOf, range, scripted, sendsAt } from '../testing/models.js';
import { paperDomain } from '../testing/paper-domain.js';

/** `fault(text, client)` sees each reply, and returns true to swallow it. */
async function relay(t, address, fault) {
  const sockets = new Set();
  const server = net.createServer((client) => {
    const onward = net.connect(new URL(address).port, '127.0.0.1');
    client.pipe(onward).on('data', (data) => fault(data.toString(), client) || client.write(data));
    for (const socket of [client, onward]) {
      sockets.add(socket.on('error', () => {}).on('close', () => [client.destroy(), onward.destroy()]));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => [server.close(), ...[...sockets].map((socket) => socket.destroy())]);
  return address.replace(/:\d+/, `:${server.address().port}`);
}

const status = (code) => (client) =>
  client.end(`HTTP/1.1 ${code} Later\r\ncontent-length: 0\r\nconnection: close\r\n\r\n`);

for (const [name, transport, act] of [
  ['a reset', 'http', (client) => client.destroy()],
  ['a reply that never comes', 'http', () => {}],
  ['status 429', 'http', status(429)],
  ['status 503', 'http', status(503)],
  ['a broken stream', 'stream', (client) => client.destroy()],
  ['a stream that falls silent', 'stream', () => {}],
]) {
  test(`after ${name}, the request is sent again and takes effect once`, async (t) => {
    const log = [];
    const server = await serve({ B: holds(0.5, log) });
    t.after(server.close);
    let hasStruck = false;
    const B = await relay(t, server.addressOf('B'), (text, client) => {
      if (hasStruck || !/<Value>3<|"3",/.test(text)) return false;
      hasStruck = true;
      act(client);
      return true;
    });
    const federation = { domains: { A: sendsAt(range(1, 5)) }, links: linksOf(`A -> ${B} -> A`) };
    const { events, error, domains } = await run(federation, { transport, profile: 'plain', timeout: 4000 });
    assert.deepEqual([error, hasStruck, events, log.length], [undefined, true, 10, 10]);
    assert.deepEqual([domains[1].retries > 0, domains[1].restarts, domains[1].transport], [true, 0, transport]);
  });
}

test('a server that comes back empty is started again and replayed', async (t) => {
  const log = [];
  const B = holds(0.5, log);
  let server = await serve({ B });
  t.after(() => server.close());
  const address = server.addressOf('B');
  const restart = async (time) => {
    if (time !== 3) return;
    await server.close();
    log.length = 0;
    setTimeout(async () => {
      server = await serve({ B }, { port: Number(new URL(address).port) });
    }, 300);
  };
  const federation = {
    domains: { A: intercepted(sendsAt(range(1, 5)), restart) },
    links: linksOf(`A -> ${address} -> A`),
  };
  const { error, events, restarts } = await run(federation, { out: scratch(t) });
  assert.deepEqual([error, events, restarts], [undefined, 10, 1]);
  assert.deepEqual(
    log.map((line) => Number.parseFloat(line)),
    range(2, 11).map((half) => half / 2),
  );
});

test('a main domain brings a lost domain back as the gateway does', async (t) => {
  const log = [];
  const peer = await serve({ B: holds(0.5, log) });
  const B = peer.addressOf('B');
  const wipe = async (time) => {
    if (time !== 3) return;
    await fetch(`${B}/simulation`, { method: 'DELETE' });
    log.length = 0;
  };
  const messages = [];
  const main = await serve(
    { A: intercepted(sendsAt(range(1, 5)), wipe) },
    { onMessage: (_, text) => messages.push(text) },
  );
  t.after(() => Promise.all([main.close(), peer.close()]));
  const A = main.addressOf('A');
  await fetch(A, { method: 'PUT', body: writeConfiguration({ links: linksOf(`${A} -> ${B} -> ${A}`), main: A }) });
  await fetch(`${A}/simulation`, { method: 'PUT' });
  await until(() => messages.length > 0);
  assert.deepEqual(messages, ['the run ended normally.']);
  assert.deepEqual(
    log.map((line) => Number.parseFloat(line)),
    range(2, 11).map((half) => half / 2),
  );
});

test('so is a domain that knows only the standard, once it is known to be empty', async (t) => {
  let hasCrashed = false;
  const tamper = (reply, ms, response) => {
    if (ms !== 3000 || hasCrashed) return reply;
    hasCrashed = true;
    paper.isRunning = false;
    response.destroy();
  };
  const paper = await paperDomain({ tamper });
  t.after(paper.close);
  const federation = { domains: { A: sendsAt([1, 2]), B: scripted() }, links: linksOf(`A -> ${paper.address} -> B`) };
  const { error, events, restarts } = await run(federation, { out: scratch(t) });
  assert.deepEqual([error, events, restarts], [undefined, 4, 1]);
});

test("a model's own error is not tried again, and a crash that recurs is tried only so often", async (t) => {
  for (const [failure, attempts, message] of [
    [new Error('no fuel'), 1, /reported an error: no fuel$/],
    [new DomainLost('died: again.'), 3, /died: again.\nIt got no further in 2 restarts/],
  ]) {
    let count = 0;
    const B = intercepted(scripted(), () => ++count && Promise.reject(failure));
    const { error } = await run(
      { domains: { A: sendsAt([1]), B }, links: linksOf('A -> B') },
      { out: scratch(t), restarts: 2 },
    );
    assert.match(error.message, message);
    assert.equal(count, attempts);
  }
});
