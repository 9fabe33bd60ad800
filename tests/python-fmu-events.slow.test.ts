import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { skip } from './testing/build-fmu.js';
import { play } from './testing/python.js';
import { ballFmu, tillFmu } from './testing/small-fmus.js';

const playFmu = (t, fmu, { options, ...setup }) =>
  play(t, 'fmu', {
    files: { 'm.fmu': fmu },
    model: 'm.fmu',
    options: { until: 2_300_000_000n, ...options },
    ...setup,
  });
const samples = ({ outputs }, name) => outputs.filter(([, port]) => port === name).map(([time, , v]) => [time, v]);
/** The times at which a port first shows each new value. */
const changes = (result, name) =>
  samples(result, name).flatMap(([time, value], index, all) => (index && value !== all[index - 1][1] ? [time] : []));
const warningsOf = ({ summary }) => summary.warnings.filter((warning) => !warning.startsWith('no link names'));

function assertNear(actual, expected, tolerance) {
  assert.equal(actual.length, expected.length, `${actual} for ${expected}`);
  for (const [i, value] of expected.entries())
    assert.ok(Math.abs(actual[i] - value) <= tolerance, `${actual} for ${expected}`);
}

// From 5 m, the ball would land at 1 s. At 0.9 s it is at 0.95 m and falls at 9 m/s, and from then on the pull is 5 m/s².
const LIFT = [[0.9, 'lift', '5']];
const SPEED = Math.sqrt(81 + 2 * 5 * 0.95);
const LANDING = 0.9 + (SPEED - 9) / 5;
const heightAt = (time) => (SPEED / 2) * (time - LANDING) - 2.5 * (time - LANDING) ** 2;

