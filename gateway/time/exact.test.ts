import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ExactTimeManager } from './exact.js';
import { script, seconds, tag } from './testing/script.js';

const at = (next, { lookahead, quietUntil } = {}) => ({
  exact: { next: seconds(next), lookahead: seconds(lookahead), quietUntil: seconds(quietUntil) },
});
const exact = (...args) => script(ExactTimeManager, ...args);
const PAIR = ['A.out B.in', 'B.out A.in'];

test('a source runs free, and its consumer follows as far as the source has come', () => {
  const run = exact({ A: at(1), B: at(null) }, ['A.out B.in']);
  assert.deepEqual(run.start(), ['A to never']);
  assert.deepEqual(run.last.A.echoes, []);
  const requests = run.grant('A', { reached: tag(3), next: tag(3) }, [tag(1), 'out', 'a'], [tag(2), 'out', 'b']);
  assert.deepEqual(requests, ['A to never', 'B to 3 in=a@1 in=b@2']);
});

test('a ping-pong costs one request a hop', () => {
  const run = exact({ A: at(1), B: at(null) }, PAIR);
  assert.deepEqual(run.start(), ['A to never']);
  assert.deepEqual(run.last.A.echoes, [{ time: 0n, step: 1, port: 'out' }]);
  assert.deepEqual(run.grant('A', { reached: tag(1, 1) }, [tag(1), 'out', 'ping']), ['B to never in=ping@1']);
  assert.deepEqual(run.grant('B', { reached: tag(2, 1) }, [tag(2), 'out', 'pong']), ['A to never in=pong@2']);
});

test('at a tie both emit first, and then each hears the other in its transition', () => {
  const run = exact({ A: at(1), B: at(1) }, PAIR);
  const emitted = { reached: tag(1), next: tag(1), emitted: true };
  assert.deepEqual(run.start(), ['A to 1', 'B to 1']);
  assert.deepEqual(run.grant('A', emitted, [tag(1), 'out', 'a']), []);
  assert.deepEqual(run.grant('B', emitted, [tag(1), 'out', 'b']), ['A to 1+1 in=b@1', 'B to 1+1 in=a@1']);
});

test('delays, lookahead and a promise of quiet raise the bound, along the shortest path', () => {
  const grantOfC = (offers, links) =>
    exact({ A: at(1), B: at(null), C: at(0), ...offers }, links)
      .start()
      .find((request) => request.startsWith('C'));
  assert.equal(grantOfC({}, ['A.out B.in', 'B.out C.in']), 'C to 1+1');
  assert.equal(grantOfC({}, ['A.out B.in 2', 'B.out C.in']), 'C to 3+1');
  assert.equal(grantOfC({}, ['A.out B.in', 'B.out C.in 2', 'A.out C.in 5']), 'C to 3');
  assert.equal(grantOfC({ B: at(null, { lookahead: 4 }) }, ['A.out B.in', 'B.out C.in']), 'C to 5');
  assert.equal(grantOfC({ A: at(1, { quietUntil: 8 }) }, ['A.out C.in']), 'C to 8');
});

test('input that an echo kept a domain from using is sent again', () => {
  const run = exact({ S: at(1), A: at(null), B: at(null) }, ['S.out A.job', ...PAIR]);
  run.start();
  const first = run.grant('S', { reached: tag(null) }, [tag(1), 'out', 'x'], [tag(5), 'out', 'y']);
  assert.deepEqual(first, ['A to never job=x@1 job=y@5']);
  assert.deepEqual(run.grant('A', { reached: tag(2, 1) }, [tag(2), 'out', 'x']), ['B to 5+1 in=x@2']);
  assert.deepEqual(run.grant('B', { reached: tag(5, 1) }, [tag(5), 'out', 'x']), ['A to never job=y@5 in=x@5']);
});

test('a source that is far ahead is held back until its consumer catches up', () => {
  const run = exact({ A: at(1), B: at(null) }, ['A.out B.in'], { share: 2 });
  run.start();
  const ahead = run.grant('A', { reached: tag(3), next: tag(3) }, [tag(1), 'out', 'a'], [tag(2), 'out', 'b']);
  assert.deepEqual(ahead, ['B to 3 in=a@1 in=b@2']);
  assert.deepEqual(run.manager.waits(), [
    { uri: 'A', on: ['B'], reason: 'it is ahead, and 2 of its events are still held' },
  ]);
  assert.deepEqual(run.grant('B', { reached: tag(3) }), ['A to never']);
});

