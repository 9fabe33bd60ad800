// What Type="O" gains and costs. The clocks are imagined, so nothing here depends on the machine.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { busy, phold, player } from '../../bench/models/running-ahead.js';
import { toModel } from '../../domains/devs-soa-wrapper/index.js';
import { SECOND } from '../../schemas/time.js';
import { timedRun } from '../testing/timed-run.js';

const CHEAP = { step: 0.005, snapshot: 0.02, trip: 0.1 };
const link = (from, to) => ({ from: { uri: from, port: 'out' }, to: { uri: to, port: 'in' } });
const loop = () => busy({ rounds: '1' });

async function gainOf(componentOf, seconds, costs) {
  const domains = Object.fromEntries(['A', 'B'].map((name) => [name, toModel(componentOf(name), { name })]));
  const federation = { domains, links: [link('A', 'B'), link('B', 'A')] };
  const options = { end: seconds * SECOND, costs };
  const exact = await timedRun(federation, options);
  const ahead = await timedRun(federation, { ...options, optimistic: true });
  assert.ok(exact.events.length > 10);
  assert.deepEqual(ahead.events, exact.events);
  return { requests: exact.requests / ahead.requests, speed: exact.milliseconds / ahead.milliseconds };
}

const atLeast = (figure, least) => assert.ok(figure >= least, `${figure} is below ${least}`);

test('a loop in which 1 event in 200 crosses takes a twentieth of the requests', async () => {
  atLeast((await gainOf(loop, 2000n, CHEAP)).requests, 20);
});

test('with slow events its domains compute side by side', async () => {
  atLeast((await gainOf(loop, 2000n, { ...CHEAP, step: 0.5 })).speed, 1.5);
});

test('with 20 ms of latency it is ten times as fast', async () => {
  atLeast((await gainOf(loop, 2000n, { ...CHEAP, trip: 20 })).speed, 10);
});

test('little is lost where every step ahead is undone, or a snapshot costs a hundred steps', async () => {
  const pingPong = (name) => player({ ticks: 'true', serves: String(name === 'A') });
  atLeast((await gainOf(pingPong, 2000n, { ...CHEAP, step: 0.5 })).speed, 1 / 1.2);
  atLeast((await gainOf(loop, 4000n, { ...CHEAP, step: 0.2, snapshot: 20 })).speed, 1 / 1.2);
});

test('little is lost on PHOLD, if to hold a step costs more than to make it', async () => {
  const process = () => phold({ rounds: '1', remote: '0.1', lookahead: '0' });
  const costs = { step: 0.002, holding: 0.03, snapshot: 0.03, trip: 0.04 };
  atLeast((await gainOf(process, 1500n, costs)).speed, 1 / 1.2);
});
