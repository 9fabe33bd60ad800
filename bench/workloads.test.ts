import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gatewayContestant } from './contestants/gateway.js';
import { against, median } from './section.js';
import { CHAIN, checkDeliveries, HUB, PING_PONG, ring } from './workloads.js';

const deliveries = (...rows) => rows.map(([step, from, to, value]) => ({ step, from, to, value: String(value) }));

// Worked out on paper: the source sends 1, 2, 3, and the next two relays add 2 and 3.
const THREE_STEPS = deliveries(
  [1, 'source', 'second', 1],
  [2, 'second', 'third', 3],
  [2, 'source', 'second', 2],
  [3, 'source', 'second', 3],
  [3, 'third', 'sink', 6],
  [3, 'second', 'third', 4],
);

test('the check accepts the defined events, in any order within a step', () => {
  checkDeliveries('it', CHAIN, 3, THREE_STEPS);
  checkDeliveries(
    'it',
    PING_PONG,
    3,
    deliveries([1, 'ping', 'pong', 1], [2, 'pong', 'ping', 3], [3, 'ping', 'pong', 4]),
  );
  checkDeliveries('it', ring(2, 1, 3), 2, deliveries([1, 'member0', 'member1', 1], [2, 'member1', 'member0', 3]));
  const leaves = [0, 1, 2, 3, 4, 5, 6, 7];
  const hub = deliveries(
    ...leaves.map((i) => [1, 'hub', `leaf${i}`, 1]),
    ...leaves.map((i) => [2, `leaf${i}`, 'hub', i + 3]),
    ...leaves.map((i) => [3, 'hub', `leaf${i}`, 53]),
  );
  checkDeliveries('it', HUB, 3, hub);
});

const changed = (index, change) => THREE_STEPS.with(index, { ...THREE_STEPS[index], ...change });
for (const [fault, delivered, message] of [
  ['no events', [], /did not deliver 1 from source to second at step 1/],
  ['a lost event', THREE_STEPS.toSpliced(1, 1), /did not deliver 3 from second to third at step 2/],
  ['a lost last event', THREE_STEPS.slice(0, -1), /did not deliver 4 from second to third at step 3/],
  ['a repeated event', THREE_STEPS.toSpliced(1, 0, THREE_STEPS[1]), /delivered 3 .* at step 2, which was not due/],
  ['a late event', changed(2, { step: 3 }), /did not deliver 2 from source to second at step 2/],
  ['an early event', changed(3, { step: 2 }), /delivered 3 from source to second at step 2/],
  ['a wrong value', changed(4, { value: '7' }), /delivered 7 from third to sink/],
  ['a wrong receiver', changed(0, { to: 'sink' }), /delivered 1 from source to sink/],
  ['an event after the end', [...THREE_STEPS, ...deliveries([4, 'source', 'second', 4])], /at step 4, which was not/],
]) {
  test(`the check refuses ${fault}`, () => {
    assert.throws(() => checkDeliveries('Rival', CHAIN, 3, delivered), /Rival ran "chain of 4" wrongly/);
    assert.throws(() => checkDeliveries('Rival', CHAIN, 3, delivered), message);
  });
}

test("the gateway's own events.csv goes through the check", async () => {
  const timing = await gatewayContestant('ours', { transport: 'in-process' }).run(CHAIN, 20);
  assert.equal(timing.steps, 20);
});

test('medians and verdicts', () => {
  assert.deepEqual([median([10, 2, 3]), median([10, 2, 4, 1])], [3, 3]);
  assert.deepEqual(against(2.004, 'at most', 2), ['2', 'at most 2: **not met**']);
  assert.deepEqual(against(3, 'at least', 3), ['3', 'at least 3: met']);
});
