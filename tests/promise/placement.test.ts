import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { resume, run } from 'rise-gateway';
import { registry } from '../../dist/domains/registry.js';
import { configuration, csvRows, read, rise, scratch } from '../testing/command.js';

const TWO_SECONDS = '<TimeOp>00:00:02:000</TimeOp>';
const domain = (uri, model, type = 'DEVSSOA', content = '') =>
  `<Domain URI="${uri}" Type="${type}" Model="${model}">${content}</Domain>`;
/** Sends `expression` each second. */
const ticker = (head, expression) => `import { atomic } from 'rise-gateway/devs-soa';
import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
${head}
export default atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, internal() {},
  output: () => ({ out: ${expression} }) });`;

async function valuesOf(folder, options = {}) {
  const values = {};
  const onEvent = ({ from, value }) => (values[from] = [...(values[from] ?? []), value]);
  const summary = await run(path.join(folder, 'run.xml'), { transport: 'in-process', onEvent, ...options });
  return summary.error?.message ?? values;
}

const COUNTER = 'let n = 0; exports.next = () => ++n;';
for (const [kind, [head, expression]] of Object.entries({
  'the model itself': ['let n = 0;', '++n'],
  'a TypeScript import': ["import { next } from './typed.js';", 'next()'],
  'a dynamic import': ["const { next } = await import('./ty' + 'ped.ts');", 'next()'],
  'an imported CommonJS module': ["import { next } from './outer.cjs';", 'next()'],
  'a module that is required during the run': ['', "require('./inner.cjs').next()"],
  'required JSON': ['', "++require('./data.json').n"],
  'a package': ["import { next } from 'tally';", 'next()'],
})) {
  test(`two domains and two runs in one process share nothing in ${kind}`, async (t) => {
    const folder = scratch(t, {
      'run.xml': configuration([domain('a', 'm.mjs'), domain('b', 'm.mjs')], [], TWO_SECONDS),
      'm.mjs': ticker(head, expression),
      'typed.ts': 'let n: number = 0; export const next = (): number => ++n;',
      'outer.cjs': "exports.next = require('./inner.cjs').next;",
      'inner.cjs': COUNTER,
      'data.json': '{"n":0}',
    });
    fs.mkdirSync(path.join(folder, 'node_modules/tally'), { recursive: true });
    fs.writeFileSync(path.join(folder, 'node_modules/tally/index.js'), COUNTER);
    for (const _ of [1, 2]) assert.deepEqual(await valuesOf(folder), { a: ['1', '2'], b: ['1', '2'] });
  });
}

test('CD++ atomics in TypeScript share nothing either', async (t) => {
  const folder = scratch(t, {
    'run.xml': configuration([domain('a', 'm.ma', 'DCDpp'), domain('b', 'm.ma', 'DCDpp')], [], TWO_SECONDS),
    'm.ma': '[top]\ncomponents: s@Stamp\nout: out\nlink: out@s out\n',
    'Stamp.ts': `import { Atomic, seconds } from 'rise-gateway/cdpp';
      let n = 0;
      export class Stamp extends Atomic {
        static outputs = ['out'];
        initFunction() { this.holdIn('on', seconds(1)); }
        outputFunction() { this.sendOutput('out', ++n); }
      }`,
  });
  assert.deepEqual(await valuesOf(folder), { a: ['1'], b: ['1'] });
});

test('each start of a loaded model begins with fresh modules', async (t) => {
  const folder = scratch(t, { 'm.mjs': ticker('let n = 0;', '++n') });
  const model = await registry.load({ uri: 'a', type: 'DEVSSOA', folder, model: 'm.mjs', params: {} });
  for (const _ of [1, 2]) {
    const values = [];
    await run({ domains: { a: model } }, { until: 2_000_000_000n, onEvent: ({ value }) => values.push(value) });
    assert.deepEqual(values, ['1', '2']);
  }
});

test('an error names the file and the line, and not the copy', async (t) => {
  const folder = scratch(t, {
    'run.xml': configuration([domain('a', 'm.mjs')], [], TWO_SECONDS),
    'm.mjs': ticker('', 'missing()'),
  });
  assert.match(await valuesOf(folder), /failed \(m\.mjs:6\): missing is not defined/);
});

