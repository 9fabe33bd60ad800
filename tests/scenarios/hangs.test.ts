// Shapes of model on which co-simulation tools are known to hang.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { holds, intercepted, range, runSketch, scripted, sendsAt } from '../testing/models.js';

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    test('a passive domain that replies gets all of a thousand ticks', async () => {
      const domains = { A: sendsAt(range(1, 1000)), B: holds(0) };
      const { summary, into } = await runSketch('A -> B -1-> A', domains, { profile, transport: 'stream' });
      assert.equal(summary.status, 'DONE');
      assert.deepEqual(
        into('B'),
        range(1, 1000).map((time) => `${time} ${time}`),
      );
    });

    test('when it falls silent, the status names it, its time and the answer awaited', async () => {
      const B = intercepted(holds(0), (time) => time === 500 && new Promise(() => {}));
      let waits = [];
      let activity = {};
      const onStall = (progress) => {
        waits = progress.waits();
        activity = progress.activity();
      };
      const options = { profile, stall: 100, timeout: 700, onStall };
      const { summary } = await runSketch('A -> B -1-> A', { A: sendsAt(range(1, 1000)), B }, options);
      assert.match(waits[0], /^the run waits for "B" to answer the (cycle at|grant from) 00:08:20:000/);
      assert.match(waits[1], /^"A" waits for "B": /);
      assert.deepEqual(activity, { working: ['B'], waiting: ['A'] });
      assert.deepEqual([summary.status, summary.error.domain, summary.error.time], ['ERROR', 'B', '00:08:20:000']);
      assert.match(summary.error.message, /did not answer .* within 0.7 s/);
    });

    test('a filter that holds events does not stall the loop, and stall warnings change nothing', async () => {
      const stalls = [];
      for (const stall of [1, 60_000]) {
        const F = intercepted(holds(0.5), (time) => time === 2 && sleep(350));
        const options = { profile, stall, onStall: () => stalls.push(stall) };
        const { into } = await runSketch('A -> F -> B -1-> A', { A: sendsAt([1, 2, 3]), F, B: scripted() }, options);
        assert.deepEqual(into('B'), ['1.5 1', '2.5 2', '3.5 3']);
      }
      assert.deepEqual([...new Set(stalls)], [1]);
    });

    const countdown = (value, time) => (value > 0 ? [[time, value - 1]] : []);

    test('an exchange within one time is finished there, and a listener misses none of it', async () => {
      const domains = {
        A: scripted([[2, 5]], { react: countdown }),
        B: scripted([], { react: countdown }),
        C: scripted(),
      };
      const { summary, into } = await runSketch('A -> B -> A, A -> C', domains, { profile });
      assert.deepEqual([summary.status, into('A'), into('C')], ['DONE', ['2 4', '2 2', '2 0'], ['2 5', '2 3', '2 1']]);
    });

    test('one without end is stopped, with the loop, the time and the limit', async () => {
      const A = scripted([[2, Infinity]], { react: countdown });
      const domains = { A, B: holds(0), C: holds(0), D: scripted() };
      const { summary } = await runSketch('A -> B -> A, A -> C -> D', domains, { profile, maxSteps: 50 });
      assert.match(summary.error.message, /^at 00:00:02:000, the domains "A", "B" are still in a loop after 50 steps/);
    });

    test('so is a loop inside one domain', async () => {
      const A = { start: () => ({ nextTime: () => 7n, output: () => [], transition() {} }) };
      const { summary } = await runSketch('A -> B', { A, B: scripted() }, { profile, maxSteps: 50 });
      assert.match(summary.error.message, /^at 00:00:00:000.000007, domain "A" .*still in a loop after 50 steps/);
    });
  });
}
