import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { fromSeconds, resume, run } from '../index.js';
import { configuration, csvRows, endCommands, read, rise, scratch } from './testing/command.js';
import { randomNetwork, randomSource, runSequentially, TICK } from './testing/random-network.js';
import { crossings, expectedCrossings, randomSplit } from './testing/random-split.js';
import { rewinding } from './testing/rewinding-split.js';
import { range, seededClock } from './testing/saving-models.js';

afterEach(endCommands);

const CASES = Number(process.env.RISE_TEST_CASES ?? 40);
const valuesIn = (folder) =>
  csvRows(read(folder, 'events.csv'))
    .slice(1)
    .map((row) => Number(row[6]));

/** Runs a `seededClock` in a folder of its own. Times are seconds. */
function clockRuns(t) {
  const root = scratch(t);
  return async (name, { until, at, every, from, seed, ...traits }) => {
    const made = [];
    const [out, seconds] = [path.join(root, name), (count) => (count === undefined ? count : fromSeconds(count))];
    const times = { until: seconds(until), at: seconds(at), checkpointEvery: seconds(every) };
    const options = { ...times, out, seed, from: from && path.join(root, from), report: false };
    const summary = await run({ domains: { clock: seededClock({ ...traits, made }) } }, options);
    return { summary, made, values: valuesIn(out) };
  };
}

test(`${CASES} random splits, each branched at a random time with another end and inserted events`, async (t) => {
  const root = scratch(t);
  let restored = 0;
  for (let seed = 0; seed < CASES; seed++) {
    const random = randomSource(seed);
    const network = randomNetwork(random);
    const split = rewinding(random, network, randomSplit(random, network));
    const isPlain = seed % 4 === 3;
    const attempt = async (name, options) => {
      const events = [];
      const settings = { out: path.join(root, name), report: false, onEvent: (event) => events.push(event) };
      const summary = await run(split, { ...options, ...settings, profile: isPlain ? 'plain' : 'exact' });
      assert.equal(summary.status, 'DONE', `seed ${seed}: ${summary.error?.message}`);
      // A fallback would hide a fault in the checkpoint.
      assert.doesNotMatch(summary.warnings.join(), /cannot go on|not used/, `seed ${seed}`);
      return { summary, events, logs: structuredClone(split.logs()) };
    };
    const at = random.chance(0.3) ? network.end : random.below(network.end);
    const end = at + random.below(12);
    const inserted = range(1, random.below(3)).map(() => {
      const to = random.below(network.atomics.length);
      return { time: at + random.below(end - at + 1), coupling: { to, toPort: 'x' }, value: '7' };
    });
    const insert = inserted.map(({ time, coupling: { to }, value }) => {
      return { at: BigInt(time) * TICK, uri: split.homes[to], port: `x${to}`, value };
    });
    const checkpointEvery = BigInt(random.pick([1, 2, 3, 5])) * TICK;
    await attempt('trunk', { until: BigInt(network.end) * TICK, checkpointEvery });
    const branching = { from: path.join(root, 'trunk'), at: BigInt(at) * TICK, until: BigInt(end) * TICK, insert };
    const branch = await attempt('branch', branching);
    if (branch.summary.restoredAt) restored++;
    if (!isPlain) {
      const sequential = runSequentially({ ...network, end, inserted });
      const expected = [sequential.logs, expectedCrossings(sequential, split)];
      assert.deepEqual([branch.logs, crossings(branch.events)], expected, `seed ${seed}`);
    }
    const onStart = ({ change }) => {
      for (const { at, ...event } of insert) void change({ at, events: [event] });
    };
    const whole = await attempt('whole', { until: branching.until, onStart });
    const resultsOf = ({ summary, logs }, name) => {
      return [read(root, name, 'events.csv'), logs, summary.undelivered, JSON.stringify(summary.traffic)];
    };
    assert.deepEqual(resultsOf(branch, 'branch'), resultsOf(whole, 'whole'), `seed ${seed}`);
    for (const name of ['trunk', 'branch', 'whole']) fs.rmSync(path.join(root, name), { recursive: true });
  }
  assert.ok(restored > CASES / 2, `only ${restored} went on from a checkpoint`);
});

