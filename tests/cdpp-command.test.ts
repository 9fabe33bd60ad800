import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'node:test';
import { lifeCells, lifeModel, plainLife } from '../bench/cdpp-life.js';
import { RISE, scratch } from '../domains/cdpp-wrapper/testing/command.js';
import { space } from '../domains/cdpp-wrapper/testing/models.js';

const single = (type, more = '') => `[top] components : a@${type} in : in out : out link : out@a out ${more}`;
const TICKS = single('Generator', '[a] distribution : constant value : 1');

test('values may be glued to flags, and events at the stop time run', (t) => {
  const { rise, read } = scratch(t, { 'model.ma': TICKS });
  assert.equal(
    rise('cdpp', '-t00:00:01:000', '-oa.out', '-l', 'a.log', '-Ly', '-w', '4-1', '--summary=s.json').status,
    0,
  );
  assert.equal(read('a.out'), '00:00:00:000:0 out  0.0\n00:00:01:000:0 out  1.0\n');
  assert.match(read('a.log'), /^(0 \/ L \/ Y .*\n){4}$/);
  const summary = { version: 1, status: 'DONE', profile: 'exact', events: 2, requests: 0, rounds: 2, seed: 0 };
  assert.deepEqual(JSON.parse(read('s.json')), { ...summary, time: '00:00:01:000' });
  assert.equal(rise('cdpp', '-o', '-t', '500ms', '-s').stdout, '00:00:00:000:0 out      0.00000\n00:00:00:000:0\n');
});

test('every bad flag is named, and nothing is run', (t) => {
  const { rise, read } = scratch(t, { 'model.ma': TICKS });
  const { status, stderr } = rise('cdpp', '-q0.1', '-t', '00:10:00', '--sed', '1', '-omodel.ma', '-LZ', '-m');
  assert.equal(status, 2);
  for (const text of ['-q (quantum)', '"00:10:00"', 'Did you mean "--seed"', 'overwrite', '"Z"', '-m needs a value']) {
    assert.ok(stderr.includes(text), `${text} in ${stderr}`);
  }
  assert.equal(read('model.ma'), TICKS);
  assert.match(rise('cdpp', '-mmodle.ma').stderr, /cannot read "modle.ma".*Did you mean "model.ma"/);
});

test('-d sets the tolerance, and a failed run exits with 1 and keeps its log', (t) => {
  const { rise, read } = scratch(t, { 'model.ma': space(['5 100 { (0,0) = 0.4 }']) });
  const { status, stderr } = rise('cdpp', '-d0.5', '-llog', '--summary', 's.json');
  assert.equal(status, 1);
  assert.match(stderr, /^error: at 00:00:00:100, cell s\(0,0\): no rule is true/);
  assert.match(read('log'), /Y \/ 00:00:00:100:0 \/ s\(0,0\)\(02\) \/ out \/ +5.00000 \/ s\(01\)/);
  assert.equal(JSON.parse(read('s.json')).status, 'ERROR');
});

