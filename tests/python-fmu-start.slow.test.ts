// How an FMU starts: its archive, its units, its start time, and the inputs that reach its initialisation.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { unzipSync, zipSync } from 'fflate';
import { registry } from '../domains/registry.js';
import { Journal } from '../gateway/journal/journal.js';
import { FileStore } from '../gateway/journal/store.js';
import { sourceOf } from '../gateway/launch/resume.js';
import { journalIn, readNotes } from '../gateway/launch/run-folder.js';
import { runSource } from '../gateway/launch/run-source.js';
import { skip } from './testing/build-fmu.js';
import { configuration, csvRows, read, rise, scratch, startRise, until } from './testing/command.js';
import { play } from './testing/python.js';
import { TestServer } from './testing/server.js';
import { ballFmu, gainFmu } from './testing/small-fmus.js';

const domain = (uri, attributes = '', params = {}) => {
  const given = Object.entries(params).map(([name, value]) => `<Param Name="${name}">${value}</Param>`);
  return `<Domain URI="${uri}" Type="fmu" Model="g.fmu" ${attributes}>${given.join('')}</Domain>`;
};
const load = (t, fmu) =>
  registry.load({ uri: 'g', type: 'fmu', folder: scratch(t, { 'g.fmu': fmu }), model: 'g.fmu', params: {} });
const unixFile = (text, mode) => [Buffer.from(text), { os: 3, attrs: (mode << 16) >>> 0 }];

// `late` sends 5 at the fourth step of time zero. `relay` passes on what it hears, and is silent until then.
const DEVS = `import { atomic } from 'rise-gateway/devs-soa';
export const late = atomic({ outputs: ['o'], state: { step: 0 }, timeAdvance: ({ step }) => (step < 4 ? 0 : Infinity),
  output: ({ step }) => (step === 3 ? { o: 5 } : {}), internal: ({ step }) => ({ step: step + 1 }) });
export const relay = atomic({ inputs: ['i'], outputs: ['o'], state: { o: '' }, timeAdvance: ({ o }) => (o ? 0 : Infinity),
  output: ({ o }) => ({ o }), internal: () => ({ o: '' }), external: (_, __, bag) => ({ o: bag.i.at(-1) }) });`;
const devs = (uri, model) => `<Domain URI="${uri}" Type="DEVSSOA" Model="devs.mjs:${model}" Process="js"/>`;
const shared = (uri, params) => domain(uri, 'Process="p"', params);

async function run(t, fmu, domains, links, ...flags) {
  const text = configuration(domains, links, '<TimeOp>1s</TimeOp>');
  const folder = scratch(t, { 'g.fmu': fmu, 'run.xml': text, 'devs.mjs': DEVS });
  const { stderr } = await rise(folder, 'run', 'run.xml', ...flags);
  assert.ok(fs.existsSync(path.join(folder, 'results/events.csv')), stderr);
  const rows = csvRows(read(folder, 'results/events.csv'));
  const sent = (uri, port, time = '00:00:00:000') =>
    rows.filter((row) => row[0] === time && row[2] === uri && row[3] === port).map((row) => Number(row[6]));
  const { warnings, error } = JSON.parse(read(folder, 'results/summary.json'));
  return { folder, rows, sent, error, warnings: warnings.filter((text) => !text.startsWith('no link names')) };
}

function setVariable(t, name, value) {
  const before = process.env[name];
  process.env[name] = value;
  t.after(() => (before === undefined ? delete process.env[name] : Object.assign(process.env, { [name]: before })));
}

/** Points TMPDIR at a folder of the test's own, and gives a function that lists what FMUs have left there. */
function watchUnpacked(t) {
  const folder = scratch(t);
  setVariable(t, 'TMPDIR', folder);
  return () => fs.readdirSync(folder).filter((name) => name.startsWith('rise-fmu'));
}

