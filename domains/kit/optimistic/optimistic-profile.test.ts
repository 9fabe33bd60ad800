// The clauses of section 11 of the protocol, on a counter that ticks at 1, 2, 3 ... and sends at every fifth tick.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { CannotSave } from '../../../schemas/domain.js';
import { NEVER } from '../../../schemas/tag.js';
import { scratch } from '../../../tests/testing/command.js';
import { EngineDomain } from '../engine-domain.js';

const at = (time, step = 0) => ({ time: BigInt(time), step });
const links = [{ from: { uri: 'it', port: 'out' }, to: { uri: 'other', port: 'in' } }];

/** Its sum grows by 1 at a tick, and by each input. `onTick` is called in the transition. */
async function counter({ onTick, ...overrides } = {}) {
  const seen = { effects: [], warnings: [], transitions: 0, snapshots: 0 };
  const start = (context) => {
    let state = { next: 1n, sum: 0 };
    return {
      nextTime: () => state.next,
      output: (time) => (time % 5n === 0n ? [{ port: 'out', value: `${state.sum}` }] : []),
      transition(time, bag) {
        seen.transitions++;
        for (const { value } of bag) state.sum += Number(value);
        if (time < state.next) return;
        state = { next: time + 1n, sum: state.sum + 1 };
        onTick?.(Number(time), state, context);
        context.effect(() => seen.effects.push(Number(time)));
      },
      snapshot() {
        const copy = { ...state };
        seen.snapshots++;
        const rollback = () => {
          state = { ...copy };
        };
        return Object.assign(rollback, { release: () => seen.snapshots-- });
      },
      save() {
        seen.saved = state.sum;
        return new Uint8Array();
      },
      stop: (end) => Object.assign(seen, { last: { end, sum: state.sum } }),
      ...overrides,
    };
  };
  const domain = new EngineDomain({ start }, { clock: () => 0, onWarning: (text) => seen.warnings.push(text) });
  await domain.configure({ links, self: 'it', optimistic: true });
  assert.equal((await domain.start()).leads, true);
  const grant = (bound, { input, steps = 10, until = NEVER, only } = {}) => {
    const events = input ? [{ ...at(input), port: 'in', value: '100' }] : [];
    return domain.request({ kind: 'grant', bound, events, maxEvents: 100, lead: { steps, until, only } });
  };
  return { domain, grant, seen };
}

const valuesOf = ({ events }) => events.map(({ time, value }) => `${value} at ${time}`);

test('steps ahead show only as a promise, and are committed without being made again', async () => {
  const { grant, seen } = await counter();
  const first = await grant(at(1, 1));
  assert.deepEqual([first.events, first.next, first.quietUntil, first.ahead.held], [[], at(2), 5n, 10]);
  assert.deepEqual([seen.effects, seen.transitions], [[1], 11]);
  const second = await grant(at(6, 1), { steps: 0 });
  assert.deepEqual([valuesOf(second), second.next, second.quietUntil], [['4 at 5'], at(7), 10n]);
  assert.deepEqual(second.ahead, { committed: 5, undone: 0, held: 5, more: false });
  assert.deepEqual([seen.effects, seen.transitions], [[1, 2, 3, 4, 5, 6], 11]);
});

test('input undoes the steps from its tag on, and each effect happens once', async () => {
  const { grant, seen } = await counter();
  await grant(at(1, 1));
  const reply = await grant(at(5, 1), { input: 4, steps: 0 });
  assert.deepEqual([valuesOf(reply), reply.ahead.committed, reply.ahead.undone], [['104 at 5'], 2, 8]);
  assert.deepEqual([seen.effects, seen.snapshots], [[1, 2, 3, 4, 5], 0]);
});

test("a lead's tag is not passed, and a grant that is only for a lead commits nothing", async () => {
  const { grant, seen } = await counter();
  assert.equal((await grant(at(1, 1), { until: at(4) })).quietUntil, 4n);
  const reply = await grant(at(9), { only: true });
  assert.deepEqual([reply.events, reply.quietUntil, seen.effects], [[], 5n, [1]]);
});

test('an error and a warning come only if their step is due, and after the work before them', async () => {
  const onTick = (time, { sum }, { warn }) => {
    if (time === 7) warn(`the sum is ${sum}`);
    if (time === 7 && sum < 100) throw new Error('out of stock');
  };
  const spared = await counter({ onTick });
  await spared.grant(at(1, 1));
  await spared.grant(at(9), { input: 3 });
  assert.deepEqual(spared.seen.warnings, ['the sum is 107']);

  const { grant, seen } = await counter({ onTick });
  await grant(at(1, 1));
  assert.deepEqual(seen.warnings, []);
  assert.deepEqual(valuesOf(await grant(at(9))), ['4 at 5']);
  await assert.rejects(grant(at(9)), { name: 'ModelError', message: 'out of stock', time: 7n });
  assert.deepEqual(seen.warnings, ['the sum is 7']);
});

test('a stop, a save and new links all find the committed state', async () => {
  const { domain, grant, seen } = await counter();
  await grant(at(1, 1));
  await grant(at(3, 1));
  await domain.save();
  assert.equal(seen.saved, 3);
  await grant(at(4, 1));
  await domain.reconfigure({ links: [], self: 'it' });
  assert.equal((await grant(at(4, 1), { only: true })).quietUntil, 15n);
  await domain.stop();
  assert.deepEqual(seen.last, { end: 4n, sum: 4 });
});

test('a model that writes a file is stopped before it does so ahead, even if it catches the error', async (t) => {
  const file = path.join(scratch(t), 'ticks');
  const onTick = (time, { sum }) => {
    try {
      if (time >= 3) fs.appendFileSync(file, `${sum} `);
    } catch {}
  };
  const { grant, seen } = await counter({ onTick });
  await grant(at(1, 1));
  assert.equal(fs.existsSync(file), false);
  await grant(at(4, 1), { input: 3 });
  assert.equal(fs.readFileSync(file, 'utf8'), '103 104 ');
  assert.deepEqual(seen.warnings, [
    'it does not run ahead, since its model calls fs.appendFileSync, which cannot be undone.',
  ]);
});

test('an engine that finds it cannot be copied goes on conservatively', async () => {
  const snapshot = () => {
    throw new CannotSave('it holds a socket.');
  };
  const { grant, seen } = await counter({ snapshot });
  await grant(at(1, 1));
  assert.deepEqual([valuesOf(await grant(at(5, 1))), seen.transitions], [['4 at 5'], 5]);
  assert.deepEqual(seen.warnings, ['it does not run ahead, since it cannot save its state: it holds a socket.']);
});

test('state that a snapshot misses loses the domain, before a wrong value leaves it', async () => {
  let hidden = 0;
  const { grant } = await counter({ onTick: (_, state) => Object.assign(state, { sum: state.sum + hidden++ }) });
  await grant(at(1, 1));
  await assert.rejects(grant(at(9), { input: 2 }), { name: 'DomainLost', message: /same steps differently/ });
});
