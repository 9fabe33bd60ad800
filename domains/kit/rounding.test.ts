import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AdvanceRounder, roundAdvance } from './rounding.js';

test('an advance goes to the nearest nanosecond of the decimal that it prints as, and up from a half', () => {
  for (const [advance, nanoseconds, unit] of [
    [1 / 3, 333_333_333n],
    [2 / 3, 666_666_667n],
    [0.1 + 0.2, 300_000_000n],
    [1.5e-9, 2n],
    [1.0000000075, 1_000_000_008n],
    [100_000_000.1, 100_000_000_100_000_000n],
    [1e21, 10n ** 30n],
    [-1e-12, 0n],
    [1 / 3, 20_000_000_000n, 60_000_000_000n],
  ]) {
    assert.equal(roundAdvance(advance, unit), nanoseconds, String(advance));
  }
});

function warningsFor(advances, hasDrawn) {
  const warnings = [];
  const rounder = new AdvanceRounder('clock', (message) => warnings.push(message));
  for (const advance of advances) rounder.round(advance, hasDrawn);
  return warnings;
}

test('rounding is warned of once, unless it is a trace of float arithmetic or the advance is random', () => {
  assert.match(warningsFor([1, 1 / 3], false)[0], /0\.333\d* of "clock" is not whole nanoseconds.* 333333333 ns/);
  assert.equal(warningsFor([1 / 3, 1 / 3, 1 / 7], false).length, 1);
  assert.equal(warningsFor([0.1 + 0.2, 1.1 - 1, 86_400.1 * 3], false).length, 0);
  assert.equal(warningsFor([Math.PI, Math.E], true).length, 0);
  assert.equal(warningsFor([1 / 3, 1 / 3], true).length, 1);
});
