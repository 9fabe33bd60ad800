// 5.9 lets an engine with a fixed step promise any lookahead, though its input decides whether a step sends.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SECOND } from '../../schemas/time.js';
import { runWithoutIo } from '../testing/without-io.js';

/** Steps each second, and sends what `valueAt` gives for the second and for what arrived since the step before. */
const stepped = (valueAt) => ({
  start() {
    let state = { second: 0n, heard: undefined };
    return {
      lookahead: 10n ** 30n,
      nextTime: () => state.second * SECOND,
      output() {
        const value = valueAt(state.second, state.heard);
        return value ? [{ port: 'out', value }] : [];
      },
      transition(time, bag) {
        const second = time === state.second * SECOND ? state.second + 1n : state.second;
        state = { second, heard: bag[0]?.value };
      },
      snapshot() {
        const saved = state;
        return () => {
          state = saved;
        };
      },
    };
  },
});

test('under Type="O", a domain with a fixed step answers at its next step', async () => {
  const link = (from, to) => ({ from: { uri: from, port: 'out' }, to: { uri: to, port: 'in' } });
  const domains = {
    bell: stepped((second) => second % 10n === 5n && `ring ${second}`),
    porter: stepped((_, heard) => heard && `heard ${heard}`),
  };
  const links = [link('bell', 'porter'), link('porter', 'bell')];
  const { events, warnings } = await runWithoutIo({ domains, links }, { end: 20n * SECOND, optimistic: {} });
  assert.deepEqual(
    events.map(({ time, value }) => `${time / SECOND}: ${value}`),
    ['5: ring 5', '6: heard ring 5', '15: ring 15', '16: heard ring 15'],
  );
  assert.match(warnings.join(), /"bell" does not run ahead, since it has a lookahead or a fixed step/);
});
