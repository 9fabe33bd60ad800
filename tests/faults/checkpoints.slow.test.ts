import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { inflateSync } from 'node:zlib';
import { fromSeconds, resume, run } from '../../index.js';
import { configuration, endCommands, read, rise, scratch, startRise, until } from '../testing/command.js';
import { crashModel, PACED, resultsIn, rowsSoFar } from '../testing/crash-model.js';
import { range, seededClock } from '../testing/saving-models.js';

afterEach(endCommands);

const CHECKPOINTS = '.rise-checkpoints';
const summaryIn = (folder) => JSON.parse(read(folder, 'summary.json'));
const recoveries = ({ domains }) => Object.fromEntries(domains.map(({ uri, recovery }) => [uri, recovery]));

for (const profile of ['exact', 'plain']) {
  test(`${profile}: a killed run goes on from a checkpoint, and replays only the domains that cannot save`, async (t) => {
    const folder = crashModel(t);
    const results = path.join(folder, 'results');
    const command = ['run', 'c.xml', '--profile', profile];
    await rise(folder, ...command, '--out', 'calm');
    const gateway = startRise(folder, ...command, ...PACED, '--checkpoint-every', '20s');
    await until(() => rowsSoFar(results) > 300);
    gateway.child.kill('SIGKILL');
    await gateway.ended;
    const { stdout, stderr } = await rise(folder, 'resume', 'results', '--realtime', '1000');
    assert.match(stdout, /It went on from the checkpoint at 00:0\d:[024]0:000, and replayed .*"adder"/, stderr);
    assert.equal(recoveries(summaryIn(results)).dice, 'restored');
    assert.deepEqual(resultsIn(results), resultsIn(path.join(folder, 'calm')));
    assert.deepEqual(summaryIn(results).traffic, summaryIn(path.join(folder, 'calm')).traffic);
  });
}

for (const forgets of [false, true]) {
  test(`a lost domain is ${forgets ? 'replayed if its restore differs' : 'restored'}`, async (t) => {
    const [made, values] = [[], []];
    const domains = { clock: seededClock({ made, forgets, diesAt: [37] }) };
    const options = { out: scratch(t), until: fromSeconds(50), checkpointEvery: fromSeconds(10), profile: 'plain' };
    const summary = await run({ domains }, { ...options, onEvent: ({ value }) => values.push(Number(value)) });
    assert.deepEqual([values, recoveries(summary)], [range(1, 50), { clock: forgets ? 'replayed' : 'restored' }]);
    assert.equal(made.filter((second) => second === 5).length, forgets ? 2 : 1);
    assert.equal(/cannot go on from the state/.test(summary.warnings.join()), forgets);
  });
}

/** Sends the sums 1, 3, 6 and so on. A file called `forget` spoils its restore, and one called `mood` its sums. */
const SUMS = `import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
const has = (name) => fs.existsSync(new URL(name, import.meta.url));
export default atomic({
  outputs: ['out'], state: { count: 1, sum: 1 },
  timeAdvance: () => 1, output: ({ sum }) => ({ out: has('mood') ? -sum : sum }),
  internal(state) { state.sum += ++state.count; },
  save: (state) => state,
  restore(state, saved) { Object.assign(state, saved, has('forget') && { sum: 0 }); },
});`;
const ALL_SUMS = range(1, 100).map((count) => (count * (count + 1)) / 2);

/** A run that was interrupted at second 75, with a checkpoint every 20. */
async function interrupted(t) {
  const domains = ['<Domain URI="sums" Type="DEVSSOA" Model="sums.mjs"/>'];
  const folder = scratch(t, { 'sums.mjs': SUMS, 'c.xml': configuration(domains, [], '<TimeOp>00:01:40:000</TimeOp>') });
  const [config, out] = [path.join(folder, 'c.xml'), path.join(folder, 'out')];
  const stop = new AbortController();
  const onEvent = ({ time }) => time === fromSeconds(75) && stop.abort();
  const options = { out, transport: 'in-process', profile: 'plain', checkpointEvery: fromSeconds(20) };
  await run(config, { ...options, signal: stop.signal, onEvent });
  const goOn = async (more) => {
    const heard = [];
    const summary = await resume(out, { ...more, onEvent: ({ value }) => heard.push(Number(value)) });
    if (summary.status !== 'DONE') return summary;
    const written = read(out, 'events.csv').match(/\d+$/gm).map(Number);
    assert.deepEqual([heard, written, summary.events], [ALL_SUMS, ALL_SUMS, 100]);
    const report = inflateSync(Buffer.from(/id="data">([^<]*)/.exec(read(out, 'report.html'))[1], 'base64'));
    assert.deepEqual(JSON.parse(report).events.values.map(Number), ALL_SUMS);
    return summary;
  };
  return { folder, config, out, goOn, place: (number) => path.join(out, CHECKPOINTS, `${number}.checkpoint`) };
}

test('a resumed run goes on from its last checkpoint, and its listener hears every event once', async (t) => {
  const { goOn } = await interrupted(t);
  const { restoredAt, requests, warnings } = await goOn();
  assert.deepEqual([restoredAt, requests, warnings], ['00:01:00:000', 41, []]);
});

test('it takes the one before if that is damaged, or if events.csv was changed after that', async (t) => {
  const damaged = await interrupted(t);
  fs.truncateSync(damaged.place(3), 400);
  const summary = await damaged.goOn();
  assert.equal(summary.restoredAt, '00:00:40:000');
  assert.match(summary.warnings.join(), /3\.checkpoint" is not used: it is damaged/);

  const edited = await interrupted(t);
  fs.writeFileSync(path.join(edited.out, 'events.csv'), read(edited.out, 'events.csv').replace(',465\n', ',466\n'));
  assert.equal((await edited.goOn()).restoredAt, '00:00:20:000');
});

test('it starts from zero if it is told to use none', async (t) => {
  const { goOn } = await interrupted(t);
  assert.equal((await goOn({ checkpoints: false })).restoredAt, undefined);
});

test('a restore that differs from the record is undone, and the domain replayed', async (t) => {
  const { folder, goOn } = await interrupted(t);
  fs.writeFileSync(path.join(folder, 'forget'), '');
  let starts = 0;
  const summary = await goOn({ onStart: () => starts++ });
  assert.deepEqual([recoveries(summary), summary.resumes, starts], [{ sums: 'replayed' }, 1, 1]);
  assert.match(summary.warnings.join(), /"sums" cannot go on from the state .* differs from the record/);
});

test('if the replay differs too, the folder is left as it was', async (t) => {
  const { folder, out, goOn } = await interrupted(t);
  const contents = () =>
    fs
      .readdirSync(out, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => [path.join(parentPath, name), fs.readFileSync(path.join(parentPath, name), 'hex')])
      .sort();
  const before = contents();
  fs.writeFileSync(path.join(folder, 'mood'), '');
  assert.match((await goOn()).error.message, /at 00:00:01:000, domain "sums" differs from the record/);
  assert.deepEqual(contents(), before);
});

test('a new run sets the checkpoints aside with their run, which can still go on from them', async (t) => {
  const { config, out } = await interrupted(t);
  await run(config, { out, transport: 'in-process', seed: 2 });
  assert.ok(!fs.existsSync(path.join(out, CHECKPOINTS)));
  assert.equal((await resume(path.join(out, 'earlier-run'))).restoredAt, '00:01:00:000');
});
