import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { test } from 'node:test';
import { SoapClient } from './client.js';

const envelope = (body) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`;

/** Asks for a next time from a server on loopback that gives this reply, after this many milliseconds. */
async function ask(t, reply, { delay = 0, timeout } = {}) {
  const server = http.createServer((_request, response) => setTimeout(() => response.end(reply), delay).unref());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const { service } = new SoapClient('Simulation', `http://127.0.0.1:${server.address().port}`, {
    name: 'it',
    timeout,
  });
  return service.getTN({ run: 'r', name: 'n' });
}

test('a reply may be slow, and may hold more than we know of', async (t) => {
  const reply = envelope('<getTNResponse><tL>0</tL><tN> -1 </tN></getTNResponse>');
  assert.deepEqual(await ask(t, reply, { delay: 1700 }), { tN: null });
});

test('a reply that is wrong is never taken for a time, and the error names the server', async (t) => {
  for (const [reply, message] of [
    [envelope('<getTNResponse/>'), /reply of it to getTN .* needs <tN>/],
    [envelope('<getTNResponse><tN>1.5</tN></getTNResponse>'), /reply of it .* whole nanoseconds/],
    [envelope('<exitResponse/>'), /reply of it .* no <getTNResponse>/],
    [`<!DOCTYPE a [<!ENTITY b "1">]>${envelope('<getTNResponse><tN>&b;</tN></getTNResponse>')}`, /entity declarations/],
    ['<html>Welcome</html>', /^it answered with status 200 and no envelope: "Welcome"/],
  ]) {
    await assert.rejects(ask(t, reply), { code: 'Server', message });
  }
  await assert.rejects(ask(t, '', { delay: 60_000, timeout: 50 }), { code: 'Server.Lost', message: /^it was silent/ });
});
