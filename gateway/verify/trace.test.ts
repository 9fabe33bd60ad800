import assert from 'node:assert/strict';
import { test } from 'node:test';
import { divergenceOf, Trace } from './trace.js';

function traceOf(...rows) {
  const trace = new Trace();
  for (const [time, step, from, to, value] of rows) {
    trace.add({ time: BigInt(time), step, from, fromPort: 'out', to, toPort: to && 'in', value });
  }
  return trace;
}

test('events of one tag in another order are no difference, but in another step they are', () => {
  const first = traceOf([1, 0, 'a', 'b', 'x'], [1, 0, 'a', 'b', 'y']);
  assert.equal(divergenceOf(first, traceOf([1, 0, 'a', 'b', 'y'], [1, 0, 'a', 'b', 'x']), []), undefined);
  assert.deepEqual(divergenceOf(first, traceOf([1, 0, 'a', 'b', 'x'], [1, 1, 'a', 'b', 'y']), []), {
    domain: 'a',
    time: 1n,
    port: 'out',
    first: ['x', 'y'],
    second: ['x'],
  });
});

test('the sender is named with the time at which it sent, and not the domain that passed its value on', () => {
  const links = [{ from: { uri: 'a', port: 'out' }, to: { uri: 'b', port: 'in' }, delay: 5n }];
  const runWith = (value) => traceOf([3, 0, 'c', undefined, value], [7, 0, 'a', 'b', value], [7, 1, 'b', 'c', value]);
  const { domain, time } = divergenceOf(runWith('x'), runWith('y'), links);
  assert.deepEqual([domain, time], ['a', 2n]);
  assert.equal(divergenceOf(runWith('x'), runWith('y'), links, 'b'), undefined);
});
