// A checkpoint that nobody asked for must not harm a run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { fromSeconds, run } from '../../index.js';
import { scratch } from '../testing/command.js';
import { range, seededClock } from '../testing/saving-models.js';

const TIMEOUT = 1500;

/** A `seededClock` that does `first` whenever it saves. */
function clockThat(first) {
  return {
    start(context) {
      const engine = seededClock().start(context);
      return { ...engine, save: () => first().then(engine.save) };
    },
  };
}

test('a save may take longer than the timeout', async (t) => {
  const values = [];
  const domains = { clock: clockThat(() => sleep(2 * TIMEOUT)) };
  const options = { out: scratch(t), until: fromSeconds(15), checkpointEvery: fromSeconds(10), timeout: TIMEOUT };
  const summary = await run({ domains }, { ...options, seed: 0, onEvent: ({ value }) => values.push(Number(value)) });
  assert.equal(summary.status, 'DONE', summary.error?.message);
  assert.deepEqual([values, summary.checkpoints.taken, summary.domains[0].cannotSave], [range(1, 15), 1, undefined]);
});

test('a save that is asked for again before it is done is made once', async () => {
  let saves = 0;
  const domain = new EngineDomain(clockThat(async () => saves++));
  await domain.configure({ links: [] });
  await domain.start();
  const [first, second] = await Promise.all([domain.save(), domain.save()]);
  assert.deepEqual([second, saves], [first, 1]);
  await domain.save();
  assert.equal(saves, 2);
});

test('a run in real time takes no checkpoint while its events leave no room for one', async (t) => {
  // The first is due after 10 s of the 11.
  const options = { out: scratch(t), until: fromSeconds(55), realtime: 5 };
  const { status, checkpoints } = await run({ domains: { clock: seededClock() } }, options);
  assert.deepEqual([status, checkpoints], ['DONE', undefined]);
});

/** A started `seededClock` whose `method` goes on only once `finish` is called. */
async function heldIn(method) {
  let finish = () => {};
  const finished = new Promise((resolve) => {
    finish = resolve;
  });
  const domain = new EngineDomain({
    start(context) {
      const engine = seededClock().start(context);
      return { ...engine, [method]: (state) => finished.then(() => engine[method](state)) };
    },
  });
  await domain.configure({ links: [] });
  const { sequence } = await domain.start();
  return { domain, sequence, finish };
}

test('a save that was delayed on its way does not make the next request fail', async () => {
  const { domain, sequence, finish } = await heldIn('save');
  const calls = [domain.save(), domain.request({ kind: 'cycle', time: 0n, events: [], sequence })];
  finish();
  const [, reply] = await Promise.all(calls);
  assert.equal(reply.next, fromSeconds(1));
});

test('a stop waits for a delayed save, and ends no later simulation', async () => {
  const { domain, finish } = await heldIn('save');
  const [saved, stopped] = [domain.save(), domain.stop()];
  await domain.abort();
  await domain.start();
  finish();
  await Promise.all([saved, assert.rejects(stopped, { status: 404 })]);
  assert.equal(await domain.isAlive(), true);
});

test('a restore that is asked for again before it is done is not refused', async () => {
  const { domain, sequence, finish } = await heldIn('restore');
  const { domain: earlier } = await heldIn('restore');
  await earlier.request({ kind: 'cycle', time: fromSeconds(1), events: [] });
  const state = await earlier.save();
  const calls = [domain.restore(state, sequence), domain.restore(state, sequence)];
  finish();
  await Promise.all(calls);
  const reply = await domain.request({ kind: 'cycle', time: fromSeconds(2), events: [], sequence });
  assert.deepEqual([reply.events.map(({ value }) => value), reply.next], [['2'], fromSeconds(3)]);
});
