import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { configuration, read, rise, scratch } from './testing/command.js';
import { play, playTogether } from './testing/python.js';
import { skip, tankFmu } from './testing/tank-fmu.js';

const playTank = (t, fmu, setup) =>
  play(t, 'fmu', { files: { 'tank.fmu': fmu }, model: 'tank.fmu', options: { until: 10n ** 9n }, ...setup });
const samples = ({ outputs }, name) => outputs.filter(([, port]) => port === name).map(([time, , v]) => [time, v]);

/** The level of a tank that starts at `start`, and whose inflow rises by each `[time, amount]`. */
const levelAt = (time, leak, start, rises) =>
  rises
    .filter(([at]) => at < time)
    .reduce(
      (sum, [at, rise]) => sum + (rise / leak) * (1 - Math.exp(-leak * (time - at))),
      start * Math.exp(-leak * time),
    );

function assertLevels(result, times, ...tank) {
  const levels = samples(result, 'level');
  assert.deepEqual(
    levels.map(([time]) => time),
    times,
  );
  for (const [time, level] of levels)
    assert.ok(Math.abs(level - levelAt(time, ...tank)) < 1e-12, `${level} at ${time}`);
}

for (const version of [2, 3]) {
  test(`FMI ${version}: it is told the stop time, and reaches it without passing it`, { skip }, async (t) => {
    // The last step is from 0.03 by 0.27 or from 0.2 by 0.1, and as floats both sums are above 0.3.
    const setup = version === 2 ? { step: '00:00:00:200' } : { step: '00:00:01:000', inputs: [[0.03, 'inflow', '1']] };
    const { log, error } = await playTank(t, tankFmu(t, version), { ...setup, options: { until: 300_000_000n } });
    assert.equal(error, undefined);
    assert.match(log, /ended at 0.3 of 0.3\n/);
  });

  test(`FMI ${version}: samples follow the exact solution, with input on and between steps`, { skip }, async (t) => {
    const inputs = [
      [0.25, 'inflow', '4'],
      [0.25, 'label', ' 007 é'],
      [0.6, 'inflow', '9'],
      [0.6, 'inflow', '1'],
    ];
    const setup = { step: '00:00:00:250', params: { leak: '2', level: '3' }, inputs };
    const result = await playTank(t, tankFmu(t, version), setup);
    assertLevels(result, [0, 0.25, 0.5, 0.75, 1], 2, 3, [
      [0.25, 4],
      [0.6, -3],
    ]);
    assert.deepEqual(samples(result, 'echo').slice(1, 3), [
      [0.25, ''],
      [0.5, ' 007 é'],
    ]);
    assert.deepEqual(samples(result, 'steps').at(-1), [1, '5']);
    assert.equal(result.summary.profile, 'exact');
    assert.match(result.log, /^step 1\n.*step 5\nended at 1 of 1\n$/s);
  });

  test(`FMI ${version}: with a fixed step input waits, and an FMU that ends itself falls silent`, {
    skip,
  }, async (t) => {
    const setup = {
      params: { brim: '1' },
      inputs: [
        [0.15, 'inflow', '4'],
        [2, 'inflow', '0'],
      ],
      options: {},
    };
    const result = await playTank(t, tankFmu(t, version, { canVary: false }), setup);
    assertLevels(result, [0, 0.1, 0.2, 0.3, 0.4, 0.5], 0.5, 0, [[0.2, 4]]);
    assert.deepEqual(samples(result, 'full').slice(-2), [
      [0.4, 'false'],
      [0.5, 'true'],
    ]);
  });

  test(`FMI ${version}: a failed step shows what the FMU said, and leaves no unpacked files`, { skip }, async (t) => {
    const [fmu, temporary, before] = [tankFmu(t, version), scratch(t), process.env.TMPDIR];
    process.env.TMPDIR = temporary;
    const { error } = await playTank(t, fmu, { inputs: [[0.2, 'inflow', '-1']] });
    if (before === undefined) delete process.env.TMPDIR;
    else process.env.TMPDIR = before;
    assert.match(error, /^at 00:00:00:300.*DoStep failed .* It said:\n {2}\| the inflow is negative$/);
    assert.deepEqual(
      fs.readdirSync(temporary).filter((name) => name.startsWith('rise-fmu')),
      [],
    );
  });
}

