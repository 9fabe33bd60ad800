import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { buildFmu, skip } from './testing/build-fmu.js';
import { csvRows, read, rise, scratch, startRise, until } from './testing/command.js';
import { python } from './testing/python.js';
import { baseStep, binding, component, connection, description, linear, system, table, zip } from './testing/ssp.js';

const BLOCK = `<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="block" guid="block">
  <CoSimulation modelIdentifier="block" canHandleVariableCommunicationStepSize="true"/>
  <ModelVariables>
    <ScalarVariable name="x" valueReference="0" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="2" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="isOn" valueReference="0" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="enable" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Outputs><Unknown index="1"/><Unknown index="4"/></Outputs></ModelStructure>
</fmiModelDescription>`;

function folderWith(t, top, options, build) {
  const files = {
    'SystemStructure.ssd': description(top, options),
    'resources/block.fmu': buildFmu(t, 'block', 2, BLOCK, build),
  };
  return scratch(t, { 's.ssp': zip(files) });
}

async function succeeds(folder, ...args) {
  const result = await rise(folder, ...args);
  assert.equal(result.status, 0, result.stderr);
  return result;
}

const eventsIn = (folder, out = 'results') => csvRows(read(folder, out, 'events.csv'));

// libcosim passes over the start value of an output, so the offset sets this loop going.
const connectors = ['x output', 'u input'];
const OSCILLATOR = {
  elements: [
    component('a', { connectors, bindings: [binding({ gain: 1.5 })] }),
    component('b', { connectors, bindings: [binding({ gain: -2 })] }),
  ],
  connections: [connection('a:x', 'b:u', linear(2, 0.3)), connection('b:x', 'a:u')],
};

const LIBCOSIM = `
import json, sys, zipfile
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimObserver import CosimObserver

log_output_level(CosimLogLevel.ERROR)
zipfile.ZipFile(sys.argv[1] + "/s.ssp").extractall(sys.argv[1] + "/unpacked")
execution = CosimExecution.from_ssp_file(sys.argv[1] + "/unpacked")
observer = CosimObserver.create_last_value()
execution.add_observer(observer)
series = {"a": [], "b": []}
for _ in range(100):
    execution.step(1)
    for slave in execution.slave_infos():
        series[slave.name.decode()] += observer.last_real_values(slave.index, [0])
print(json.dumps(series))
`;
const hasLibcosim = !skip && spawnSync(process.env.RISE_PYTHON, ['-c', 'import libcosimpy']).status === 0;
const noLibcosim = skip || (!hasLibcosim && !process.env.CI && 'libcosimpy has no wheel for this system');

test("two FMUs in a loop give libcosim's numbers", { skip: noLibcosim }, async (t) => {
  const folder = folderWith(t, OSCILLATOR, { annotations: baseStep(0.01) });
  const theirs = JSON.parse(python(['-c', LIBCOSIM, folder]));
  await succeeds(folder, 'run', 's.ssp');
  // The events show a value as it arrived, so that of "a" has been transformed.
  for (const [uri, expected] of Object.entries({ a: theirs.a.map((x) => 2 * x + 0.3), b: theirs.b })) {
    const ours = eventsIn(folder).filter((row) => row[2] === uri && row[3] === 'x' && row[0] !== '00:00:00:000');
    assert.equal(ours.length, 100);
    const worst = Math.max(...ours.map((row, index) => Math.abs(row[6] - expected[index])));
    assert.ok(worst < 1e-13, `${uri} is off by ${worst}`);
  }
});

// "a" stays at 2 km. That is 2000 m at the border, and 2 * 2000 + 3 after it, which "b" integrates at half rate.
const NESTED = {
  bindings: [binding({ 'a.x': '<ssv:Real value="2000" unit="m"/>', 'sub.rate': 0.5 })],
  elements: [
    component('a', { connectors: ['x output km'] }),
    system('sub', {
      connectors: ['in input m', 'flag input', 'rate parameter'],
      elements: [component('b')],
      connections: [
        connection('in', 'b:u', linear(2, 3)),
        connection('flag', 'b:enable'),
        connection('rate', 'b:gain'),
      ],
    }),
  ],
  connections: [connection('a:x', 'sub:in'), connection('a:isOn', 'sub:flag', table('Boolean', { false: true }))],
};

test('a nested system gives the values worked by hand, and so does its import', { skip }, async (t) => {
  const folder = folderWith(t, NESTED, { version: '2.0' });
  assert.equal((await succeeds(folder, 'run', 's.ssp', '--step', '250ms')).stderr, '');
  const last = (port) => eventsIn(folder).findLast((row) => row[2] === 'sub.b' && row[3] === port);
  assert.deepEqual([last('x')[0], last('x')[6], last('isOn')[6]], ['00:00:01:000', '2001.5', 'true']);

  await succeeds(folder, 'import', 's.ssp', 'mine', '--step', '250ms');
  await succeeds(folder, 'run', 'mine', '--out', 'again');
  assert.deepEqual(eventsIn(folder, 'again'), eventsIn(folder));
  assert.match((await rise(folder, 'import', 's.ssp', 'mine', '--step', '1s')).stderr, /exists already/);
  assert.match((await rise(folder, 'run', 'mine', '--step', '1s')).stderr, /--step is only for an SSP system/);
});

