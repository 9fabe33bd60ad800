import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Journal } from '../journal/journal.js';
import { MemoryStore } from '../journal/testing/memory-store.js';
import { Checkpoints } from './checkpoints.js';
import { MemoryCheckpoints } from './testing/memory-checkpoints.js';

/** A run of one domain, with a checkpoint after each of `stretches` frames but the last. */
function recorded(stretches, { most = 100, entry = 'entry' } = {}) {
  const [store, journal, warnings] = [new MemoryCheckpoints(), new Journal(new MemoryStore()), []];
  const open = (other = journal) => new Checkpoints(store, other, (message) => warnings.push(message));
  const checkpoints = open();
  for (const [index, frames] of stretches.entries()) {
    for (let frame = 0; frame < frames; frame++) {
      journal.add('a', `${entry} ${index} ${frame}`);
      journal.flush();
    }
    if (index === stretches.length - 1) break;
    const domains = [{ uri: 'a', mark: { ...journal.placeOf('a'), setups: 1, cycles: 0 } }];
    const header = { time: `${index + 1}`, until: '0', changes: 0, events: { length: 0, checksum: 0 }, domains };
    checkpoints.add({ header, gateway: {}, states: [Buffer.from(`state ${index + 1}`)] }, most);
  }
  return { store, journal, warnings, open };
}

const numbers = (list) => list.map(({ number }) => number);
const states = (checkpoints) => [...checkpoints.statesOf('a', () => true)].map(({ state }) => `${state}`);

test('their number is bounded, and those that stay are the latest and a spread of the rest', () => {
  const kept = recorded(Array(201).fill(1), { most: 10 }).store.numbers();
  assert.deepEqual([kept.length, ...kept.slice(-3)], [10, 198, 199, 200]);
  assert.ok(Math.max(...kept.map((number, index) => number - (kept[index - 1] ?? 0))) <= 50, `${kept}`);
});

test('one with too little record after it to check it gives way to the one before', () => {
  assert.deepEqual(numbers(recorded([40, 40, 10]).open().bestFirst), [2, 1]);
  assert.deepEqual(numbers(recorded([40, 40, 9]).open().bestFirst), [1]);
  assert.deepEqual(numbers(recorded([4, 4, 1]).open().bestFirst), [2, 1]);
  assert.deepEqual(numbers(recorded([40, 0]).open().bestFirst), []);
});

test('a change to any byte, or a cut anywhere, never gives another state', () => {
  const { store, open } = recorded([20, 20, 20]);
  const whole = store.files.get(2);
  const useAll = () => {
    const checkpoints = open();
    for (const one of checkpoints.latestFirst) checkpoints.attempt(one.number, () => one.readGateway());
    return states(checkpoints);
  };
  assert.deepEqual(useAll(), ['state 2', 'state 1']);
  for (let place = 0; place < whole.length; place++) {
    const changed = Buffer.from(whole);
    changed[place] ^= 4;
    for (const bytes of [changed, whole.subarray(0, place)]) {
      store.files.set(2, bytes);
      assert.deepEqual(useAll(), ['state 1'], `at byte ${place}`);
    }
  }
});

test('one of a later format is named as that, and left where it is', () => {
  const { store, open, warnings } = recorded([20, 20]);
  store.files.set(1, Buffer.from('RISE-CHECKPOINT 2\nanything'));
  assert.deepEqual([states(open()), store.numbers()], [[], [1]]);
  assert.match(warnings[0], /"checkpoint 1" is not used: it has format 2, and this release reads format 1/);
});

test('one does not fit a journal that is shorter, or that of another run', () => {
  const { open } = recorded([20, 20, 20]);
  assert.deepEqual(states(open(recorded([20, 15]).journal)), ['state 1']);
  assert.deepEqual(states(open(recorded([20, 20, 20], { entry: 'other' }).journal)), []);
});
