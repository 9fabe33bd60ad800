import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkOscillation } from './fmus.js';
import { Measurement } from './side.js';

test('the FMUs must exchange their values at every step', () => {
  // Worked out on paper, from 1 and 1: a gains a thousandth of b, and b loses a thousandth of a.
  const a = [1.001, 1.001999];
  const b = [0.999, 0.997999];
  checkOscillation('It', 2, [a, b]);
  assert.throws(() => checkOscillation('It', 2, [[1.001, 1.002], b]), /It gave 1.002 after step 2/);
  assert.throws(() => checkOscillation('It', 3, [a, b]), /gave undefined after step 3/);
  assert.throws(() => checkOscillation('It', 1, [a, b]), /after the last step/);
});

function measure(t, rates) {
  t.mock.method(console, 'error', () => {});
  const runs = [];
  const setups = Object.entries(rates).map(([name, rate]) => ({
    name,
    async run(steps) {
      runs.push(`${name} ${steps}`);
      if (!rate) throw new Error('it lost an event.');
      return { steps, seconds: steps / rate };
    },
  }));
  return { runs, measurement: new Measurement({ work: 'work', setups, steps: 100 }, { seconds: 2 }) };
}

test('the fastest correct setting wins, and a first run that is too short does not count', async (t) => {
  const { runs, measurement } = measure(t, { slow: 10, wrong: 0, fast: 1000, middling: 100 });
  await measurement.holdTrials();
  await measurement.repeat();
  await measurement.repeat();
  assert.deepEqual(runs.slice(4), ['fast 100', 'fast 2000', 'fast 2000']);
  assert.deepEqual(measurement.rates, [1000, 1000]);
});

test('a side with wrong results has a failure and no rate', async (t) => {
  const { measurement } = measure(t, { wrong: 0 });
  await measurement.repeat();
  assert.deepEqual([measurement.failure, measurement.rates], ['wrong on work: it lost an event.', []]);
});