test('arrays travel as JSON, and an integer that does not fit is refused', { skip }, async (t) => {
  const inputs = [
    [0, 'pair', '[-128, 127]'],
    [0.2, 'pair', '[0,128]'],
  ];
  const { events, error } = await playTank(t, tankFmu(t, 3), { inputs });
  assert.deepEqual(
    events
      .filter((e) => e.fromPort === 'twin')
      .map((e) => e.value)
      .slice(0, 2),
    ['[0,0]', '[-128,127]'],
  );
  assert.match(error, /the port "pair" takes -128 to 127, but got "\[0,128\]"/);
});

test('an FMU that cannot be used is bad input', { skip }, async (t) => {
  for (const [fmu, params, message] of [
    ['no zip', {}, /tank.fmu: error: this cannot be read as an FMU/],
    [tankFmu(t, 2, { kind: 'Other' }), {}, /names no interface/],
    [tankFmu(t, 3, { kind: 'ScheduledExecution' }), {}, /only for scheduled execution, which is not supported/],
    [tankFmu(t, 2, { platform: 'linux32' }), {}, /no binary for linux64 \(it has linux32\)/],
    [tankFmu(t, 2, { experiment: '' }), {}, /states no step .* Step="/],
    [tankFmu(t, 3), { leek: '1' }, /no start value for "leek". Did you mean "leak"/],
  ]) {
    await assert.rejects(playTank(t, fmu, { params }), { name: 'InputError', message });
  }
});

test('two FMUs that feed each other take one request a step each', { skip }, async (t) => {
  const tank = { type: 'fmu', model: 'tank.fmu', step: '00:00:00:010' };
  const setups = { a: { ...tank, params: { level: '3' } }, b: tank };
  const options = { links: ['a.level b.inflow', 'b.level a.inflow'], until: 10n ** 9n };
  const { sent, requests } = await playTogether(t, { 'tank.fmu': tankFmu(t, 2, { onlyReals: true }) }, setups, options);
  const levels = ['a', 'b'].map((uri) => sent(uri).filter(([, port]) => port === 'level'));
  let due = [3, 0];
  for (let step = 0; step <= 100; step++) {
    for (const i of [0, 1]) assert.ok(Math.abs(levels[i][step][2] - due[i]) < 1e-9, `tank ${i} at step ${step}`);
    due = due.map((level, i) => levelAt(0.01, 0.5, level, [[0, due[1 - i]]]));
  }
  assert.ok(requests <= 2 * 103, `${requests} requests`);
});

test('FMUs in step give what they do apart, with an Initial, a conversion and a stop time', { skip }, async (t) => {
  const runWith = async (ofPair, ofThird) => {
    const tank = (uri, process) => `<Domain URI="${uri}" Type="fmu" Model="tank.fmu" Process="${process}"/>`;
    const tanks = [tank('a', 'p'), tank('b', ofPair), tank('c', ofThird)];
    const links = ['a.level b.inflow', 'b.level a.inflow Initial="2"', 'a.level c.inflow'];
    // As floats, the last step's end is 3.7 + 0.1, which is above 3.8.
    const text = configuration(tanks, links, '<TimeOp>3800ms</TimeOp>')
      .replace('Process="p"/>', 'Process="p"><Param Name="level">5</Param></Domain>')
      .replace('<URI>c</URI></TO>', '$&<Scale Factor="2"/>');
    const folder = scratch(t, { 'tank.fmu': tankFmu(t, 2, { onlyReals: true }), 'run.xml': text });
    const { status, stderr } = await rise(folder, 'run', 'run.xml');
    assert.equal(status, 0, stderr);
    return read(folder, 'results/events.csv');
  };
  const apart = await runWith('q', 'r');
  assert.equal(await runWith('p', 'r'), apart);
  assert.equal(await runWith('p', 'p'), apart);
});
