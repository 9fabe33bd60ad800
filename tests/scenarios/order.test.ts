// Events that other co-simulation tools deliver late, out of order or not at all.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { AWKWARD_VALUES } from '../../schemas/testing/values.js';
import { holds, intercepted, range, runSketch, scripted, sendsAt } from '../testing/models.js';
import { randomSource } from '../testing/random-network.js';

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    test('a slow domain in the middle is waited for', async () => {
      const log = [];
      const domains = { A: sendsAt([0, 10, 20]), B: intercepted(holds(5), () => sleep(10)), C: sendsAt([30], { log }) };
      await runSketch('A -> B -> C', domains, { profile, transport: 'http' });
      assert.deepEqual(log, [
        '5 external after 5: 0',
        '15 external after 10: 10',
        '25 external after 10: 20',
        '30 internal',
      ]);
    });

    test('a bag from three senders has one order, whatever their latency and order of joining', async () => {
      const random = randomSource(1);
      const dawdle = async () => {
        for (let turns = random.below(6); turns > 0; turns--) await setImmediate();
      };
      for (let round = 0; round < 200; round++) {
        const log = [];
        const senders = ['A', 'B', 'C'].map((name) => [
          name,
          intercepted(scripted([[5, `${name}1`, `${name}2`]]), dawdle),
        ]);
        const entries = [['D', scripted([], { log })]];
        for (const sender of senders) entries.splice(random.below(entries.length + 1), 0, sender);
        const { events } = await runSketch('B -> D, C -> D, A -> D', Object.fromEntries(entries), { profile });
        assert.deepEqual(log, ['5 external after 5: B1,B2,C1,C2,A1,A2']);
        assert.equal(events.map(({ value }) => value).join(), 'B1,B2,C1,C2,A1,A2');
      }
    });

    test('the event at the end time is delivered', async () => {
      const log = [];
      await runSketch('A -> B', { A: sendsAt(range(0, 9)), B: scripted([], { log }) }, { profile, until: 5 });
      assert.deepEqual(
        log.map((line) => line.at(-1)),
        ['0', '1', '2', '3', '4', '5'],
      );
    });

    test('input at a tick is confluent in the exact profile, and warned of in the plain one', async () => {
      const log = [];
      const { summary } = await runSketch('A -> B', { A: sendsAt([5, 7]), B: sendsAt([5, 10], { log }) }, { profile });
      const atFive = profile === 'exact' ? ['5 confluent: 5'] : ['5 internal', '5 external after 0: 5'];
      assert.deepEqual(log, [...atFive, '7 external after 2: 7', '10 internal']);
      assert.equal(summary.warnings.length, profile === 'exact' ? 0 : 1);
    });

    for (const transport of [undefined, 'http', 'stream']) {
      test(`awkward values arrive unchanged (${transport ?? 'in process'})`, async () => {
        const got = [];
        const C = scripted([], { react: (value) => void got.push(value) });
        await runSketch(
          'A -> B -> C',
          { A: scripted([[1, ...AWKWARD_VALUES]]), B: holds(1), C },
          { profile, transport },
        );
        assert.deepEqual(got, AWKWARD_VALUES);
      });

      test(`a character that XML cannot carry is refused by name (${transport ?? 'in process'})`, async () => {
        const { summary } = await runSketch(
          'A -> B',
          { A: scripted([[1, 'bell\x07']]), B: scripted() },
          { profile, transport },
        );
        assert.match(summary.error.message, /^at 00:00:01:000, domain ".*A" .*port "out" holds U\+0007/);
      });
    }
  });
}