describe('FMUs with events', { skip }, () => {
  for (const [version, kind, tolerance] of [
    [2, 'ModelExchange', 1e-7],
    [3, 'ModelExchange', 1e-7],
    [3, 'CoSimulation', 1e-9],
  ]) {
    test(`FMI ${version}, ${kind}: state and time events have their own times, and earlier input moves them`, async (t) => {
      const setup = { interface: kind, tolerance: 1e-10, params: { period: '0.7' }, inputs: LIFT };
      const result = await playFmu(t, ballFmu(t, version), { ...setup, startTime: '00:00:10:000' });
      assertNear(changes(result, 'bounces'), [LANDING], tolerance);
      assert.deepEqual(changes(result, 'rings'), [0.7, 1.4, 2.1]);
      assert.deepEqual(changes(result, 'lifted'), [0.9]);
      const heights = samples(result, 'h');
      assertNear(
        heights.map(([time]) => time),
        [0, 0.4, 0.7, 0.8, 0.9, LANDING, 1.2, 1.4, 1.6, 2, 2.1],
        tolerance,
      );
      assertNear([heights.at(-1)[1]], [heightAt(2.1)], 10 * tolerance);
      assert.deepEqual(warningsOf(result), []);
    });
  }

  test('the standard cycle gives the same events as grants, and Send="changes" leaves out only repeats', async (t) => {
    const [fmu, inputs] = [ballFmu(t, 2), LIFT];
    const all = await playFmu(t, fmu, { inputs });
    const plain = await playFmu(t, fmu, { inputs, send: 'changes', options: { profile: 'plain' } });
    const last = {};
    const isNew = ([, port, value]) => {
      const before = last[port];
      last[port] = value;
      return before !== value;
    };
    assert.equal(plain.summary.profile, 'plain');
    assert.deepEqual(plain.outputs, all.outputs.filter(isNew));
    assert.deepEqual(samples(plain, 'rings'), [[0, '0']]);
  });

  for (const [what, offers, forgets, reason] of [
    ['cannot save its state', 'hasEventMode="true"', 0, /only at its next sample.* cannot save its state/],
    ['restores only a part of its state', undefined, 1, /repeats from a saved state does not give the same/],
    ['restores wrongly only after an event', undefined, 2, /repeats from a saved state does not give the same/],
  ]) {
    test(`an FMU that ${what} keeps its right values, with late events and a warning`, async (t) => {
      const inputs = [[0.3, 'lift', '0'], ...LIFT];
      const result = await playFmu(t, ballFmu(t, 3, { offers }), { params: { forgets: `${forgets}` }, inputs });
      assert.deepEqual(changes(result, 'bounces'), [1.2]);
      assert.deepEqual(samples(result, 'bounces').at(-1), [2, '1']);
      assertNear([samples(result, 'h').at(-1)[1]], [heightAt(2)], 1e-9);
      assert.match(warningsOf(result).join(), reason);
    });
  }

  test('an early return is an event even without event mode, and EventMode="false" only samples', async (t) => {
    const early = await playFmu(t, ballFmu(t, 3, { offers: 'canGetAndSetFMUState="true"' }), { inputs: LIFT });
    assertNear(changes(early, 'bounces'), [LANDING], 1e-9);
    const sampled = await playFmu(t, ballFmu(t, 3), { inputs: LIFT, eventMode: false });
    assert.deepEqual(changes(sampled, 'bounces'), [1.2]);
  });

  test('a failure that lies ahead counts only if no input prevents it', async (t) => {
    // The ball rises as 5 + 5t², and would pass the ceiling at 0.63 s.
    const setup = { interface: 'ModelExchange', params: { lift: '20', ceiling: '7' } };
    const failed = await playFmu(t, ballFmu(t, 3), setup);
    assert.match(failed.error, /^at 00:00:00:800.*fmi3GetContinuousStateDerivatives failed/);
    const options = { until: 800_000_000n };
    const saved = await playFmu(t, ballFmu(t, 3), { ...setup, inputs: [[0.5, 'lift', '-15']], options });
    assertNear(samples(saved, 'h').at(-1), [0.8, 6.25 + 5 * 0.3 - 12.5 * 0.3 ** 2], 1e-3);
  });

  for (const kind of ['CoSimulation', 'ModelExchange']) {
    test(`${kind}: every kind of clock ticks at its times, and a structural parameter sizes an array`, async (t) => {
      const inputs = [
        [0, 'amount', '4'],
        [0, 'order', 'true'],
        [0.6, 'amount', '1.5'],
        [0.7, 'order', 'true'],
        [0.8, 'order', 'true'],
        [0.8, 'period', '0.2'],
      ];
      const options = { until: 1_500_000_000n };
      const setup = { interface: kind, params: { size: '3' }, send: 'changes', inputs, options };
      const result = await playFmu(t, tillFmu(t), setup);
      const listed = (name) => samples(result, name).join(' ');
      assert.equal(listed('beats'), '0.1,1 0.5,2 0.9,3 1.3,4');
      assert.equal(listed('pulses'), '0,1 0.75,2 1.5,3');
      assert.equal(listed('swings'), '0.05,1 0.55,2 1,3 1.2,4 1.4,5');
      assert.equal(listed('paces'), '0.125,1 0.375,2 0.875,3');
      assert.equal(listed('done'), '0.3,true 1.1,true');
      assert.equal(listed('total'), '0.3,4.0 1.1,7.0');
      assert.equal(listed('row'), '0,[1,2,3]');
      assert.equal(listed('line'), '0,[1,2,3]');
    });
  }

  test('Euler keeps its step, divides the one with input, and has an event at the end of its step', async (t) => {
    const setup = { solver: 'Euler', solverStep: '00:00:00:100', inputs: [[0.25, 'lift', '-2']] };
    const result = await playFmu(t, ballFmu(t, 3), { ...setup, options: { until: 1_100_000_000n } });
    let [now, h, v] = [0, 5, 0];
    const heights = [h];
    for (const end of [0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1]) {
      [now, h, v] = [end, h + (end - now) * v, v - (end - now) * (now < 0.25 ? 10 : 12)];
      if (end === 0.4 || end === 0.8) heights.push(h);
      if (h <= 0) break;
    }
    assert.deepEqual(changes(result, 'bounces'), [now]);
    const valuesOf = (name) => samples(result, name).map(([, value]) => Number(value));
    assertNear(valuesOf('h'), [...heights, 0], 1e-12);
    assertNear(valuesOf('v').slice(-1), [-v / 2], 1e-12);
  });

  test('what cannot be carried is refused by name', async (t) => {
    for (const [fmu, setup, message] of [
      [tillFmu(t, { offers: '' }), {}, /has clocks, which need event mode.* EventMode="false"/],
      [ballFmu(t, 3), { interface: 'CoSimulation', solver: 'Euler' }, /its own solver. Leave Solver/],
      [ballFmu(t, 2), { interface: 'CoSimulation' }, /no interface "CoSimulation".* write "ModelExchange"/],
    ]) {
      await assert.rejects(playFmu(t, fmu, setup), { name: 'InputError', message });
    }
  });
});