describe('the start of an FMU', { skip }, () => {
  test('an old FMPy is warned of for FMI 3 only', async (t) => {
    setVariable(t, 'PYTHONPATH', scratch(t, { 'sitecustomize.py': 'import fmpy; fmpy.__version__ = "0.3.21"' }));
    const warningsFor = async (version) =>
      (await run(t, ballFmu(t, version), [domain('ball', 'Step="1s"')], [])).warnings.join();
    assert.match(await warningsFor(3), /FMPy 0\.3\.21 may miss early returns/);
    assert.doesNotMatch(await warningsFor(2), /FMPy/);
  });

  test('first values pass down a chain in the order of dependency, however it is split or stepped', async (t) => {
    const chain = (process) => [
      domain('c', process),
      // It cannot initialise until its input has come.
      domain('b', process, { least: 1 }),
      domain('a', process),
      domain('clock', `StartTime="100s" ${process}`),
    ];
    const [fmu, links] = [gainFmu(t), ['clock.now a.u', 'a.y b.u', 'b.y c.u']];
    const apart = await run(t, fmu, chain(''), links);
    const together = await run(t, fmu, chain('Process="p"'), links);
    const plain = await run(t, fmu, chain('Process="p"'), links, '--profile', 'plain');
    assert.deepEqual(apart.warnings, []);
    for (const { sent, error } of [apart, together, plain]) {
      assert.equal(error, undefined);
      assert.deepEqual([sent('a', 'first'), sent('b', 'first'), sent('c', 'first')], [[100], [200], [400]]);
      assert.deepEqual(sent('c', 'first', '00:00:01:000'), [400]);
      assert.deepEqual([sent('clock', 'now'), sent('clock', 'now', '00:00:01:000')], [[100], [101]]);
    }
    assert.deepEqual(together.rows, apart.rows);
    assert.match(read(apart.folder, 'results/clock/debug.log'), /^from 100 to 101\n$/);
  });

  test('the first value is right after a late sender, a silent one, a delay, or a DEVS model between FMUs', async (t) => {
    const fmus = [...'hgfedcba'].map((uri) => shared(uri, { b: { c: 1 }, e: { c: 3 } }[uri]));
    const others = [devs('late', 'late'), devs('mute', 'relay'), devs('relay', 'relay')];
    const links = [
      'late.o a.u Initial="99"',
      ...['mute.o b.u', 'b.y relay.i', 'relay.o c.u', 'c.y d.u'],
      ...['f.y e.u Delay="1s"', 'e.y f.u'],
      ...['h.y g.u Delay="1s" Initial="4"', 'g.y h.u'],
    ];
    const { sent, error, warnings } = await run(t, gainFmu(t), [...fmus, ...others], links);
    assert.deepEqual([error, warnings], [undefined, []]);
    const firstValues = [...'abcdefgh'].map((uri) => sent(uri, 'first'));
    assert.deepEqual(firstValues, [[5], [0], [1], [2], [0], [3], [4], [8]]);
  });

  test('a loop starts at an output that needs no input, at an Initial, or after a sender that only answers', async (t) => {
    const fmus = [domain('a', 'Process="p" StartTime="3s"'), shared('b'), shared('c', { k: 0, c: 5 }), shared('d')];
    const answered = [shared('e', { k: 0, c: 7 }), shared('f'), devs('relay', 'relay')];
    const links = [
      ...['a.now b.u', 'b.y a.u'],
      ...['c.y d.u', 'd.y c.u Initial="0"'],
      ...['relay.o e.u', 'e.y f.u', 'f.y relay.i'],
    ];
    const { sent, error, warnings } = await run(t, gainFmu(t), [...fmus, ...answered], links);
    assert.deepEqual([error, warnings], [undefined, []]);
    const firstValues = [...'abcdef'].map((uri) => sent(uri, 'first'));
    assert.deepEqual(firstValues, [[6], [3], [0, 10], [5], [0, 14], [7]]);
  });

  test('in a run that release 0.1.0 recorded, the first outputs keep their step 0', async (t) => {
    const text = configuration([domain('a'), domain('b')], ['b.now a.u'], '<TimeOp>1s</TimeOp>');
    const folder = scratch(t, { 'g.fmu': gainFmu(t), 'run.xml': text });
    const begin = { kind: 'begin', configuration: path.join(folder, 'run.xml') };
    const source = sourceOf({ begin, locate: (file) => file, journal: { notes: [begin] } }, registry);
    const steps = [];
    await runSource(source, { onEvent: ({ fromPort, step }) => fromPort === 'y' && steps.push(step) });
    assert.deepEqual(steps, [0, 0, 0, 0]);
  });

  test('they keep it too when a server goes on with such a run', async (t) => {
    const server = await new TestServer().start();
    t.after(() => server.close());
    const text = configuration([shared('a'), shared('b')], ['b.now a.u'], '<TimeOp>1s</TimeOp>');
    const framework = await server.create('old', text, { 'g.fmu': gainFmu(t) });
    await server.ok('PUT', `${framework}/simulation?realtime=0.5`);
    await server.hasEvents(framework);
    await server.kill('SIGTERM');

    // That release's journal has no `rules`. This one is cut off after its first note.
    const found = fs.readdirSync(server.data, { recursive: true }).find((name) => path.basename(name) === 'journal');
    const out = path.dirname(path.join(server.data, found));
    const [begin] = readNotes(out);
    for (const name of ['journal', 'events.csv']) fs.rmSync(path.join(out, name));
    const journal = new Journal(new FileStore(journalIn(out)));
    journal.note({ ...begin, rules: undefined });
    journal.close();

    await server.start();
    assert.match((await server.results(framework))['results/events.csv'], /^00:00:00:000,0,a,y,/m);
  });

  test('a loop settles if it can, and ends with a warning if not; so is a start time passed over', async (t) => {
    const domains = [
      domain('calm', 'StartTime="0s" Process="p"', { k: 0.25, c: 3 }),
      domain('wild', 'Process="p"', { k: 1, c: 1 }),
    ];
    const links = ['calm.y calm.u', 'wild.y wild.u'];
    const { sent, warnings, error } = await run(t, gainFmu(t, { experiment: 'startTime="100.0"' }), domains, links);
    assert.equal(error, undefined);
    assert.ok(Math.abs(sent('calm', 'first').at(-1) - 3 / (1 - 0.25)) < 1e-12);
    assert.equal(warnings.length, 2);
    assert.match(warnings.join('\n'), /"wild" starts at its time 0.* StartTime="100s"/);
    assert.match(warnings.join('\n'), /first outputs of "wild" were still changing/);
  });

  test('an FMU that never gets the input that it needs fails with its own error', async (t) => {
    const setup = { files: { 'g.fmu': gainFmu(t) }, model: 'g.fmu', params: { least: '1' } };
    const { error, events } = await play(t, 'fmu', { ...setup, inputs: [[0.5, 'u', '3']] });
    assert.match(error, /fmi2ExitInitializationMode failed/);
    assert.deepEqual(events, []);
  });

  test('its ports and units are known before it runs', async (t) => {
    const definitions = `<UnitDefinitions><Unit name="mm"><BaseUnit m="1" factor="0.001"/></Unit></UnitDefinitions>
      <TypeDefinitions><SimpleType name="Length"><Real unit="mm"/></SimpleType></TypeDefinitions>`;
    const { ports } = await load(
      t,
      gainFmu(t, { definitions, u: 'unit="degC" relativeQuantity="true"', y: 'declaredType="Length"' }),
    );
    assert.deepEqual([ports.inputs, ports.outputs], [['u'], ['y', 'first', 'now']]);
    assert.deepEqual(ports.units.u, { name: 'degC', relative: true });
    assert.deepEqual([ports.units.y.name, ports.units.y.base.m, ports.units.y.base.factor], ['mm', 1, 0.001]);
  });

  test('1500 mm reaches initialisation as 1.5 m, and the Initial of a link as it is written', async (t) => {
    const fmu = gainFmu(t, { u: 'unit="m"', y: 'unit="mm"' });
    const domains = [domain('a', 'Process="p"', { c: 1500 }), domain('b', 'Process="p"'), domain('c', 'Process="p"')];
    const { sent } = await run(t, fmu, domains, ['a.y b.u', 'a.y c.u Delay="1s" Initial="7"']);
    assert.deepEqual([sent('b', 'first'), sent('c', 'first')], [[1.5], [7]]);
  });

  test('a program in its resources can be run, and a name may have a colon', async (t) => {
    const tool = unixFile('#!/bin/sh\ncat "$0 12:00.txt"\n', 0o100755);
    const fmu = gainFmu(t, {
      files: { 'resources/tool': tool, 'resources/tool 12:00.txt': Buffer.from('the tool ran') },
    });
    const { log } = await play(t, 'fmu', { files: { 'g.fmu': fmu }, model: 'g.fmu', options: { until: 10n ** 9n } });
    assert.match(log, /the tool ran/);
  });

  test('a zip with backslashes runs, and one of the whole folder is refused', async (t) => {
    const renamed = (rename) =>
      zipSync(Object.fromEntries(Object.entries(unzipSync(gainFmu(t))).map(([name, bytes]) => [rename(name), bytes])));
    const files = { 'g.fmu': renamed((name) => name.replaceAll('/', '\\')) };
    const { values } = await play(t, 'fmu', { files, model: 'g.fmu', params: { c: '7' }, options: { until: 1n } });
    assert.deepEqual(values, ['7.0', '0.0', '0.0']);
    const inFolder = renamed((name) => `gain/${name}`);
    await assert.rejects(load(t, inFolder), { name: 'InputError', message: /Zip the folder's files, not the folder/ });
  });

  test('a zip that leads outside its folder, or is over a limit, is refused', async (t) => {
    const many = Object.fromEntries(
      Array.from({ length: 10_000 }, (_, i) => [`resources/${i}`, [new Uint8Array(), { level: 0 }]]),
    );
    const huge = Buffer.from(gainFmu(t));
    // The unpacked size of the last entry in the zip's directory.
    huge.writeUInt32LE(2 ** 30 + 1, huge.lastIndexOf('PK\x01\x02') + 24);
    for (const [fmu, message] of [
      [
        gainFmu(t, { files: { 'resources/../../x': Buffer.from('x') } }),
        /"resources\/..\/..\/x" leads outside the FMU/,
      ],
      [gainFmu(t, { files: { 'resources/x': unixFile('..', 0o120777) } }), /is a symbolic link/],
      [gainFmu(t, { files: many }), /more than 10000 files/],
      [huge, /unpacks to over 1024 MiB/],
    ]) {
      await assert.rejects(load(t, fmu), { name: 'InputError', message });
    }
  });

  for (const [signal, fault] of Object.entries({ SIGKILL: 9, SIGSEGV: 11 })) {
    test(`nothing stays unpacked when its process dies of ${signal}`, async (t) => {
      const setup = { files: { 'g.fmu': gainFmu(t) }, model: 'g.fmu', params: { fault: `${fault}` } };
      const unpacked = watchUnpacked(t);
      assert.match((await play(t, 'fmu', setup)).error, new RegExp(signal));
      await until(() => unpacked().length === 0);
    });
  }

  test('nothing stays unpacked when the gateway is killed while the FMU is in a call', async (t) => {
    const fmu = gainFmu(t, { files: { 'resources/tool': unixFile('#!/bin/sh\n: > busy\nsleep 100\n', 0o100755) } });
    const folder = scratch(t, { 'g.fmu': fmu, 'run.xml': configuration([domain('g')]) });
    const unpacked = watchUnpacked(t);
    const { child } = startRise(folder, 'run', 'run.xml');
    t.after(() => child.kill('SIGKILL'));
    await until(() => fs.existsSync(path.join(folder, 'busy')));
    assert.equal(unpacked().length, 1);
    child.kill('SIGKILL');
    await until(() => unpacked().length === 0);
  });
});
