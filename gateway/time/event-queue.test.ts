import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { EventQueue } from './event-queue.js';

test('events leave as from a sorted list, however pushes and pops alternate', () => {
  const check = (times) => {
    const [queue, list] = [new EventQueue(), []];
    // The sort is stable, so events of one time stay in the order of their serials.
    const pop = () => assert.equal(queue.pop(), list.sort((a, b) => Number(a.time - b.time)).shift());
    for (const [serial, time] of times.entries()) {
      if (time === null) pop();
      else queue.push(list[list.push({ time, step: 0, route: { order: 0 }, serial }) - 1]);
    }
    while (list.length > 0) pop();
    assert.equal(queue.peek(), undefined);
  };
  fc.assert(fc.property(fc.array(fc.option(fc.bigInt(0n, 20n), { freq: 3 }), { maxLength: 200, size: 'max' }), check));
});
