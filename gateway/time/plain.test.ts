import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PlainTimeManager } from './plain.js';
import { script, seconds } from './testing/script.js';

function started(links, options, names = ['A', 'B']) {
  const run = script(PlainTimeManager, Object.fromEntries(names.map((name) => [name, {}])), links, options);
  assert.deepEqual(
    run.start(),
    names.map((name) => `${name} at 0`),
  );
  return run;
}

test('the next time is the minimum, taken when every reply is in, and idle domains are skipped', () => {
  const run = started([], {}, ['A', 'B', 'C', 'D']);
  assert.deepEqual([run.cycle('A', 5), run.cycle('B', 2), run.cycle('C', null)], [[], [], []]);
  assert.deepEqual(run.cycle('D', 2), ['B at 2', 'D at 2']);
  run.cycle('B', null);
  assert.deepEqual(run.cycle('D', 9), ['A at 5']);
});

test('events are delivered in another cycle at the same time, in the order of the links', () => {
  const run = started(['B.out C.x', 'A.out C.y'], {}, ['A', 'B', 'C']);
  run.cycle('A', null, [0, 'C.y', '1'], [0, 'C.y', '2']);
  run.cycle('C', null);
  assert.deepEqual(run.cycle('B', null, [0, 'C.x', '3']), ['C at 0 x=3 y=1 y=2']);
  run.cycle('C', null, [0, 'total', '6']);
  assert.deepEqual(run.events, ['0 B.out C.x 3', '0 A.out C.y 1', '0 A.out C.y 2', '0+1 C.total - 6']);
  assert.ok(run.manager.done);
});

test('an event that is stamped later is held, and a delay adds to its stamp', () => {
  const run = started(['A.p B.x', 'A.q B.y 0.5']);
  run.cycle('A', null, [4, 'B.x', 'held'], [0, 'B.y', 'soon'], [4, 'B.y', 'last']);
  assert.deepEqual(run.cycle('B', 4), ['B at 0.5 y=soon']);
  assert.deepEqual(run.cycle('B', 4), ['B at 4 x=held']);
  assert.deepEqual(run.cycle('B', null), ['B at 4.5 y=last']);
  run.cycle('B', null);
  assert.deepEqual(run.events, ['0.5 A.q B.y soon', '4 A.p B.x held', '4.5 A.q B.y last']);
  assert.deepEqual(run.warnings, []);
});

test('the end is inclusive, and what would arrive after it is counted', () => {
  const run = started(['A.p B.x', 'A.q B.y 1'], { end: 5 });
  run.cycle('B', null);
  assert.deepEqual(run.cycle('A', 5), ['A at 5']);
  assert.deepEqual(run.cycle('A', 5.001, [5, 'B.x', 'in'], [5, 'B.y', 'out']), ['B at 5 x=in']);
  assert.deepEqual([run.cycle('B', null), run.manager.done, run.manager.undelivered], [[], true, 1]);
});

test('input at a time that a domain has executed is warned of, once', () => {
  const run = started(['A.out B.in']);
  run.cycle('A', 1);
  run.cycle('B', 1);
  for (const time of [1, 2]) {
    run.cycle('A', time + 1, [time, 'B.in', 'v']);
    run.cycle('B', time + 1);
    run.cycle('B', time + 1);
  }
  assert.equal(run.warnings.length, 1);
  assert.match(run.warnings[0], /at 00:00:01:000, domain "B" .* may depend on the split/);
});

test('two links to one port are told apart by FromPort, and not guessed without it', () => {
  const run = started(['A.p B.x', 'A.q B.x']);
  run.cycle('A', null, [0, 'B.x', '1', 'q'], [0, 'B.x', '2']);
  run.cycle('B', null);
  assert.deepEqual(run.events, ['0 A. B.x 2', '0 A.q B.x 1']);
  assert.throws(() => started(['A.p B.x', 'A.q B.x 1']).cycle('A', null, [0, 'B.x', '1']), /different delays/);
});

test('a reply that breaks the standard names its domain and the time', () => {
  for (const [reply, message] of [
    [[2], /its <Next>, 00:00:02:000, is not after the current time/],
    [[3, [1, 'B.in', 'v']], /stamped 00:00:01:000, in the past/],
    [[3, [2, 'B.other', 'v']], /port "other" of "B", which none of its links names/],
    [[3, [2, 'Z.in', 'v']], /of "Z", which none of its links names/],
  ]) {
    const run = started(['A.out B.in']);
    run.cycle('B', null);
    run.cycle('A', 2);
    assert.throws(() => run.cycle('A', ...reply), { message, domain: 'A', time: seconds(2) });
  }
});

test('a horizon holds the next cycle back', () => {
  const run = started([], {}, ['A']);
  run.horizon(1);
  assert.deepEqual([run.cycle('A', 3), run.manager.pausedAt], [[], seconds(3)]);
  assert.deepEqual([run.horizon(2.9), run.horizon(3), run.horizon(4)], [[], ['A at 3'], []]);
});
