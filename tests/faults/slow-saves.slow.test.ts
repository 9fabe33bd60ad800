// A checkpoint that nobody asked for must not harm a run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromSeconds, run, serve } from '../../index.js';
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

async function runWithCheckpoint(t, federation) {
  const values = [];
  const options = { out: scratch(t), until: fromSeconds(15), checkpointEvery: fromSeconds(10), timeout: TIMEOUT };
  const summary = await run(federation, { ...options, seed: 0, onEvent: ({ value }) => values.push(Number(value)) });
  assert.equal(summary.status, 'DONE', summary.error?.message);
  return { summary, values };
}

test('a save may take longer than the timeout', async (t) => {
  const { summary, values } = await runWithCheckpoint(t, { domains: { clock: clockThat(() => sleep(2 * TIMEOUT)) } });
  assert.deepEqual([values, summary.checkpoints.taken, summary.domains[0].cannotSave], [range(1, 15), 1, undefined]);
});

test('a remote save that is so slow that it is asked for again is made once', async (t) => {
  let saves = 0;
  const server = await serve({ clock: clockThat(() => sleep(TIMEOUT, saves++)) });
  t.after(() => server.close());
  const sink = { start: () => ({ nextTime: () => null, output: () => [], transition() {} }) };
  const links = [{ from: { uri: server.addressOf('clock'), port: 'out' }, to: { uri: 'sink', port: 'in' } }];
  const { values } = await runWithCheckpoint(t, { domains: { sink }, links });
  assert.deepEqual([values, saves], [range(1, 15), 1]);
});

test('a run in real time takes no checkpoint while its events leave no room for one', async (t) => {
  // The first is due after 10 s of the 11.
  const options = { out: scratch(t), until: fromSeconds(55), realtime: 5 };
  const { status, checkpoints } = await run({ domains: { clock: seededClock() } }, options);
  assert.deepEqual([status, checkpoints], ['DONE', undefined]);
});