test('a branch takes its seed at its time, and simulates nothing before its checkpoint', async (t) => {
  const go = clockRuns(t);
  await go('trunk', { until: 30, every: 10, seed: 1 });
  const { summary, made, values } = await go('branch', { from: 'trunk', at: 25, until: 40, seed: 2, every: 30 });
  assert.deepEqual(values, [...range(1001, 1024), ...range(2001, 2016)]);
  assert.deepEqual([summary.seed, summary.restoredAt, Math.min(...made)], [2, '00:00:20:000', 20]);

  const twig = await go('twig', { from: 'branch', at: 35, until: 37, seed: 3 });
  assert.deepEqual(twig.values, [...range(1001, 1024), ...range(2001, 2010), ...range(3001, 3003)]);
  const same = await go('same', { from: 'branch', at: 28 });
  assert.deepEqual([same.values, same.summary.seed], [values, 2]);
});

test('a domain that cannot save, or that dies later, gets the seed at the same place in its replay', async (t) => {
  const go = clockRuns(t);
  await go('trunk', { until: 30, every: 10, seed: 1, saves: false });
  const { summary, values } = await go('branch', { from: 'trunk', at: 25, seed: 2, saves: false, diesAt: [28] });
  assert.deepEqual([values, summary.restarts], [[...range(1001, 1024), ...range(2001, 2006)], 1]);
});

test("a state that is not whole is found by the trunk's record, even after the time of branching", async (t) => {
  const go = clockRuns(t);
  await go('trunk', { until: 30, every: 10, forgets: true });
  const { summary, values } = await go('branch', { from: 'trunk', at: 20, until: 50, forgets: true });
  assert.deepEqual(values, range(1, 50));
  assert.match(summary.warnings.join(), /"clock" cannot go on from the state that it saved at 00:00:20:000/);
});

const sink = { start: () => ({ nextTime: () => null, output: () => [], transition() {} }) };
const feeding = (clock, delay) => ({
  domains: { clock, sink },
  links: [{ from: { uri: 'clock', port: 'out' }, to: { uri: 'sink', port: 'in' }, delay }],
});

for (const profile of ['exact', 'plain']) {
  test(`${profile}: events that were to arrive after the trunk's end arrive in a longer branch`, async (t) => {
    const [from, out, at] = [scratch(t), scratch(t), fromSeconds(20)];
    const federation = feeding(seededClock(), fromSeconds(5));
    await run(federation, { out: from, until: at, checkpointEvery: at, profile });
    const { restoredAt, undelivered } = await run(federation, { from, at, out, until: fromSeconds(30) });
    assert.deepEqual([restoredAt, valuesIn(out), undelivered], ['00:00:20:000', range(1, 25), 5]);
  });
}

test('a promise to stay quiet ends with the seed that it was made under', async (t) => {
  const start = (context) => {
    const clock = seededClock().start(context);
    const isQuiet = () => clock.output()[0].value < 1000;
    return { ...clock, output: () => (isQuiet() ? [] : clock.output()), quietUntil: () => (isQuiet() ? null : 0n) };
  };
  const [from, out, until] = [scratch(t), scratch(t), fromSeconds(20)];
  await run(feeding({ start }), { out: from, until, checkpointEvery: fromSeconds(10) });
  const { error } = await run(feeding({ start }), { from, at: fromSeconds(15), out, seed: 1 });
  assert.deepEqual([error, valuesIn(out)], [undefined, range(1001, 1006)]);
});

