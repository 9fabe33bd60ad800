import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { validities } from '../schemas/testing/xsd.js';
import { csvRows, fromRoot, read, rise, scratch } from './testing/command.js';

const milliseconds = (time) => time.split(':').reduce((sum, field, i) => sum * [1, 60, 60, 1000][i] + Number(field), 0);

/** Copies an example and runs it. `on(port)` lists what left that port, as [milliseconds, value]. */
async function runExample(t, name, ...flags) {
  const folder = scratch(t);
  await rise(folder, 'init', 'demo', '--example', name);
  const result = await rise(folder, 'run', `demo/${name}.xml`, ...flags);
  assert.equal(result.status, 0, result.stderr);
  const rows = csvRows(read(folder, 'results/events.csv'));
  const on = (port) => rows.filter((row) => row[3] === port).map((row) => [milliseconds(row[0]), row[6]]);
  return { ...result, folder, on };
}

const WHOLE_GPT = `[top]
components : generator@Generator transducer@Transducer queue@Queue cpu@CPU
out : job throughput load
link : out@generator job      link : out@generator arrived@transducer   link : out@generator in@queue
link : out@queue in@cpu       link : out@cpu done@queue                 link : out@cpu solved@transducer
link : throughput@transducer throughput                                 link : cpuusage@transducer load
[queue]
preparation : 00:00:00:001
[cpu]
distribution : constant
value : 4.25
`;

for (const flags of [['--profile', 'plain', '--transport', 'http'], []]) {
  test(`gpt across two engines equals its definition, and the model in one engine (${flags[1] ?? 'exact'})`, async (t) => {
    const { on, folder, stderr, stdout } = await runExample(t, 'gpt', ...flags);
    assert.equal(stderr, '');
    assert.match(stdout, /DONE until 00:01:00:000: 47 events/);

    // Job k arrives at 3(k-1) s. The server is never idle, so it is solved at k times (1 ms + 4.25 s).
    const arrivals = Array.from({ length: 21 }, (_, k) => 3000 * k);
    const solutions = Array.from({ length: 14 }, (_, k) => 4251 * (k + 1));
    const numbered = (times) => times.map((time, k) => [time, String(k + 1)]);
    assert.deepEqual([on('job'), on('out')], [numbered(arrivals), numbered(solutions)]);
    const reports = [10_000, 20_000, 30_000, 40_000, 50_000, 60_000];
    const since = (times, now) => times.reduce((sum, time) => sum + Math.max(0, now - time), 0);
    const throughput = (now) => solutions.filter((time) => time < now).length / (now / 1000);
    const load = (now) => (since(arrivals, now) - since(solutions, now)) / now;
    const series = (value) => reports.map((now) => [now, String(value(now))]);
    assert.deepEqual([on('throughput'), on('load')], [series(throughput), series(load)]);

    const parameters = read(folder, 'demo/frame.ma').replace(/^.*?(?=\[generator\])/s, '');
    fs.writeFileSync(path.join(folder, 'whole.ma'), WHOLE_GPT + parameters);
    assert.equal((await rise(folder, 'cdpp', '-mwhole.ma', '-t00:01:00:000', '-owhole.out')).status, 0);
    assert.equal(read(folder, 'results/frame/frame.out'), read(folder, 'whole.out'));
    assert.equal(read(folder, 'whole.out').split('\n').length - 1, 33);
  });
}

test('the barbershop serves customers in turn, and turns one away', async (t) => {
  const { on } = await runExample(t, 'barbershop');
  const minutes = (port) => on(port).map(([time, value]) => `${value} at ${time / 60_000 - 9 * 60}`);
  // The walk takes half a minute, and the barbers 20 and 27. Customer 5 finds 3 and 4 in the two chairs.
  assert.deepEqual(minutes('next'), ['1 at 0.5', '2 at 5.5', '3 at 21', '4 at 33', '6 at 41.5', '7 at 90.5']);
  assert.deepEqual(minutes('finished'), ['1 at 20.5', '2 at 32.5', '3 at 41', '4 at 60', '6 at 61.5', '7 at 110.5']);
  assert.deepEqual(minutes('turnedaway'), ['5 at 15']);
});

test('on ties, the plain profile raises false alarms and the exact one none', async (t) => {
  const [plain, exact] = [await runExample(t, 'ties', '--profile', 'plain'), await runExample(t, 'ties')];
  assert.deepEqual([plain.on('alarm').length, exact.on('alarm').length, exact.on('beat').length], [3, 0, 4]);
  assert.match(plain.stderr, /^warning: .* may depend on the split/);
});

test('each example has one configuration at its top, which the XSD accepts', async () => {
  // The street's script writes its own.
  const names = fs.readdirSync(fromRoot('examples')).filter((name) => name !== 'street');
  const documents = names.map((name) => {
    const files = fs.readdirSync(fromRoot(`examples/${name}`)).filter((file) => file.endsWith('.xml'));
    assert.equal(files.length, 1, name);
    return read(fromRoot(`examples/${name}`), files[0]);
  });
  assert.deepEqual(
    await validities('configuration.xsd', documents),
    documents.map(() => true),
  );
});
