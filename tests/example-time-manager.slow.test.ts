import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
// The example imports the built package, and NEVER is compared by identity.
import { run } from 'rise-gateway';
import { Lockstep } from '../examples/time-manager/lockstep.mjs';
import { fromRoot } from './testing/command.js';
import { randomNetwork, randomSource, runSequentially, TICK } from './testing/random-network.js';
import { crossings, expectedCrossings, randomSplit } from './testing/random-split.js';

test('the lockstep manager gives the sequential result on random splits', async () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = randomSource(seed);
    const network = randomNetwork(random);
    const [split, sequential, events] = [randomSplit(random, network), runSequentially(network), []];
    const summary = await run(split, {
      until: BigInt(network.end) * TICK,
      timeManager: (plan, outbox) => new Lockstep(plan, outbox),
      onEvent: (event) => events.push(event),
    });
    assert.deepEqual([summary.profile, summary.error], ['lockstep', undefined]);
    assert.deepEqual(split.logs(), sequential.logs, `seed ${seed}`);
    assert.deepEqual(crossings(events), expectedCrossings(sequential, split), `seed ${seed}`);
  }
});

test('compare.mjs sets the three managers side by side', () => {
  const table = execFileSync(process.execPath, [fromRoot('examples/time-manager/compare.mjs')], { encoding: 'utf8' });
  const [, exact, lockstep, plain] = table.split('\n').map((line) => line.split(/ {2,}/));
  // In 300 s: 150 parts, 49 loads of 3 out of the oven, and 48 boxes.
  assert.deepEqual([exact[1], lockstep[1], lockstep[3]], ['345', '345', 'the same events']);
  // Two rounds, for three domains, at each of 150 even seconds and 48 odd ones.
  assert.equal(Number(lockstep[2]), 2 * 3 * (150 + 48));
  assert.ok(Number(exact[2]) < Number(plain[2]));
  // Under the plain cycle, the oven has shut at 6 s before it hears of part 3.
  assert.equal(plain[3], 'first difference: it lacks "00:00:12:000 oven.out -> packer.in 3"');
});