// "b" integrates its input, which is in metres.
const OPEN = {
  connectors: ['speed input km', 'way output mm'],
  bindings: [binding({ speed: 0.002 })],
  elements: [component('b', { connectors: ['u input m', 'x output m'] })],
  connections: [connection('speed', 'b:u'), connection('b:x', 'way')],
};

test("a system's own output is recorded in its unit, and an added domain can drive its input", { skip }, async (t) => {
  const folder = folderWith(t, OPEN);
  const ways = (out) =>
    eventsIn(folder, out).flatMap((row) => (row[2] === 'outputs' && row[3] === 'way' ? +row[6] : []));
  await succeeds(folder, 'run', 's.ssp', '--step', '500ms');
  assert.deepEqual(ways('results'), [0, 1000, 2000]);

  await succeeds(folder, 'import', 's.ssp', 'mine', '--step', '500ms');
  const added = `<Domain URI="plan" Type="csv" Model="plan.csv"/>
    <Links><Link><From><Port>speed</Port><URI>plan</URI></From><TO><Port>speed</Port><URI>inputs</URI></TO></Link>`;
  fs.writeFileSync(path.join(folder, 'mine/plan.csv'), 'time,speed\n0.5,0.01\n');
  fs.writeFileSync(path.join(folder, 'mine/s.xml'), read(folder, 'mine/s.xml').replace('<Links>', added));
  await succeeds(folder, 'run', 'mine', '--out', 'driven');
  assert.deepEqual(ways('driven'), [0, 1000, 6000]);
});

test('a batch sweeps a bound parameter', { skip }, async (t) => {
  const folder = folderWith(t, NESTED);
  const flags = ['--replications', '1', '--sweep', 'sub.b.gain=1,2', '--stat', 'sub.b.x:last', '--out', 'study'];
  await succeeds(folder, 'batch', 's.ssp', '--step', '500ms', ...flags);
  assert.match(read(folder, 'study/runs.csv'), /,4003\b.*\n.*,8006\b/);
  const { stderr } = await rise(folder, 'batch', 's.ssp', '--step', '250ms', ...flags);
  assert.match(stderr, /^error: --step has changed since the runs in "study" were made/);
  assert.doesNotMatch(stderr, /\.xml/);
});

test('a system that cannot be loaded leaves nothing in the results folder', { skip }, async (t) => {
  const folder = folderWith(t, NESTED, {}, { platform: 'win64' });
  for (const out of ['new/results', '.']) {
    const { stderr } = await rise(folder, 'run', 's.ssp', '--step', '1s', '--out', out);
    assert.match(stderr, /the FMU has no binary/);
    assert.deepEqual(fs.readdirSync(folder), ['s.ssp']);
  }
});

test('a run that was killed is resumed from its results folder alone', { skip }, async (t) => {
  const folder = folderWith(t, NESTED, { times: 'stopTime="2"' });
  const { child, ended } = startRise(folder, 'run', 's.ssp', '--step', '250ms', '--realtime', '0.1');
  await until(() => fs.existsSync(`${folder}/results/events.csv`) && eventsIn(folder).length > 1);
  child.kill('SIGKILL');
  await ended;
  fs.rmSync(path.join(folder, 's.ssp'));
  await succeeds(folder, 'resume', 'results', '--realtime', '1000');
  assert.equal(eventsIn(folder).findLast((row) => row[2] === 'sub.b' && row[3] === 'x')[6], '4003.0');
});

test("a check leaves nothing unpacked, and names the archive's own files", { skip }, async (t) => {
  const [good, foreign] = [folderWith(t, NESTED), folderWith(t, NESTED, {}, { platform: 'win64' })];
  const [temporary, before] = [scratch(t), process.env.TMPDIR];
  process.env.TMPDIR = temporary;
  const checks = [good, foreign].map((folder) => rise(folder, 'check', 's.ssp', '--step', '1s'));
  if (before === undefined) delete process.env.TMPDIR;
  else process.env.TMPDIR = before;
  const [passed, failed] = await Promise.all(checks);
  assert.equal(passed.stdout, 's.ssp: no mistakes in 2 domains and 2 links.\n');
  assert.match(failed.stderr, /^s.ssp\/resources\/block.fmu: error: .*the FMU has no binary/);
  assert.deepEqual([fs.readdirSync(temporary), fs.readdirSync(good)], [[], ['s.ssp']]);
});