const DICE = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  inputs: ['in'], outputs: ['out'], state: { total: 0 },
  timeAdvance: () => 1, output: ({ total }) => ({ out: total }),
  internal(state, { random }) { state.total += 1 + Math.floor(random() * 6); },
  external(state, _, bag) { state.total += Number(bag.in[0]); },
});`;
const diceIn = (t) =>
  scratch(t, {
    'dice.mjs': DICE,
    'c.xml': configuration(
      ['<Domain URI="dice" Type="DEVSSOA" Model="dice.mjs"/>'],
      [],
      '<TimeOp>00:01:40:000</TimeOp>',
    ),
  });
const inProcess = { transport: 'in-process', report: false };

test('a branch that is cut off is resumed as that branch, without its trunk', async (t) => {
  const folder = diceIn(t);
  const [config, trunk, whole, cut] = ['c.xml', 'trunk', 'whole', 'cut'].map((name) => path.join(folder, name));
  await run(config, { ...inProcess, out: trunk, checkpointEvery: fromSeconds(20) });
  const insert = [{ at: fromSeconds(90.5), uri: 'dice', port: 'in', value: '5000' }];
  const branching = { ...inProcess, from: trunk, at: fromSeconds(50), seed: 9, insert };
  await run(config, { ...branching, out: whole });
  assert.deepEqual(valuesIn(whole).slice(0, 50), valuesIn(trunk).slice(0, 50));
  assert.notDeepEqual(valuesIn(whole).slice(50, 90), valuesIn(trunk).slice(50, 90));
  assert.ok(valuesIn(whole)[89] < 5000 && valuesIn(whole)[91] > 5000);

  const stop = new AbortController();
  const onEvent = ({ time }) => time === fromSeconds(45) && stop.abort();
  assert.equal((await run(config, { ...branching, out: cut, signal: stop.signal, onEvent })).status, 'ABORTED');
  fs.rmSync(trunk, { recursive: true });
  assert.equal((await resume(cut, inProcess)).seed, 9);
  assert.deepEqual(valuesIn(cut), valuesIn(whole));
});

test('a branch that cannot be is refused, and no folder changes', async (t) => {
  const folder = diceIn(t);
  const [config, from, out] = ['c.xml', 'trunk', 'out'].map((name) => path.join(folder, name));
  await run(config, { ...inProcess, out: from });
  await run(config, { ...inProcess, out, seed: 4 });
  const before = [read(from, 'events.csv'), read(out, 'events.csv'), fs.readdirSync(out)];
  const at = fromSeconds(50);
  const refuses = (options, message) =>
    assert.rejects(run(config, { ...inProcess, from, at, out, ...options }), message);
  await refuses({ at: undefined }, /needs both/);
  await refuses({ out: from }, /would replace the run/);
  await refuses({ from: path.join(out, 'earlier-run') }, /would replace the run/);
  const flags = ['--replications', '2', '--from', 'trunk', '--at', '50s', '--out', 'trunk'];
  const batch = await rise(folder, 'batch', 'c.xml', ...flags);
  assert.match(batch.stderr, /would replace the run/);
  await refuses({ at: fromSeconds(101), until: fromSeconds(200) }, /ends at 00:01:40:000/);
  await refuses({ until: fromSeconds(40) }, /before --at/);
  await refuses({ profile: 'plain' }, /has the exact profile/);
  await refuses({ insert: [{ at, uri: 'dice', port: 'inn', value: '1' }] }, /no input port "inn"/);
  fs.appendFileSync(path.join(folder, 'dice.mjs'), '\n// edited');
  await refuses({}, /dice\.mjs.*is not as it was for the run/s);
  assert.deepEqual([read(from, 'events.csv'), read(out, 'events.csv'), fs.readdirSync(out)], before);
});

test("each run of a batch is the branch with that run's seed, and its statistics begin there", async (t) => {
  const folder = diceIn(t);
  const inFolder = (...names) => path.join(folder, ...names);
  await run(inFolder('c.xml'), { ...inProcess, out: inFolder('trunk'), until: fromSeconds(60) });
  const flags = ['--from', 'trunk', '--at', '50500ms', '--replications', '2', '--stat', 'dice.out:time-mean'];
  const { status, stderr } = await rise(folder, 'batch', 'c.xml', ...flags, '--out', 'study');
  assert.equal(status, 0, stderr);
  const [header, ...rows] = csvRows(read(folder, 'study/runs.csv'));
  for (const [index, row] of rows.entries()) {
    const own = inFolder('study/runs/set-1', `${index + 1}`);
    const branching = { from: inFolder('trunk'), at: fromSeconds(50.5), seed: Number(row[header.indexOf('seed')]) };
    await run(inFolder('c.xml'), { ...inProcess, ...branching, out: inFolder('alone') });
    const values = valuesIn(own);
    assert.deepEqual(values, valuesIn(inFolder('alone')));
    assert.equal(JSON.parse(read(own, 'summary.json')).restoredAt, '00:00:50:500');
    // The value from second 50 holds for half a second of the 49.5.
    const area = values[49] / 2 + values.slice(50, 99).reduce((sum, value) => sum + value);
    assert.ok(Math.abs(row[header.indexOf('dice.out:time-mean')] - area / 49.5) < 1e-9);
  }
  assert.equal(new Set(rows.map((row) => row[5])).size, 2);

  const events = read(folder, 'study/runs/set-1/2/events.csv');
  for (const gone of ['trunk', 'study/runs/set-1/2']) fs.rmSync(inFolder(gone), { recursive: true });
  const again = await rise(folder, 'batch', 'c.xml', ...flags.with(1, 'study/runs/warm-up'), '--out', 'study');
  assert.equal(again.status, 0, again.stderr);
  assert.equal(read(folder, 'study/runs/set-1/2/events.csv'), events);
});

test('every run of a batch gets the inserted events, and the batch goes on only with the same', async (t) => {
  const folder = diceIn(t);
  await run(path.join(folder, 'c.xml'), { ...inProcess, out: path.join(folder, 'trunk'), until: fromSeconds(60) });
  const flags = ['--from', 'trunk', '--at', '50s', '--replications', '2', '--stat', 'dice.out:last'];
  const batch = (out, ...more) => rise(folder, 'batch', 'c.xml', ...flags, '--out', out, ...more);
  const lastsIn = (out) => {
    const [header, ...rows] = csvRows(read(folder, out, 'runs.csv'));
    return rows.map((row) => Number(row[header.indexOf('dice.out:last')]));
  };
  await batch('plain');
  await batch('nudged', '--insert', '70s,dice,in,1000');
  assert.equal(lastsIn('plain').length, 2);
  assert.deepEqual(
    lastsIn('nudged'),
    lastsIn('plain').map((last) => last + 1000),
  );
  assert.match((await batch('nudged', '--insert', '70s,dice,in,1')).stderr, /--insert/);
  const misspelt = await batch('other', '--insert', '70s,dice,inn,1');
  assert.match(misspelt.stderr, /^error: the runs cannot branch from "trunk": .*no input port "inn"/);
});

/** It ticks at random, and sends at one tick in twenty. So running ahead tells it how long it stays quiet. */
const NODE = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  inputs: ['in'], outputs: ['out'], state: { wait: 1, isSending: false, got: 0 },
  timeAdvance: ({ wait }) => wait,
  output: ({ isSending, got }) => (isSending ? { out: got } : {}),
  internal(state, { random }) { Object.assign(state, { wait: random(), isSending: random() < 0.05 }); },
  external(state, elapsed) { state.wait -= elapsed; state.got++; },
});`;