for (const [file, transport, head, expression] of [
  ['rate.mjs', 'in-process', "const { default: rate } = await import('./ra' + 'te.mjs');", 'rate'],
  ['rate.cjs', 'stream', '', "require('./ra' + 'te.cjs')"],
  [
    'rate.txt',
    'in-process',
    "import { readFileSync } from 'node:fs';",
    "readFileSync(new URL('rate.txt', import.meta.url), 'utf8')",
  ],
]) {
  test(`a run is not resumed once ${file} has changed, but a file that it only mentions may`, async (t) => {
    const folder = scratch(t, {
      'run.xml': configuration([domain('a', 'm.mjs')]),
      'm.mjs': ticker(`${head} // import './unused.mjs'`, expression),
      'rate.mjs': 'export default 1;',
      'rate.cjs': 'module.exports = 1;',
      'rate.txt': '1',
      'unused.mjs': '',
    });
    const out = path.join(folder, 'out');
    const controller = new AbortController();
    await valuesOf(folder, { out, transport, signal: controller.signal, onEvent: () => controller.abort() });
    for (const name of [file, 'unused.mjs']) fs.appendFileSync(path.join(folder, name), '\n');
    await assert.rejects(resume(out), ({ problems }) => {
      assert.deepEqual(
        problems.map((problem) => path.basename(problem.file)),
        [file],
      );
      return true;
    });
  });
}

/** A program that names a file, and warns, only in its reply to the stop. */
const PROGRAM = `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const last = { files: ['table.txt'], warnings: [{ message: 'the table is short.' }] };
  console.log(JSON.stringify(JSON.parse(line).op === 'stop' ? last : { next: null }));
});`;

test('a batch shows a warning once, and refuses a file that a program loaded during the runs', async (t) => {
  const folder = scratch(t, {
    'run.xml': configuration([`<Domain URI="a" Type="process" Command="'${process.execPath}' p.cjs"/>`]),
    'p.cjs': PROGRAM,
    'table.txt': '1',
  });
  const first = await rise(folder, 'batch', 'run.xml', '--replications', '2', '--out', 'b');
  assert.deepEqual([first.status, first.stderr], [0, 'warning: domain "a": the table is short.\n']);
  fs.writeFileSync(path.join(folder, 'table.txt'), '2');
  const second = await rise(folder, 'batch', 'run.xml', '--replications', '3', '--out', 'b');
  assert.equal(second.status, 2);
  assert.match(second.stderr, /^table\.txt: error: it has changed since/);
});

test('a batch ends when a file is edited between its runs, and keeps only the runs before', async (t) => {
  const edit = "require('node:fs').writeFileSync(new URL('rate.cjs', import.meta.url), 'module.exports = 2;')";
  const folder = scratch(t, {
    'run.xml': configuration([domain('a', 'm.mjs')], [], TWO_SECONDS),
    'm.mjs': ticker('', `[require('./rate.cjs'), ${edit}][0]`),
    'rate.cjs': 'module.exports = 1;',
  });
  const { status, stdout, stderr } = await rise(
    folder,
    ...'batch run.xml --replications 3 --jobs 1 --out b'.split(' '),
  );
  assert.equal(status, 1);
  assert.match(stdout, /1 of 3 runs done/);
  assert.match(stderr, /rate\.cjs.* has changed since/);
});

test('two spellings of a number are one set with one seed', async (t) => {
  const folder = scratch(t, {
    'run.xml': configuration([domain('a', 'm.mjs', 'DEVSSOA', '<Param Name="rate">1</Param>')], [], TWO_SECONDS),
    'm.mjs': ticker('', '1'),
  });
  const batch = async (value, out) => {
    const { stdout } = await rise(
      folder,
      ...`batch run.xml --replications 1 --sweep rate=${value} --out ${out}`.split(' '),
    );
    const [header, row] = csvRows(read(folder, out, 'runs.csv'));
    return [row[header.indexOf('seed')], /(\d) made now/.exec(stdout)[1]];
  };
  const [seed] = await batch('0.3', 'plain');
  assert.deepEqual(await batch('3E-01', 'other'), [seed, '1']);
  assert.deepEqual(await batch('0.30', 'other'), [seed, '0']);
});
