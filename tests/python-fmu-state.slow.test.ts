// An FMU that is saved or rolled back must go on exactly as one that is left alone.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { registry } from '../domains/registry.js';
import { skip } from './testing/build-fmu.js';
import { scratch } from './testing/command.js';
import { ballFmu, gainFmu, tillFmu } from './testing/small-fmus.js';
import { assertRestores, assertRollsBack, calls, placeOf, startEngine } from './testing/stepping.js';

const load = (t, fmu, more = {}) =>
  registry.load({ uri: 'fmu', type: 'fmu', folder: scratch(t, { 'm.fmu': fmu }), model: 'm.fmu', params: {}, ...more });

const GETS = 'canGetAndSetFMUState="true"';
const SERIALISES = `${GETS} canSerializeFMUState="true"`;
const SERIALISES_2 = 'canGetAndSetFMUstate="true" canSerializeFMUstate="true"';
const LIFTS = [
  [0, 'lift', '1'],
  [0.9, 'lift', '5'],
  [1.5, 'lift', '2'],
];

const FMUS = {
  'a sampled FMU of FMI 2': {
    load: (t) => load(t, gainFmu(t, { offers: SERIALISES_2 })),
    inputs: [
      [0, 'u', '3'],
      [1.5, 'u', '4'],
    ],
    // The second makes initialisation fail.
    detours: [
      ['u', '8'],
      ['u', '-1'],
    ],
  },
  'a ball that is tried ahead': {
    load: (t) => load(t, ballFmu(t, 3, { offers: `hasEventMode="true" ${SERIALISES}` }), { params: { ceiling: '6' } }),
    inputs: LIFTS,
    // The second lifts it through the ceiling.
    detours: [
      ['lift', '-3'],
      ['lift', '900'],
    ],
  },
  "a ball under Euler's method": {
    load: (t) =>
      load(t, ballFmu(t, 3, { exchange: SERIALISES }), {
        interface: 'ModelExchange',
        solver: 'Euler',
        solverStep: '00:00:00:010',
      }),
    inputs: LIFTS,
    detours: [['lift', '-3']],
  },
  'a till with clocks': {
    load: (t) => load(t, tillFmu(t, { offers: 'hasEventMode="true" canSerializeFMUState="true"' })),
    inputs: [
      [0.2, 'amount', '7'],
      [0.45, 'order', 'true'],
    ],
    detours: [
      ['amount', '2'],
      ['order', 'true'],
    ],
  },
};

describe('the state of an FMU', { skip }, () => {
  for (const [name, { load, inputs, detours }] of Object.entries(FMUS)) {
    test(`${name} goes on in a fresh process`, async (t) => {
      await assertRestores(t, await load(t), { inputs, count: 24, cuts: [2, 9] });
    });

    test(`${name} is rolled back`, async (t) => {
      await assertRollsBack(t, await load(t), { inputs, count: 24, detours });
    });
  }

  test('one that leaves a part out of its state fails its rollback, and never goes on wrongly', async (t) => {
    const model = await load(t, ballFmu(t, 3), { params: { forgets: '1' } });
    const { engine } = await startEngine(t, model, { mayRunAhead: true });
    const { place } = await calls(engine, placeOf([]), 4);
    const rollback = await engine.snapshot();
    await calls(engine, place, 5);
    await assert.rejects(rollback(), /does not give the same result/);
  });

  test('it offers only what the FMU declares, and says what is missing', async (t) => {
    const offerOf = async (fmu, more) => {
      const { engine } = await startEngine(t, await load(t, fmu, more));
      return [Boolean(engine.save), Boolean(engine.snapshot), engine.cannotSave.match(/CVODE|can\w+State/)[0]];
    };
    assert.deepEqual(await offerOf(gainFmu(t)), [false, false, 'canGetAndSetFMUState']);
    assert.deepEqual(await offerOf(ballFmu(t, 3)), [false, true, 'canSerializeFMUState']);
    const exchanged = ballFmu(t, 3, { exchange: SERIALISES });
    assert.deepEqual(await offerOf(exchanged, { interface: 'ModelExchange' }), [false, false, 'CVODE']);
  });

  test('a state with an end time is not taken to a later one', async (t) => {
    const model = await load(t, gainFmu(t, { offers: SERIALISES_2 }));
    const state = await (await startEngine(t, model, { end: 5_000_000_000n })).engine.save();
    const { engine } = await startEngine(t, model, { end: 6_000_000_000n });
    await assert.rejects(engine.restore(state), /cannot go on to a later one/);
  });
});