test('under Type="O", what a domain foresaw with the old seed counts for nothing', async (t) => {
  const domains = ['a', 'b'].map((uri) => `<Domain URI="${uri}" Type="DEVSSOA" Model="node.mjs"/>`);
  const text = configuration(domains, ['a.out b.in', 'b.out a.in'], '<TimeOp>00:02:00:000</TimeOp>');
  const folder = scratch(t, { 'node.mjs': NODE, 'C.xml': text, 'O.xml': text.replace('Type="C"', 'Type="O"') });
  const events = { C: [], O: [] };
  for (const type of ['C', 'O']) {
    const [config, from] = [path.join(folder, `${type}.xml`), path.join(folder, type)];
    const { ahead } = await run(config, { ...inProcess, out: from, checkpointEvery: fromSeconds(25) });
    assert.equal(ahead?.committed > 0, type === 'O');
    for (const at of [30, 50, 70, 90]) {
      const out = path.join(folder, `${type}${at}`);
      const { error } = await run(config, { ...inProcess, from, at: fromSeconds(at), seed: at, out });
      events[type].push(error ?? read(out, 'events.csv'));
    }
  }
  assert.deepEqual(events.O, events.C);
});

test('a branch says once that a domain does not run ahead', async (t) => {
  const [trunk, out] = [scratch(t), scratch(t)];
  const relay = { start: () => ({ nextTime: () => null, output: () => [], transition() {} }) };
  const link = (from, to) => ({ from: { uri: from, port: 'out' }, to: { uri: to, port: 'in' } });
  const domains = { clock: seededClock(), relay, sink: relay };
  const federation = { domains, links: [link('clock', 'relay'), link('relay', 'sink')], optimistic: true };
  await run(federation, { out: trunk, until: fromSeconds(15), checkpointEvery: fromSeconds(10), report: false });
  const { restoredAt, warnings } = await run(federation, { out, from: trunk, at: fromSeconds(10), report: false });
  assert.equal(restoredAt, '00:00:10:000');
  assert.deepEqual(warnings, ['"relay" does not run ahead, since it does not offer to.']);
});
