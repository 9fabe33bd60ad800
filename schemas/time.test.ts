import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { earliest, formatTime, fromSeconds, parseDuration, parseTime } from './time.js';

test('the written form', () => {
  for (const [text, time] of [
    ['00:00:00:000', 0n],
    ['01:02:03:004', 3_723_004_000_000n],
    ['00:00:00:000.000001', 1n],
    ['00:00:00:699.999988', 699_999_988n],
    ['1000000:00:00:000', 3_600_000_000_000_000_000n],
  ]) {
    assert.equal(parseTime(text), time);
    assert.equal(formatTime(time), text);
  }
});

test('a short last field counts milliseconds, and a short fraction is a fraction', () => {
  assert.equal(parseTime('08:50:00:00'), 31_800_000_000_000n);
  assert.equal(parseTime('0:0:10:5'), 10_005_000_000n);
  assert.equal(parseTime('0:0:0:0.5'), 500_000n);
});

test('what is not a time is refused', () => {
  for (const text of ['', '5', '-1', '00:00:10', '00:60:00:000', '00:00:00:1000', '0:0:0:0.0000001', '1e3:0:0:0']) {
    assert.equal(parseTime(text), undefined, text);
  }
});

test('durations take units, and are never rounded', () => {
  assert.equal(parseDuration('90s'), 90_000_000_000n);
  assert.equal(parseDuration('250ms'), 250_000_000n);
  assert.equal(parseDuration('1.5h'), 5_400_000_000_000n);
  assert.equal(parseDuration('00:00:01:000'), 1_000_000_000n);
  assert.equal(parseDuration('0.5ns'), undefined);
  assert.equal(parseDuration('90'), undefined);
});

test('every time survives writing and reading', () => {
  const property = fc.property(fc.bigInt(0n, 10n ** 30n), (time) => parseTime(formatTime(time)) === time);
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('seconds round to the nearest nanosecond', () => {
  assert.equal(fromSeconds(0.1) + fromSeconds(0.2), fromSeconds(0.3));
  assert.equal(fromSeconds(1e10 + 0.5), 10_000_000_000_500_000_000n);
});

test('infinity is later than any time', () => {
  assert.deepEqual(
    [earliest(null, 1n), earliest(1n, null), earliest(2n, 1n), earliest(null, null)],
    [1n, 1n, 1n, null],
  );
});
