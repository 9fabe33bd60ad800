import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { declineUpgrade, listen } from './listen.js';

for (const upgrade of ['h2c', 'websocket']) {
  test(`a request that offers ${upgrade} is answered, with all of a body that comes in many pieces`, async (t) => {
    const server = http.createServer((request, response) => request.pipe(response));
    server.on('upgrade', (request, socket, head) => declineUpgrade(server, request, socket, head));
    const address = await listen(server, '127.0.0.1', 0);
    t.after(() => server.close().closeAllConnections());
    const body = '0123456789'.repeat(30_000);
    const headers = { connection: 'Upgrade', upgrade };
    const options = { method: 'PUT', headers, agent: false, signal: AbortSignal.timeout(30_000) };
    const [response] = await once(http.request(`http://${address}`, options).end(body), 'response');
    assert.ok((await text(response)) === body);
  });
}
