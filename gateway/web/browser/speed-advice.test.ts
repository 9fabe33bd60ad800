import assert from 'node:assert/strict';
import { test } from 'node:test';
import { speedAdvice } from './speed-advice.js';

/** A run of 10 s. A domain is `[seconds, requests, type]`, and a link two of their one-letter names. */
function adviceFor(figures, links, summary = {}) {
  const entries = Object.entries(figures);
  const domains = entries.map(([uri, [seconds, requests]]) => ({ uri, seconds, requests, transport: 'stream' }));
  return speedAdvice({
    summary: { status: 'DONE', profile: 'exact', seconds: 10, events: 100, gatewaySeconds: 1, domains, ...summary },
    domains: entries.map(([uri, [, , type = 'xdevs']]) => ({ uri, type })),
    links: links.map(([from, to]) => ({ from, to, events: 1 })),
  });
}

const LOOP = ['ab', 'ba'];
const chatty = (a, b) => ({ c: [0.1, 5], a: [3, 50_000, a], b: [3, 50_000, b] });

test('a slow domain is named, however many small requests another has', () => {
  assert.match(
    adviceFor({ a: [1, 90_000], b: [9, 100] }, ['ab']),
    /^"b" computed for 90% .* cut it into several domains\.$/,
  );
  assert.match(adviceFor({ a: [9, 100, 'process'] }, []), /build "a" on an SDK/);
});

test('slow domains either take turns or work side by side', () => {
  assert.match(adviceFor({ a: [5, 100], b: [4.8, 100] }, LOOP), /took turns.* a Delay on a link or a lookahead/);
  assert.match(adviceFor({ a: [9, 100], b: [9, 100] }, LOOP), /side by side, 1\.8 at a time.* more cores/);
});

test('for small requests, only the remedies that fit the busiest pair are given', () => {
  const remedies = (...args) => adviceFor(...args).match(/Process|Delay|lookahead|SDK|less often/g);
  assert.match(adviceFor(chatty(), ['ca', ...LOOP]), /^"a" and "b" took 100,000 small requests, of 0\.06 ms each/);
  assert.deepEqual(remedies(chatty(), LOOP), ['Process', 'Delay', 'lookahead']);
  assert.deepEqual(remedies(chatty(), ['ab', 'bc', 'ca']), ['Process', 'Delay', 'lookahead']);
  assert.deepEqual(remedies(chatty(), ['ab']), ['Process']);
  assert.match(adviceFor(chatty(), LOOP), /try Type="O"/);
  assert.doesNotMatch(adviceFor(chatty(), LOOP, { ahead: { committed: 0, undone: 0, rollbacks: 0 } }), /Type="O"/);
  assert.deepEqual(remedies(chatty('process', 'process'), LOOP), ['Delay', 'lookahead', 'SDK']);
  assert.deepEqual(remedies(chatty('DCDpp', 'fmu'), ['ab']), ['less often']);
  assert.match(adviceFor(chatty(), LOOP, { profile: 'plain' }), /^The plain profile .* 100,005 small requests/);
});

test('a busy gateway is blamed for many events, and requests that queue at it are not taken for slow models', () => {
  const domains = { a: [8, 2000], b: [8, 2000] };
  assert.match(
    adviceFor(domains, ['ab'], { gatewaySeconds: 9, events: 2e6 }),
    /^The gateway was busy for 90% .* 2,000,000 events/,
  );
  assert.match(adviceFor(domains, ['ab'], { gatewaySeconds: 9 }), /small requests/);
});

test('a model inside the gateway is not taken for the gateway', () => {
  const domains = [{ uri: 'a', seconds: 9, requests: 100, transport: 'in-process' }];
  assert.match(adviceFor({}, [], { domains, gatewaySeconds: 10, events: 2e6 }), /^"a" computed/);
});

test('a program is outside the gateway, though its transport is in-process', () => {
  const domains = ['a', 'b'].map((uri) => ({ uri, seconds: 4, requests: 50_000, transport: 'in-process' }));
  assert.match(adviceFor(chatty(), ['ab'], { domains }), /the same Process/);
  assert.match(adviceFor(chatty(), ['ab'], { domains, gatewaySeconds: 9, events: 2e6 }), /^The gateway/);
  assert.doesNotMatch(adviceFor(chatty('DEVSSOA', 'DEVSSOA'), ['ab'], { domains }), /Process/);
});

test('the one slow domain among many is named', () => {
  const others = Object.fromEntries([...'bcdefghijk'].map((uri) => [uri, [0.7, 40]]));
  assert.match(adviceFor({ a: [3, 40], ...others }, []), /^"a" computed for 30%/);
});

test('real time is the cause only if the run kept up', () => {
  const realtime = { factor: 4 };
  assert.match(adviceFor({ a: [1, 100] }, [], { realtime }), /held to the wall clock at ×4/);
  assert.match(adviceFor({ a: [9.9, 100] }, [], { realtime }), /^"a" computed for 99%/);
});

test('a brief run, a run without requests and a summary of release 0.1.0', () => {
  assert.match(adviceFor({ a: [0.02, 3] }, [], { seconds: 0.03 }), /only 30 ms/);
  assert.equal(adviceFor({ a: [0, 0] }, []), undefined);
  assert.equal(adviceFor({}, [], { domains: undefined }), undefined);
  assert.match(
    adviceFor({ a: [2, 100] }, [], { gatewaySeconds: undefined, events: 2e6 }),
    /^The gateway was busy for 80%/,
  );
});
