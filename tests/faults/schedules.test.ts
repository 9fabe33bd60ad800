import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkSchedule, newTally } from '../testing/fault-schedule.js';

const COUNT = Number(process.env.RISE_TEST_CASES ?? 2000);
const FIRST = Number(process.env.RISE_TEST_SEED ?? 0);

test(`${COUNT} schedules of faults each end with the undisturbed result or a named error`, async (t) => {
  const tally = newTally();
  for (let seed = FIRST; seed < FIRST + COUNT; seed++) {
    await checkSchedule(seed, tally).catch((error) => {
      throw new Error(`RISE_TEST_SEED=${seed} RISE_TEST_CASES=1 repeats this failure`, { cause: error });
    });
  }
  t.diagnostic(JSON.stringify(tally));
  if (COUNT < 1000) return;
  assert.ok(tally.done > 0.85 * COUNT, 'too many runs gave up');
  for (const [what, times] of Object.entries(tally)) assert.ok(times > COUNT / 100, `too few ${what}`);
});

test('with de-duplication switched off, the same check finds wrong results', async () => {
  const failures = [];
  for (let seed = 0; seed < 600 && failures.length <= 50; seed++) {
    await checkSchedule(seed, newTally(), { deduplicates: false }).catch((error) => failures.push(error.message));
  }
  assert.ok(failures.length > 50, `only ${failures.length} failed`);
  assert.ok(failures.some((message) => message.startsWith('a wrong result')));
});
