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
