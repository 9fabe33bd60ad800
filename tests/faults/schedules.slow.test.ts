import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { fromRoot } from '../testing/command.js';

const COUNT = Number(process.env.RISE_TEST_CASES ?? 2000);
const FIRST = Number(process.env.RISE_TEST_SEED ?? 0);

function schedules(order) {
  const args = ['--import=tsx', fromRoot('tests/testing/run-schedules.ts'), JSON.stringify(order)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: Infinity }));
}

test(`${COUNT} schedules of faults each end with the undisturbed result or a named error`, (t) => {
  const { tally, failures } = schedules({ first: FIRST, count: COUNT });
  t.diagnostic(JSON.stringify(tally));
  const lines = failures
    .slice(0, 10)
    .map(({ seed, message }) => `RISE_TEST_SEED=${seed} RISE_TEST_CASES=1: ${message}`);
  assert.equal(failures.length, 0, lines.join('\n'));
  if (COUNT < 1000) return;
  assert.ok(tally.done > 0.85 * COUNT, 'too many runs gave up');
  for (const [what, times] of Object.entries(tally)) assert.ok(times > COUNT / 100, `too few ${what}`);
});

test('so do schedules under Type="O", with far more rollbacks than it would allow itself', (t) => {
  const count = Math.ceil(COUNT / 5);
  const { tally, failures } = schedules({ first: FIRST, count, isOptimistic: true });
  t.diagnostic(JSON.stringify(tally));
  assert.deepEqual(failures.slice(0, 10), []);
  if (COUNT >= 1000) assert.ok(tally.done > 0.85 * count && tally.rollbacks > count / 2, JSON.stringify(tally));
});

for (const isOptimistic of [false, true]) {
  test(`so do schedules with checkpoints at random, under Type="${isOptimistic ? 'O' : 'C'}"`, (t) => {
    const count = Math.ceil(COUNT / (isOptimistic ? 10 : 4));
    const { tally, failures } = schedules({ first: FIRST, count, isOptimistic, hasCheckpoints: true });
    t.diagnostic(JSON.stringify(tally));
    assert.deepEqual(failures.slice(0, 10), []);
    if (COUNT < 1000) return;
    assert.ok(tally.done > 0.85 * count, 'too many runs gave up');
    for (const what of ['origins', 'restored', 'replayed']) assert.ok(tally[what] > count / 20, `too few ${what}`);
  });
}

test('with de-duplication switched off, the same check finds wrong results', () => {
  const { failures } = schedules({ first: 0, count: 150, deduplicates: false });
  assert.ok(failures.length > 10, `only ${failures.length} failed`);
  assert.ok(failures.some(({ message }) => message.startsWith('a wrong result')));
});

test('with a time manager that records too much of a run that is cut off, it finds holes', () => {
  const { failures } = schedules({ first: 0, count: 200, isHasty: true });
  assert.ok(failures.some(({ message }) => message.startsWith('no prefix of the sequential run')));
});
