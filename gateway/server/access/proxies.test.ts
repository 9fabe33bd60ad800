import assert from 'node:assert/strict';
import { test } from 'node:test';
import { selfIn } from '../runs/plan.js';
import { peerNamed } from './peers.js';
import { TrustedProxies, withoutPrefix } from './proxies.js';

test('only a trusted proxy says who a request is from', () => {
  const proxies = new TrustedProxies(['127.0.0.1', '10.0.0.0/8', 'fd00::/8']);
  for (const [remoteAddress, forwarded, client] of [
    ['192.0.2.1', '192.0.2.7', '192.0.2.1'],
    ['127.0.0.1', undefined, '127.0.0.1'],
    ['127.0.0.1', '192.0.2.7', '192.0.2.7'],
    ['::ffff:127.0.0.1', '2001:db8::7', '2001:db8::7'],
    ['fd00::1', '192.0.2.99, 192.0.2.7, 10.1.2.3', '192.0.2.7'],
    ['127.0.0.1', '192.0.2.7, unknown', '127.0.0.1'],
  ]) {
    assert.equal(proxies.clientOf({ socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } }), client);
  }
  for (const entry of ['nginx', '10.0.0.0/33', '10.0.0.0/', ''])
    assert.throws(() => new TrustedProxies([entry]), /--trust-proxy takes/);
});

test('a prefix is taken off only where it is one', () => {
  assert.equal(withoutPrefix('/rise/cdpp/soap?wsdl', '/rise'), '/cdpp/soap?wsdl');
  assert.equal(withoutPrefix('/cdpp/soap', '/rise'), '/cdpp/soap');
  assert.equal(withoutPrefix('/riser/', '/rise'), '/riser/');
  assert.equal(withoutPrefix('/cdpp/soap', '/cdpp'), '/cdpp/soap');
});

test('servers behind one host and port are told apart by their prefixes', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => `https://lab.example/${name}`);
  const named = (server, peers = [b, c]) =>
    peerNamed(
      server,
      peers.map((address) => ({ address })),
      [a],
    )?.address;
  assert.deepEqual([named(a), named(`${b}/`), named(`${c}/cdpp/soap`)], [undefined, b, c]);
  assert.throws(() => named('lab.example:443'), /could mean .*Write the whole address/);
  assert.throws(() => named('https://lab.example/d'), /not among this server's peers/);
  assert.equal(named('other.example:443', ['https://other.example/rise']), 'https://other.example/rise');

  const path = '/cdpp/sim/workspaces/ann/DCDpp/plant';
  const links = [{ from: { uri: a + path, port: 'out' }, to: { uri: b + path, port: 'in' } }];
  assert.equal(selfIn({ domains: [], links }, b + path), b + path);
  assert.throws(() => selfIn({ domains: [], links }, `https://lab.example${path}`), /does not show which domain/);
});
