// The engines that ship with the project, through the built command. Those that are slow to start get a part of the
// cases here, and all of them in scripts/conformance-table.mjs. conform-broken.slow.test.ts has the DEVS/SOA-style engine.
import assert from 'node:assert/strict';
import { execFileSync, execSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { quote } from 'shlex';
import { configuration, csvRows, fromRoot, read, rise, scratch } from './testing/command.js';
import { skip as noPython } from './testing/python.js';
import { needs } from './testing/server.js';

const REFERENCE = fromRoot('dist/conformance/reference');
const noJava = !process.env.CI && spawnSync('javac', ['-version']).status !== 0 && 'javac was not found';

const [NO_PIPE, NO_HTTP] = ['it is not tested as a program on a pipe', 'it is not reached over HTTP'];
const NO_SOAP = 'it is not a SOAP service';
const NO_EXACT = 'it does not offer the exact profile';
const NO_GRANTS = 'it does not offer to run grants';
const NO_PROMISE = 'it makes no promise of quiet';
const NO_DRAWS = 'its model does not depend on the seed';
/** What a program that has only the four calls, or grants too, does not offer. */
const NO_COPIES = [
  'it does not offer to save its state',
  'it does not offer to take another seed',
  'it does not offer snapshots',
  'it does not offer to run ahead',
];

/** Every case passes, unless it is not offered for one of these reasons. */
async function assertConforms(folder, args, reasons) {
  const options = ['--strict', '--networks', '1', '--timeout', '60s', '--json', 'result.json'];
  const { status, stdout, stderr } = await rise(folder, 'conform', ...args, ...options);
  assert.equal(status, 0, stdout + stderr);
  const { cases } = JSON.parse(read(folder, 'result.json'));
  const given = cases.flatMap(({ reason }) => (reason && reason !== NO_SOAP ? reason : []));
  assert.deepEqual(new Set(given), new Set(reasons));
  if (!args.includes('--case')) assert.match(stdout, /\nOK at level exact: .* s\.\n$/);
  assert.ok(cases.some(({ level, outcome }) => level === 'federation' && outcome === 'passed'));
}

const ofType = (type, model) => ['--type', type, '--model', path.join(REFERENCE, model)];

test('the CD++-style engine passes every level', (t) =>
  assertConforms(scratch(t), ofType('DCDpp', 'cdpp/{model}.ma'), [NO_PIPE, NO_PROMISE, NO_DRAWS]));

test('the xDEVS adapter passes float times, ties, hierarchy and networks', { skip: noPython }, (t) => {
  const cases =
    '2.9-same-after-stop,1.1-large,1.3,1.6,4.4,8.3,8.4,8.5,idle-keeps,confluent,one-bag,7.6,5.4-tie,10.1-saved,11.3-rolls-back,networks';
  return assertConforms(scratch(t), [...ofType('xdevs', 'xdevs_models.py'), '--case', cases], []);
});

test('plain Python classes pass float times, ties and networks', { skip: noPython }, (t) => {
  const cases = '1.3,confluent,one-bag,5.4-tie,3.8-networks';
  return assertConforms(scratch(t), [...ofType('python', 'python_models.py'), '--case', cases], []);
});

test('the pyjevsim adapter passes float times, ties, hierarchy and networks', { skip: noPython }, (t) => {
  const cases = '1.3,1.6,8.3,idle-keeps,confluent,one-bag,5.4-tie,networks';
  return assertConforms(scratch(t), [...ofType('pyjevsim', 'pyjevsim_models.py'), '--case', cases], []);
});

test('the SimPy adapter passes ties and networks, and offers no grants', { skip: noPython }, (t) => {
  const cases = '1.3,1.6,confluent,one-bag,5.1-offered-ports,5.2-own-steps,3.8-networks';
  return assertConforms(scratch(t), [...ofType('simpy', 'simpy_models.py'), '--case', cases], [NO_EXACT]);
});

test('the salabim adapter passes float times, ties and networks', { skip: noPython }, (t) => {
  const cases = '1.3,1.6,confluent,3.8-networks';
  const args = [...ofType('salabim', 'salabim_models.py'), '--case', cases, '--networks', '1'];
  return assertConforms(scratch(t), args, [NO_EXACT]);
});

/** Copies a starter as a user would, and runs its configuration. */
async function starter(t, name, prepare = () => {}) {
  const folder = scratch(t);
  const copied = await rise(folder, 'init', '.', '--example', name);
  assert.equal(copied.status, 0);
  prepare(folder, copied.stdout);
  const { status, stderr } = await rise(folder, 'run', `${name}.xml`);
  assert.equal(status, 0, stderr);
  // The last pulse, at 1 s, comes 0.7 s after the one before.
  const last = csvRows(read(folder, 'results/events.csv')).at(-1);
  assert.deepEqual([last[0], last[6]], ['00:00:02:000', 'external 700 a=5 b=']);
  return folder;
}

test('the Python starter runs, and passes every level', { skip: noPython }, async (t) => {
  const command = `${quote(process.env.RISE_PYTHON)} -S engine.py`;
  await assertConforms(
    await starter(t, 'python-engine'),
    ['--command', command],
    [NO_HTTP, NO_PROMISE, NO_GRANTS, ...NO_COPIES],
  );
});

test(
  'the C++ starter compiles with the command that is shown, runs, and passes every level',
  needs('c++'),
  async (t) => {
    const compile = (cwd, advice) => execSync(/^ +(.*c\+\+ .*)$/m.exec(advice)[1], { cwd });
    await assertConforms(
      await starter(t, 'cpp-engine', compile),
      ['--command', './engine'],
      [NO_HTTP, NO_PROMISE, ...NO_COPIES],
    );
  },
);

test('the Java starter runs, and passes cases of every level', { skip: noJava }, async (t) => {
  const folder = await starter(t, 'java-engine');
  execFileSync('javac', ['-Xlint:all', '-Werror', '-d', 'classes', 'Engine.java'], { cwd: folder });
  const command = 'java -XX:TieredStopAtLevel=1 -cp classes Engine';
  await assertConforms(
    folder,
    ['--command', command, '--case', '7,1.1-beyond,1.4,1.6,confluent,5.5-networks'],
    [NO_GRANTS, NO_COPIES[0], NO_COPIES[2]],
  );
});

test('the wrapped engine gives one result whole and cut, and passes every level', { skip: noPython }, async (t) => {
  const folder = scratch(t);
  await rise(folder, 'init', '.', '--example', 'wrapped-engine');
  const command = `${quote(process.env.RISE_PYTHON)} -S wrapper.py`;
  const shop =
    '<Domain URI="shop" Type="process" Command="python3 wrapper.py"><Param Name="model">shop</Param></Domain>';
  fs.writeFileSync(path.join(folder, 'whole.xml'), configuration([shop]));
  for (const name of ['wrapped-engine', 'whole']) {
    const { status, stderr } = await rise(folder, 'run', `${name}.xml`, '--out', name, '--no-report');
    assert.deepEqual([status, stderr], [0, '']);
    const parcels = csvRows(read(folder, name, 'events.csv')).filter((row) => row[3] === 'parcel');
    assert.deepEqual(
      parcels.map((row) => [row[0], JSON.parse(row[6])]),
      [
        ['00:00:00:100', { customers: ['ann'], grams: 125 }],
        ['00:00:00:300', { customers: ['bob', 'cy'], grams: 340 + 125 + 340 }],
      ],
    );
  }
  // By itself the engine parts the two orders that meet, as the guide says.
  const alone = execFileSync(process.env.RISE_PYTHON, ['shop.py'], { cwd: folder, encoding: 'utf8' });
  assert.deepEqual(alone.match(/^\S+/gm), ['0.1', '0.3', String(0.1 + 0.2)]);
  // The Python SDK takes another seed for any engine.
  const noCopies = NO_COPIES.filter((reason) => !reason.endsWith('another seed'));
  await assertConforms(folder, ['--command', command], [NO_HTTP, NO_PROMISE, NO_DRAWS, ...noCopies]);
});