test('it says who waits for whom', () => {
  const run = exact({ A: at(1), B: at(null), C: at(7) }, ['A.out B.in 2', 'B.out C.in']);
  run.start();
  const reason = 'it has work at 00:00:07:000, and input could still arrive at 00:00:03:000 step 1';
  assert.deepEqual(run.manager.waits(), [{ uri: 'C', on: ['A'], reason }]);
});

test('a plain-only domain is an atomic whose reactions appear one step later', () => {
  const run = exact({ A: at(1), P: {} }, ['A.out P.in', 'P.out A.in']);
  assert.deepEqual(run.start(), ['P at 0']);
  assert.deepEqual(run.cycle('P', null), ['A to never']);
  assert.deepEqual(run.grant('A', { reached: tag(1, 1) }, [tag(1), 'out', 'ask']), ['P at 1 in=ask']);
  assert.deepEqual(run.cycle('P', null, [1, 'A.in', 'now'], [4, 'A.in', 'later']), ['A to 4 in=now@1+1']);
  assert.deepEqual(run.grant('A', { reached: tag(4) }), ['A to never in=later@4']);
  assert.match(run.warnings[0], /only the plain cycle is offered by "P", and at 00:00:01:000 it sent/);
});

test('a reply that others could not rely on ends the run', () => {
  const idle = { reached: tag(4), next: tag(4) };
  for (const [offer, reply, message] of [
    [at(2), [{ reached: tag(10) }], /past its grant/],
    [at(2), [{ reached: tag(4), next: tag(3) }], /before the tag that it reached/],
    [at(2), [{ reached: tag(4), next: tag(5), emitted: true }], /emitted for a tag that it has not reached/],
    [at(2), [{ reached: tag(1), next: tag(1) }], /went back/],
    [at(2), [{ reached: tag(2), next: tag(2) }], /did nothing/],
    [at(2), [idle, [tag(1), 'free', 'v']], /earlier than 00:00:02:000/],
    [at(2), [idle, [tag(3), 'free', 'v'], [tag(2), 'free', 'v']], /earlier than 00:00:03:000/],
    [at(2), [idle, [tag(5), 'free', 'v']], /after the tag that it reached/],
    [at(2), [idle, [tag(4), 'free', 'v']], /without Emitted/],
    [at(2), [idle, [tag(2), 'out', 'v']], /could echo/],
    [at(2, { quietUntil: 3 }), [{ reached: tag(2, 1) }, [tag(2), 'out', 'v']], /earlier than it promised/],
  ]) {
    const run = exact({ A: offer, B: at(9) }, PAIR);
    assert.deepEqual(run.start(), ['A to 9']);
    assert.throws(() => run.grant('A', ...reply), { message, domain: 'A', time: seconds(2) });
  }
});

test('a lookahead still binds a domain that answers in a later grant', () => {
  const run = exact({ S: at(10), L: at(null, { lookahead: 5 }), C: at(14) }, ['S.out L.in', 'L.out C.in']);
  assert.deepEqual(run.start(), ['C to 15', 'S to never']);
  run.grant('S', { reached: tag(12), next: tag(12) }, [tag(10), 'out', 'ask']);
  run.grant('L', { reached: tag(12), next: tag(13) });
  run.grant('S', { reached: tag(null) });
  assert.throws(() => run.grant('L', { reached: tag(null) }, [tag(13), 'out', 'answer']), {
    message: /earlier than it promised/,
    domain: 'L',
  });
});

test('idle domains add no work to a request', () => {
  const workWith = (idle) => {
    const names = Array.from({ length: idle }, (_, i) => `I${i}`);
    const offers = Object.fromEntries(names.map((name, i) => [name, at(i % 2 ? null : 1e6 + i)]));
    const links = names.flatMap((name) => [`A.rare ${name}.in`, `${name}.out A.rare`]);
    const run = exact({ A: at(1), B: at(null), ...offers }, [...PAIR, ...links]);
    run.start();
    // Counts every look at a domain's state or at a ranking.
    let looks = 0;
    const counted = (target) => new Proxy(target, { get: (object, key) => ++looks && object[key] });
    const { members, bounds, work } = run.manager;
    members.splice(0, Infinity, ...members.map(counted));
    for (const ranking of [bounds.ranking, work]) ranking.at = (rank) => ++looks && ranking.entries[rank];
    for (let time = 1; time <= 100; time++) {
      const requests = run.grant(time % 2 ? 'A' : 'B', { reached: tag(time, 1) }, [tag(time), 'out', 'v']);
      assert.equal(requests.length, 1);
      // Paths are worked out once, at a domain's first grant.
      if (time === 2) looks = 0;
    }
    return looks;
  };
  assert.equal(workWith(400), workWith(20));
});
