import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { behaviorOf } from '../digraph-to-atomic.js';
import { atomic } from '../model.js';
import { HostedSimulator } from './hosted-simulator.js';
import { RTSimulator } from './rt-simulator.js';

const MS = 1_000_000n;
const bag = (...values) => values.map((value) => ({ port: 'in', value }));

/** Every 100 ms it sends when it heard what. The clock moves only when the test moves it. */
function rig({ period = 0.1, send } = {}) {
  const model = atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: { heard: [], left: period },
    timeAdvance: ({ left }) => left,
    output: ({ heard }) => ({ out: heard.join(' ') }),
    internal: () => ({ heard: [], left: period }),
    external: ({ heard, left }, elapsed, x, { time }) => ({
      heard: [...heard, `${x.in}@${time}`],
      left: left - elapsed,
    }),
  });
  const hosted = new HostedSimulator('a', behaviorOf(model, 'a', { params: {}, seed: '' }), ['in']);
  hosted.initialize(0n);
  let now = 0;
  let timer: { at: number; action(): void } | undefined;
  const clock = {
    now: () => now,
    after(delay, action) {
      timer = { at: now + delay, action };
      return () => {
        timer = undefined;
      };
    },
  };
  const sent = [];
  const note = async ({ name }, time, [{ value }]) => void sent.push([name, Number(time / MS), value]);
  const simulator = new RTSimulator(hosted, [{ fromPort: 'out', to: 'b', toPort: 'in' }], send ?? note, clock);
  const jumpTo = async (time) => {
    now = time;
    for (let due = timer; due?.at <= now; due = timer) {
      timer = undefined;
      due.action();
    }
    await turn();
  };
  return { simulator, sent, jumpTo };
}

test('a late step keeps its model time, and its lateness is reported', async () => {
  const { simulator, sent, jumpTo } = rig();
  simulator.simulate(250n * MS, 2);
  await jumpTo(49);
  assert.deepEqual(sent, []);
  await jumpTo(110);
  assert.deepEqual(sent, [
    ['b', 100, ''],
    ['b', 200, ''],
  ]);
  const { finished, lateness } = simulator.report(false);
  assert.deepEqual(
    [finished, lateness],
    [false, { component: 'a', transitions: 2, mean: 35n * MS, most: 60n * MS, lateInputs: 0 }],
  );
  await jumpTo(125);
  assert.equal(simulator.report(false).finished, true);
});

test('input is taken at the time that it was sent, unless that has passed', async () => {
  const { simulator, sent, jumpTo } = rig();
  simulator.deliver(bag('early'), 120n * MS);
  simulator.simulate(200n * MS);
  await jumpTo(90);
  simulator.deliver(bag('x', 'y'), 50n * MS);
  await jumpTo(110);
  simulator.deliver(bag('late'), 60n * MS);
  simulator.deliver(bag('unstamped'));
  await jumpTo(200);
  assert.deepEqual(
    sent.map(([, , value]) => value),
    ['x,y@0.05', 'late@0.1 unstamped@0.11 early@0.12'],
  );
  assert.equal(simulator.report(false).lateness.lateInputs, 1);
});

test('a send that fails, or an instant that never ends, stops it with the reason', async () => {
  for (const [options, reason] of [
    [{ send: () => Promise.reject(new Error('b is down')) }, /b is down/],
    [{ period: 0 }, /10000 steps at 00:00:00:000/],
  ]) {
    const { simulator, jumpTo } = rig(options);
    simulator.simulate(100n * MS);
    await jumpTo(100);
    assert.throws(() => simulator.report(false), reason);
  }
});