test('files read alike in any encoding, line end and letter case', (t) => {
  const model = `% año\n#include(Rules.INC)\n${space(['#Macro(r)'], { initialCellsValue: 'start.val' })}`;
  const texts = {
    'M.ma': model,
    'rules.inc': '#BeginMacro(r)\n{ (0,0) + 1 } 1 { t }\n#EndMacro\n',
    'START.val': '(0,0) = 4\n',
  };
  const encodings = [
    (text) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1'),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  ];
  for (const encode of encodings) {
    const { rise } = scratch(
      t,
      Object.fromEntries(Object.entries(texts).map(([name, text]) => [`In/${name}`, encode(text)])),
    );
    const { stdout, stderr } = rise('cdpp', '-min/m.MA', '-t1ms', '-l', '-LY');
    assert.equal(stderr, '');
    assert.deepEqual(stdout.match(/\d\.0+/g), ['4.00000', '5.00000']);
  }
});

test("users' classes are found beside the model, and only their modules are run", (t) => {
  const atomic = (declaration, body) => `import { Atomic, seconds } from 'rise-gateway/cdpp';
    ${declaration} extends Atomic { static outputs = ['out']; initFunction() { this.holdIn('on', seconds(1)); }
    outputFunction() { ${body} } }`;
  const { rise } = scratch(t, {
    'model.ma': `[top] components : a@queue b@Bell c@Generator out : out link : out@a out link : out@b out link : out@c out
      [c] distribution : constant value : 9`,
    'QUEUE.ts': atomic('export default class', "this.sendOutput('out', 'mine' as string);"),
    'all.mjs': atomic('export class Bell', "this.sendOutput('out', 2);"),
    'generator.mjs': 'export default {};',
    'other.mjs': 'process.exit(9);',
    'bad.ma': single('Faulty'),
    'faulty.mjs': atomic('export default class', "throw new Error('no');"),
  });
  const { stdout, stderr } = rise('cdpp', '-o', '-t1s', '-w1-0');
  assert.equal(stdout, '00:00:00:000:0 out 0\n00:00:01:000:0 out "mine"\n00:00:01:000:0 out 2\n', stderr);
  assert.match(rise('cdpp', '-mbad.ma').stderr, /at 00:00:01:000, atomic "a": no \(.*faulty\.mjs:3\)/);
});

test('Ctrl-C keeps what was recorded, even when an atomic never returns', async (t) => {
  const { folder, read } = scratch(t, {
    'model.ma': single('Stuck'),
    'stuck.mjs': `import { writeSync } from 'node:fs'; import { Atomic } from 'rise-gateway/cdpp';
      export default class extends Atomic { static outputs = ['out'];
        initFunction() { this.holdIn('on', 0n); }
        outputFunction() { this.sendOutput('out', 7); }
        internalFunction() { writeSync(1, 'stuck'); for (;;); } }`,
  });
  const child = spawn(process.execPath, [RISE, 'cdpp', '-oout', '--summary', 's.json'], { cwd: folder });
  t.after(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  assert.deepEqual(await once(child, 'exit'), [130, null]);
  assert.equal(read('out'), '00:00:00:000:0 out      7.00000\n');
  assert.equal(JSON.parse(read('s.json')).status, 'ABORTED');
});

test('the last grid that drawlog prints for Life is that of a plain loop', (t) => {
  const cells = lifeCells(40);
  const { rise } = scratch(t, { 'model.ma': lifeModel(40, cells) });
  rise('cdpp', '-t3s', '-llife.log');
  const { stdout } = rise('drawlog', '-llife.log', '-t3s', '-f1', '-w1', '-p0');
  assert.equal(stdout.replaceAll('\n', ''), plainLife(40, cells, 30).cells.join(''));
});

test("drawlog reads a classic log and CD++ 4.1's index, without the model's atomics", (t) => {
  const { rise } = scratch(t, {
    'model.ma': space(['0 1 {t}'], { dim: '(1,2)' }, '[top] components : x@Missing'),
    classic: 'Mensaje Y / 00:00:00:100 / s(0,1)(04) / out /      3.00000 para s(02)\r\n',
    index: '[logfiles]\ntop : index09\ns : index01 \n',
    index01: '0 / L / Y / 00:00:00:100:0 / s(0,1)(03) / out /      3.00000 / s(01)\n',
    other: 'Mensaje Y / 00:00:00:100 / s(5,1)(04) / out /      3.00000 para s(02)\n',
  });
  for (const log of ['-lclassic', '-lindex'])
    assert.equal(rise('drawlog', log, '-cS', '-f1', '-w2', '-p0').stdout, '\n 0 0\n\n 0 3\n');
  assert.match(rise('drawlog', '-lother').stderr, /^other:1: error: \(5,1\) is outside/);
});
