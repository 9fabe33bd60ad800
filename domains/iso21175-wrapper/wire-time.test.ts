import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MILLISECOND, MINUTE, SECOND } from '../../schemas/time.js';
import { RunnerClock } from './runner-clock.js';
import { TimeCodec } from './wire-time.js';

const codecOf = (timeType, timeUnit = SECOND) => new TimeCodec({ timeType, timeUnit });
const written = (codec, time) => codec.write(codec.after(codec.zero, time));
const readAs = (codec, text) => codec.between(codec.zero, codec.read(text, 'eventTime'));

test('a float is never spelt like an integer', () => {
  assert.equal(written(codecOf('float64'), 2n * SECOND), '2.0');
  assert.equal(written(codecOf('float64', MINUTE), 90n * SECOND), '1.5');
  assert.equal(readAs(codecOf('float64'), '2'), 2n * SECOND);
});

test('an integer keeps every digit, and cannot hold a time between two units', () => {
  assert.equal(readAs(codecOf('int64', 1n), '9007199254740993'), 2n ** 53n + 1n);
  assert.equal(written(codecOf('int64', 1n), 2n ** 53n + 1n), '9007199254740993');
  assert.throws(() => written(codecOf('int64'), 1500n * MILLISECOND), /the time 1.5, .* cannot be written as int64/);
});

test('a decimal is exact, with an exponent or without', () => {
  assert.equal(readAs(codecOf('decimal'), '{"timeType":"decimal","value":"1E+3"}'), 1000n * SECOND);
  assert.equal(written(codecOf('decimal'), 10n ** 18n + 1n), '{"timeType":"decimal","value":"1000000000.000000001"}');
  assert.throws(() => written(codecOf('decimal', MINUTE), SECOND), /cannot be written as decimal/);
});

test('each type has its own infinity, and refuses that of another', () => {
  const infinities = {
    int64: '9223372036854775807',
    float64: '1.7976931348623157e+308',
    decimal: '{"timeType":"decimal","infinity":"positive"}',
  };
  for (const type of Object.keys(infinities)) {
    const codec = codecOf(type);
    assert.equal(codec.read(codec.write(null), 'next'), null);
    for (const [other, text] of Object.entries(infinities)) {
      if (other === type) assert.equal(codec.read(text, 'next'), null);
      else assert.throws(() => codec.read(text, 'next'), /is not of the run's time type/);
    }
  }
});

test("the error in a runner's sum of floats does not reach the run, and it gets its own numbers back", () => {
  const codec = codecOf('float64');
  const clock = new RunnerClock(codec);
  let sum = 0;
  for (let count = 1n; count <= 20_000n; count++) {
    sum += 0.1;
    clock.schedule(codec.read(String(sum), 'next'));
    assert.equal(clock.next, count * 100n * MILLISECOND);
    clock.moveTo(clock.next);
    assert.equal(Number(codec.write(clock.now)), sum);
  }
  assert.ok(Math.abs(sum - 2000) > 0.5e-9);
});

test('input a nanosecond before an event stays before it, where one float stands for both', () => {
  const codec = codecOf('float64');
  const clock = new RunnerClock(codec);
  clock.schedule(codec.read('1e9', 'next'));
  assert.ok(Number(codec.write(clock.wireOf(clock.next - 1n))) < 1e9);
});

test('a long row of inputs does not drift, whether the runner waits or passes each on after a delay', () => {
  for (const delay of [undefined, 0, 0.03]) {
    const codec = codecOf('float64');
    const clock = new RunnerClock(codec);
    for (let count = 1; count <= 20_000; count++) {
      clock.moveTo(BigInt(count) * 100n * MILLISECOND);
      const now = Number(codec.write(clock.now));
      assert.equal(now, count / 10);
      if (delay === undefined) continue;
      clock.schedule(codec.read(String(now + delay), 'next'));
      clock.moveTo(clock.next);
      clock.schedule(null);
    }
  }
});

test('a round advance is still itself after years, where floats lie nanoseconds apart', () => {
  for (const [unit, start] of [
    [SECOND, 3e6],
    [SECOND, 1e8],
    [24n * 60n * MINUTE, 3650],
  ]) {
    const codec = codecOf('float64', unit);
    const clock = new RunnerClock(codec);
    for (let [count, sum] = [0n, start]; count < 1000n; count++, sum += 0.1) {
      clock.schedule(codec.read(String(sum), 'next'));
      assert.equal(clock.next, BigInt(start) * unit + (count * unit) / 10n);
      clock.moveTo(clock.next);
    }
  }
});

test('a period that has to be rounded is warned of, but neither random advances nor the traces of floats', () => {
  const warningsFor = (start, advances) => {
    const [codec, warnings] = [codecOf('float64'), []];
    const clock = new RunnerClock(codec, (message) => warnings.push(message));
    let sum = 0;
    for (const advance of [start, ...advances]) {
      sum += advance;
      clock.schedule(codec.read(String(sum), 'next'));
      clock.moveTo(clock.next);
    }
    return warnings;
  };
  assert.match(warningsFor(0, [1 / 3, 1 / 3]).join(), /not whole nanoseconds, and counts as 333333333 ns/);
  assert.deepEqual(warningsFor(0, [Math.PI, Math.E]), []);
  assert.deepEqual(warningsFor(1e6, Array(100).fill(0.1)), []);
});
