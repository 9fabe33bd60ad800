import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EventDigest } from './event-digest.js';

test('a digest that is saved and restored on the way ends as one that was not', () => {
  const whole = new EventDigest();
  let broken = new EventDigest();
  for (let number = 0; number < 70_000; number++) {
    const port = number % 7 === 0 ? 'text' : number % 1000 === 1 ? 'rare' : 'busy';
    const value = port === 'text' ? `t${number}` : number % 501 === 0 ? '?' : `${(number * 7919) % 1013}`;
    const event = { time: BigInt(number) * 1000n, step: 0, from: 'a', fromPort: port, to: 'b', toPort: 'in', value };
    for (const digest of [whole, broken]) digest.add(event);
    if (number % 10_501 !== 3) continue;
    const saved = JSON.parse(JSON.stringify(broken.save()));
    broken = new EventDigest();
    broken.restore(saved);
  }
  assert.deepEqual(broken.finish(), whole.finish());
});
