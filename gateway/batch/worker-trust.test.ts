import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WorkerTrust } from './worker-trust.js';

const on = (...workers) => workers.map((worker) => ({ worker, error: 'it failed' }));

function trustOf(...live) {
  const trust = new WorkerTrust();
  trust.see(live);
  return trust;
}

test("a lone worker's failure stands at once", () => {
  const trust = trustOf('a');
  trust.failed('a', []);
  assert.equal(trust.nextStep(on('a'), true), 'give up');
});

test('a run that a trusted worker fails too is at fault itself, and bars nobody', () => {
  const trust = trustOf('a', 'b');
  trust.succeeded('b', []);
  for (let count = 0; count < 5; count++) {
    assert.equal(trust.failed('a', []), false);
    assert.equal(trust.nextStep(on('a'), true), 'try again');
    assert.equal(trust.failed('b', on('a')), true);
  }
  assert.deepEqual(trust.barred, []);
});

test('a model that fails everywhere is not tried twice', () => {
  const trust = trustOf('a', 'b');
  for (const worker of 'aaabb') trust.failed(worker, []);
  assert.equal(trust.nextStep(on('a'), true), 'wait');
  trust.failed('b', []);
  assert.equal(trust.nextStep(on('a'), true), 'give up');
});

test('a worker that has made nothing yet is asked once nothing else is left', () => {
  const trust = trustOf('a', 'b', 'c');
  for (const worker of 'ab') trust.failed(worker, []);
  assert.deepEqual([trust.nextStep(on('a'), true), trust.nextStep(on('a'), false)], ['wait', 'try again']);
  assert.deepEqual(trust.unfitFor(on('a')), ['a', 'b']);
});

test('a worker that turns bad is barred after three failures, unless it is the last', () => {
  const trust = trustOf('a', 'b');
  trust.succeeded('a', []);
  for (const worker of 'aa') trust.failed(worker, []);
  assert.deepEqual([trust.succeeded('b', on('a')), trust.succeeded('b', on('a'))], [on('a'), []]);
  assert.deepEqual(trust.barred, []);
  trust.failed('a', []);
  assert.deepEqual(trust.barred, ['a']);
  trust.see(['a']);
  assert.deepEqual(trust.barred, []);
});
