// The standard's cycle may merge or split bags. Where it does there is a warning, and where it does not there is none.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromSeconds } from '../../index.js';
import { holds, runSketch, scripted, sendsAt } from '../testing/models.js';

/** At 1 s it makes a step for each list, and sends the list's values in it. */
const stepping = (...steps) => ({
  start() {
    const left = [...steps];
    return {
      nextTime: () => (left.length > 0 ? fromSeconds(1) : null),
      output: () => left[0].map((value) => ({ port: 'out', value })),
      transition: () => void left.shift(),
    };
  },
});
const plainOnly = (model) => ({ ...model, start: (context) => ({ ...model.start(context), isPlainOnly: true }) });

for (const [name, sketch, senders, isMerged] of [
  ['two steps of one sender', 'A -> R', { A: stepping(['a'], ['b']) }, true],
  ['different steps of two senders', 'A -> R, B -> R', { A: stepping(['a']), B: stepping([], ['b']) }, true],
  [
    'different steps, passed on by others',
    'A -> C -> R, B -> D -> R',
    { A: stepping(['a']), B: stepping([], ['b']), C: holds(0), D: holds(0) },
    true,
  ],
  ['one step of two senders', 'A -> R, B -> R', { A: stepping([], ['a', 'b']), B: stepping([], ['c']) }, false],
  ['two steps that a delay brings together', 'A -1-> R', { A: stepping(['a'], ['b']) }, false],
]) {
  for (const transport of [undefined, 'http', 'stream']) {
    test(`plain, ${name}: ${isMerged ? 'a' : 'no'} warning (${transport ?? 'in process'})`, async () => {
      const { summary } = await runSketch(sketch, { ...senders, R: scripted() }, { profile: 'plain', transport });
      assert.deepEqual([summary.status, summary.warnings.length], ['DONE', isMerged ? 1 : 0]);
      if (isMerged)
        assert.match(summary.warnings[0], /00:00:01:000, domain ".*R" got events in one bag that were sent/);
    });
  }
}

for (const [name, sketch, P, warning] of [
  ['only listens', 'A -> P, A -> R', scripted()],
  ['answers at once', 'A -> P -> R', holds(0)],
  ['gets input at the time of its own event', 'A -> P -> R', scripted([[1]]), /"P", and at 00:00:01:000 it got input/],
  ['sends in a later step', 'A -> R, P -> R', stepping([], ['p']), /"P", and at 00:00:01:000 it sent events/],
]) {
  test(`a plain-only domain that ${name} takes part in an exact run, with ${warning ? 'a' : 'no'} warning`, async () => {
    const { summary } = await runSketch(sketch, { A: sendsAt([1]), P: plainOnly(P), R: scripted() });
    assert.deepEqual([summary.profile, summary.warnings.length], ['exact', warning ? 1 : 0]);
    if (warning) assert.match(summary.warnings[0], warning);
  });
}

test('a plain-only listener leaves the ties of the others alone', async () => {
  const log = [];
  await runSketch('A -> B -> P', { A: sendsAt([2]), B: sendsAt([2], { log }), P: plainOnly(scripted()) });
  assert.deepEqual(log, ['2 confluent: 2']);
});

test('a run in which no domain offers the exact profile is plain', async () => {
  const { summary } = await runSketch('A -> B', { A: plainOnly(sendsAt([1])), B: plainOnly(scripted()) });
  assert.equal(summary.profile, 'plain');
});
