// Events that are inserted, and domains that join and leave, while a run is under way.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { fromSeconds, serve, toSeconds } from '../../index.js';
import { intercepted, linksOf, range, runSketch, scripted, sendsAt } from '../testing/models.js';

/** Asks for a change while the returned model is at this time. `answer` resolves to its time in seconds, or its refusal. */
function changeAt(time, model, change) {
  const asker = { onStart: (control) => Object.assign(asker, { control }) };
  const ask = (now) => {
    if (now !== time) return;
    asker.answer = asker.control.change(change).then(toSeconds, (error) => error.message);
    // Longer than a domain works on one grant, so that it replies.
    return new Promise((resolve) => setTimeout(resolve, 120));
  };
  return Object.assign(asker, { model: intercepted(model, ask) });
}

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    test('a domain leaves cleanly, the other goes on, and what is sent to it counts as undelivered', async () => {
      const [a, b] = [[], []];
      const asker = changeAt(2, sendsAt(range(1, 10), { log: b }), { at: fromSeconds(5), leave: ['A'] });
      const domains = { A: sendsAt(range(1, 10), { log: a }), B: asker.model };
      const { summary, into } = await runSketch('A -1-> B -1-> A', domains, { profile, onStart: asker.onStart });
      assert.deepEqual([await asker.answer, summary.status, summary.undelivered], [5, 'DONE', 7]);
      assert.deepEqual(
        [into('A'), into('B')],
        [
          ['2 1', '3 2', '4 3'],
          ['2 1', '3 2', '4 3', '5 4'],
        ],
      );
      assert.deepEqual([a.at(-1), b.at(-1)], ['4 confluent: 3', '10 internal']);
    });

    test('a domain that joins sees nothing before the time that it is given', async (t) => {
      const log = [];
      const server = await serve({ C: sendsAt([1, 8], { log }) });
      t.after(server.close);
      const C = server.addressOf('C');
      const asker = changeAt(4, sendsAt(range(1, 10)), { join: [{ uri: C }], links: linksOf(`A -> ${C} -> B`) });
      const { summary, into } = await runSketch(
        'A -> B',
        { A: asker.model, B: scripted() },
        { profile, onStart: asker.onStart },
      );
      assert.deepEqual([await asker.answer, summary.status], [4.001, 'DONE']);
      assert.deepEqual(
        into('C'),
        range(5, 10).map((time) => `${time} ${time}`),
      );
      assert.deepEqual([log[0], into('B').length], ['1 internal', 11]);
    });

    test('an inserted event reaches a domain that was told it would get no more input', async () => {
      const log = [];
      const asker = changeAt(3, sendsAt([3, 9]), { events: [{ uri: 'A', port: 'in', value: 'late' }] });
      const domains = { A: sendsAt([1], { log }), B: asker.model };
      const { events } = await runSketch('A -> B', domains, { profile, onStart: asker.onStart });
      assert.deepEqual([await asker.answer, log], [3.001, ['1 internal', '3.001 external after 2.001: late']]);
      const inserted = {
        time: fromSeconds(3.001),
        step: 0,
        from: '',
        fromPort: '',
        to: 'A',
        toPort: 'in',
        value: 'late',
      };
      assert.deepEqual(events[2], inserted);
    });

    for (const [change, reason] of [
      [{ events: [{ uri: 'B', port: 'inn', value: '' }] }, /no input port "inn". Did you mean "in"/],
      [{ leave: ['Z'] }, /no domain "Z" in the run/],
      [{ join: [{ uri: 'B' }] }, /has had a domain "B" already/],
      [{ join: [{ uri: 'C' }] }, /neither a <Domain> nor an address/],
      [{ links: linksOf('A -> B') }, /duplicates/],
      [{ at: fromSeconds(11), leave: ['B'] }, /the run ends at 00:00:10:000/],
    ]) {
      test(`a change is refused with its reason, and the run goes on: ${reason.source}`, async () => {
        const asker = changeAt(2, sendsAt(range(1, 10)), change);
        const options = { profile, until: 10, onStart: asker.onStart };
        const { summary } = await runSketch('A -> B', { A: asker.model, B: scripted() }, options);
        assert.match(await asker.answer, reason);
        assert.deepEqual([summary.status, summary.events], ['DONE', 10]);
      });
    }

    test('in real time, an inserted event is given the time of the wall clock', async () => {
      let answer = Promise.resolve();
      const onStart = ({ change }) => {
        const events = [{ uri: 'B', port: 'in', value: 'now' }];
        answer = new Promise((resolve) => setTimeout(resolve, 200)).then(() => change({ events }));
      };
      const controller = new AbortController();
      const B = scripted([], { react: () => controller.abort() });
      const options = { profile, realtime: 10, onStart, signal: controller.signal };
      const { into } = await runSketch('A -> B', { A: sendsAt([3600]), B }, options);
      assert.ok(toSeconds(await answer) > 1.9);
      assert.deepEqual(into('B'), [`${toSeconds(await answer)} now`]);
    });
  });
}
