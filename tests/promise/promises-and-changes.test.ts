// Who is blamed for a broken promise, and changes that are asked for before the first step.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { resume, run } from 'rise-gateway';
import { fromSeconds, toSeconds } from '../../index.js';
import { configuration, read, scratch } from '../testing/command.js';
import { holds, linksOf, range, runSketch, scripted, sendsAt } from '../testing/models.js';
import { counter } from '../testing/server.js';

const promising = (seconds, model) => ({
  ...model,
  start: (context) => ({ ...model.start(context), lookahead: fromSeconds(seconds) }),
});

for (const [grants, options] of [
  ['long', {}],
  ['short', { realtime: 50 }],
]) {
  test(`a lookahead that is broken is blamed on its maker, with ${grants} grants`, async () => {
    // It ignores the early input, and answers the one at 6 s after 2 s.
    const hasty = promising(4, scripted([], { react: (_, time) => (time === 6 ? [[8, 'early']] : []) }));
    const domains = { A: sendsAt(range(1, 7)), B: hasty, C: sendsAt(range(1, 12)) };
    const { summary } = await runSketch('A -> B -> C', domains, options);
    assert.match(summary.error.message, /^at 00:00:08:000, domain "B" .* earlier than it promised/);
  });
}

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    test('a lookahead does not bind a port that is linked later', async () => {
      const onStart = ({ change }) => void change({ at: fromSeconds(3), links: linksOf('B -> C') });
      const domains = { A: sendsAt(range(1, 5)), B: promising(4, holds(0)), C: scripted([[3.5], [4.5], [5.5]]) };
      const { summary, into } = await runSketch('A -> B', domains, { profile, onStart });
      assert.deepEqual([summary.status, into('C')], ['DONE', ['3 3', '4 4', '5 5']]);
    });

    test('changes that are asked for at the start, one after another, take effect at their times', async () => {
      const [log, times] = [[], []];
      const onStart = async ({ change }) => {
        for (const at of [40, 0]) {
          const events = [{ uri: 'B', port: 'in', value: `at ${at}` }];
          times.push(toSeconds(await change({ at: fromSeconds(at), events })));
        }
      };
      const domains = { A: sendsAt([90]), B: scripted([[0]], { log }) };
      await runSketch('A -> B', domains, { profile, onStart, until: 100 });
      assert.deepEqual(times, [40, 0]);
      assert.deepEqual(log, ['0 confluent: at 0', '40 external after 40: at 40', '90 external after 50: 90']);
    });

    test('after a domain has left, the summary has the time of the last transition', async () => {
      const onStart = ({ change }) => void change({ at: fromSeconds(3), leave: ['B'] });
      const { summary } = await runSketch('A -> B', { A: sendsAt(range(1, 9)), B: scripted() }, { profile, onStart });
      assert.deepEqual([summary.time, summary.undelivered], ['00:00:09:000', 7]);
    });
  });
}

for (const profile of ['exact', 'plain']) {
  test(`a change to a resumed run comes after its record (${profile})`, async (t) => {
    const folder = scratch(t, {
      'm.mjs': counter(10),
      'c.xml': configuration(['<Domain URI="c" Type="DEVSSOA" Model="m.mjs"/>'], [], '<TimeOp>100s</TimeOp>'),
    });
    const out = path.join(folder, 'out');
    const controller = new AbortController();
    const onEvent = ({ value }) => value === '20' && controller.abort();
    await run(path.join(folder, 'c.xml'), { out, profile, signal: controller.signal, onEvent });
    const before = read(out, 'events.csv');
    const onStart = ({ change }) => void change({ events: [{ uri: 'c', port: 'in', value: 'x' }] });
    const { status, error, events } = await resume(out, { onStart });
    assert.deepEqual([status, events], ['DONE', 101], error?.message);
    assert.ok(read(out, 'events.csv').startsWith(before));
  });
}
