import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RANDOM_FUNCTIONS } from '../rules/functions.js';
import { run, space } from '../testing/models.js';
import { AtomicStream } from './random.js';
import { threefry } from './threefry.js';

test("Threefry gives its authors' known answers", () => {
  const words = (key, counter) => {
    const result = new Int32Array(2);
    threefry(Int32Array.from(key), counter[0], counter[1], result);
    return [...new Uint32Array(result.buffer)];
  };
  assert.deepEqual(words([0, 0], [0, 0]), [0x6b200159, 0x99ba4efe]);
  assert.deepEqual(words([0x13198a2e, 0x03707344], [0x243f6a88, 0x85a308d3]), [0xc4923a9c, 0x483df7a0]);
});

test('each distribution has the mean and variance of its definition', () => {
  const cases = [
    ['random', [], 1 / 2, 1 / 12],
    ['randomsign', [], 0, 1],
    // 0 and 2 are half as likely as 1.
    ['randint', [2], 1, 1 / 2],
    ['uniform', [2, 8], 5, 3],
    ['normal', [3, 2], 3, 4],
    ['exponential', [4], 4, 16],
    ['poisson', [3], 3, 3],
    ['poisson', [1000], 1000, 1000],
    ['binomial', [10, 0.3], 3, 2.1],
    ['binomial', [5000, 0.1], 500, 450],
    ['beta', [2, 3], 0.4, 0.04],
    ['gamma', [2, 6], 3, 1.5],
    ['gamma', [1, 0.5], 0.5, 0.5],
    ['chi', [5], 5, 10],
    ['f', [10, 20], 10 / 9, (2 * 400 * 28) / (10 * 324 * 16)],
  ];
  const count = 20_000;
  for (const [name, parameters, mean, variance] of cases) {
    const random = new AtomicStream(1, name);
    const samples = Array.from({ length: count }, () => RANDOM_FUNCTIONS.get(name)(random, ...parameters));
    const average = (values) => values.reduce((sum, value) => sum + value) / count;
    assert.ok(Math.abs(average(samples) - mean) < 4 * Math.sqrt(variance / count), `mean of ${name}`);
    assert.ok(Math.abs(average(samples.map((x) => (x - mean) ** 2)) / variance - 1) < 0.1, `variance of ${name}`);
  }
});

test("a cell's numbers depend on the seed and its place, not on what other cells draw", () => {
  const values = (firstRow, seed) => {
    const rules = ['{ 2 + random } 1 { (0,0) = 1 }', '{ (0,0) } 1 { t }'];
    const { changes } = run(space(rules, { dim: '(1,3)', initialRowValue: `0 ${firstRow}` }), { seed });
    return changes.map((change) => change.split(' ')[2]);
  };
  const all = values('111', 7);
  assert.equal(new Set([...all, ...values('111', 8)]).size, 6);
  assert.deepEqual(values('001', 7), [all[2]]);
});

test("an atomic's numbers depend on the seed and its name, not on the other components", () => {
  const outputs = (others, seed) =>
    run(
      `[top] components : ${others} g@Generator out : out link : out@g out
      [g] distribution : exponential mean : 5 [h] distribution : normal mean : 1 deviation : 1`,
      { seed },
    ).outputs;
  assert.deepEqual(outputs('h@Generator', 1), outputs('', 1));
  assert.notDeepEqual(outputs('', 2), outputs('', 1));
});
