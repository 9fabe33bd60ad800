// A results folder holds one run, and no file is lost on the way from one run to the next.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { resume, run } from 'rise-gateway';
import { copyOf } from '../compatibility/fixtures.js';
import { configuration, read, rise, scratch, startRise, until } from '../testing/command.js';
import { counter } from '../testing/server.js';

// Writes a file as it starts. Its argument says how it then goes on.
const SCRIBE = `
mkdir -p "$RISE_OUT_DIR/tables"; echo "$1" > "$RISE_OUT_DIR/tables/$1.txt"; echo "$1" > "$RISE_OUT_DIR/last.txt"
[ "$1" = fails ] && exit 3
[ "$1" = hangs ] && exec sleep 60
while read -r _; do echo '{"next":null,"inputs":["in"],"outputs":["out"]}'; done`;

const scribe = (uri, mode, links = []) =>
  configuration([`<Domain URI="${uri}" Type="process" Command="sh scribe.sh ${mode}"/>`], links);

function workshop(t, out = 'out') {
  const folder = scratch(t, { 'scribe.sh': SCRIBE });
  const at = (...names) => path.join(folder, out, ...names);
  const go = (name, text, options = {}) => {
    fs.writeFileSync(path.join(folder, name), text);
    return run(path.join(folder, name), { out: at(), restarts: 0, ...options });
  };
  return { folder, at, go };
}

const contentOf = (folder) =>
  Object.fromEntries(
    fs.readdirSync(folder, { recursive: true }).map((name) => {
      const file = path.join(folder, name);
      return [name, fs.statSync(file).isFile() ? fs.readFileSync(file, 'latin1') : 'a folder'];
    }),
  );

for (const journal of [true, false]) {
  test(`the same configuration quietly replaces all that it wrote, and no more (journal: ${journal})`, async (t) => {
    const { at, go } = workshop(t);
    await go('a.xml', scribe('mill', 'first'), { journal });
    fs.writeFileSync(at('events-sheet.csv'), '\ufeffseconds,time,step,from,from_port,to,to_port,value\r\n');
    fs.writeFileSync(at('mill/notes.txt'), 'mine');
    for (const mode of ['second', 'third']) {
      assert.deepEqual((await go('a.xml', scribe('mill', mode), { journal })).warnings, []);
      assert.deepEqual(fs.readdirSync(at('mill/tables')), [`${mode}.txt`]);
    }
    assert.equal(read(at('mill/notes.txt')), 'mine');
    assert.deepEqual(
      ['events-sheet.csv', 'earlier-run'].filter((name) => fs.existsSync(at(name))),
      [],
    );
  });
}

test("another model's results are set aside, one run at a time", async (t) => {
  const { at, go } = workshop(t);
  await go('a.xml', scribe('mill', 'first'));
  const { warnings } = await go('b.xml', scribe('kiln', 'second'));
  assert.match(warnings[0], /another model's results.*earlier-run/);
  assert.deepEqual([fs.existsSync(at('mill')), read(at('earlier-run/mill/last.txt'))], [false, 'first\n']);
  assert.doesNotMatch(warnings[0], /in place of/);
  assert.match((await go('c.xml', scribe('oven', 'third'))).warnings[0], /in place of the run that was there/);
  assert.deepEqual(
    fs.readdirSync(at()).filter((name) => name.startsWith('earlier')),
    ['earlier-run'],
  );
  assert.deepEqual([fs.existsSync(at('earlier-run/mill')), read(at('earlier-run/kiln/last.txt'))], [false, 'second\n']);
});

test('a result that the user has edited is set aside, not deleted', async (t) => {
  const { at, go } = workshop(t);
  await go('a.xml', scribe('mill', 'first'));
  fs.appendFileSync(at('mill/last.txt'), 'my remark');
  const later = new Date(Date.now() + 60_000);
  fs.utimesSync(at('mill/last.txt'), later, later);
  const { warnings } = await go('a.xml', scribe('mill', 'second'));
  assert.match(warnings[0], /edited after their run, such as "mill\/last.txt"/);
  assert.equal(read(at('earlier-run/mill/last.txt')), 'first\nmy remark');
});

test("in the model's own folder, the user's files and links stay", async (t) => {
  const { at, go } = workshop(t, '.');
  const elsewhere = scratch(t, { 'data.txt': 'mine' });
  const own = ['mill/source.py', 'earlier-run/thesis.txt', 'summary.json'];
  for (const name of own) {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), 'mine');
  }
  assert.match((await go('a.xml', scribe('mill', 'first'))).warnings[0], /kept as "summary.json.kept"/);
  fs.symlinkSync(elsewhere, at('mill/link'));
  for (const uri of ['kiln', 'oven', 'mill']) await go(`${uri}.xml`, scribe(uri, 'next'));
  for (const name of ['mill/source.py', 'earlier-run/thesis.txt', 'summary.json.kept', 'mill/link/data.txt'])
    assert.equal(read(at(name)), 'mine');
});

test('a wrong port on a program, or a program that fails as it starts, leaves the last results whole', async (t) => {
  const { at, go } = workshop(t);
  await go('a.xml', scribe('mill', 'first'));
  const before = contentOf(at());
  await assert.rejects(go('a.xml', scribe('mill', 'second', ['mill.outt mill.in'])), /no output port "outt"/);
  assert.deepEqual(contentOf(at()), before);
  assert.equal((await go('a.xml', scribe('kiln', 'fails'))).status, 'ERROR');
  assert.deepEqual(contentOf(at()), before);
});

test('a slow start is told of, and a kill during it loses nothing', async (t) => {
  const { folder, at, go } = workshop(t);
  await go('a.xml', scribe('mill', 'first'));
  fs.writeFileSync(path.join(folder, 'b.xml'), scribe('kiln', 'hangs'));
  const slow = startRise(folder, 'run', 'b.xml', '--out', 'out', '--stall', '200ms');
  await until(() => slow.stderr.includes('"kiln" is still starting'));
  slow.child.kill('SIGKILL');
  await slow.ended;
  await go('c.xml', scribe('oven', 'third'));
  assert.equal(read(at('earlier-run/mill/last.txt')), 'first\n');
});

test("the release's stopped run is set aside, and resumes there", async (t) => {
  const folder = copyOf(t, 'model', 'stopped');
  const out = path.join(folder, 'stopped');
  const before = contentOf(out);
  const { warnings } = await run(path.join(folder, 'model/strip.xml'), { out, transport: 'in-process' });
  assert.match(warnings[0], /"rise resume".*earlier-run/);
  const { '.rise-run.json': _, ...kept } = contentOf(path.join(out, 'earlier-run'));
  assert.deepEqual(kept, before);
  const resumed = await resume(path.join(out, 'earlier-run'), { realtime: 1000, transport: 'in-process' });
  assert.equal(resumed.status, 'DONE');
  assert.equal(read(out, 'earlier-run/events.csv'), read(out, 'events.csv'));
});

test('a resumed run that differs from its record leaves every file as it was', async (t) => {
  const folder = scratch(t, {
    'm.mjs': `import { atomic } from 'rise-gateway/devs-soa';
      const output = () => ({ out: process.pid });
      export default atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, internal() {}, output });`,
    'c.xml': configuration(['<Domain URI="clock" Type="DEVSSOA" Model="m.mjs"/>']),
  });
  const out = path.join(folder, 'out');
  const controller = new AbortController();
  await run(path.join(folder, 'c.xml'), { out, signal: controller.signal, onEvent: () => controller.abort() });
  fs.appendFileSync(path.join(out, 'journal'), 'torn');
  const before = contentOf(out);
  const { status, stderr } = await rise(folder, 'resume', 'out');
  assert.equal(status, 1);
  assert.match(stderr, /differs from the record/);
  assert.doesNotMatch(stderr, /upgrading/);
  assert.deepEqual(contentOf(out), before);
});

test("the release's run of twin random models resumes with its old numbers, and says so", async (t) => {
  const out = path.join(copyOf(t, 'corrected'), 'corrected/twins');
  const recorded = read(out, 'events.csv');
  const { status, warnings } = await resume(out, { realtime: 1000, transport: 'in-process' });
  assert.equal(status, 'DONE');
  assert.match(warnings.join(), /same random numbers/);
  assert.ok(read(out, 'events.csv').startsWith(recorded));
});

test("the release's run that shared module state is not resumed, says why, and stays whole", async (t) => {
  const out = path.join(copyOf(t, 'corrected'), 'corrected/shared');
  // As the release left them. Git keeps no empty folder.
  for (const name of ['east', 'west']) fs.mkdirSync(path.join(out, name));
  const before = contentOf(out);
  const { status, error } = await resume(out, { realtime: 1000, transport: 'in-process' });
  assert.equal(status, 'ERROR');
  assert.match(error.message, /differs from the record.*release 0\.1\.0.*docs\/upgrading\.md/s);
  assert.deepEqual(contentOf(out), before);
});

test("the release's run that chose the plain profile resumes under it", async (t) => {
  const out = path.join(copyOf(t, 'corrected'), 'corrected/mixed');
  const recorded = read(out, 'events.csv');
  const { status, profile } = await resume(out, { realtime: 1000, transport: 'in-process' });
  assert.deepEqual([status, profile], ['DONE', 'plain']);
  assert.ok(read(out, 'events.csv').startsWith(recorded));
});

test('a resumed run that is interrupted before it has caught up leaves the longer record', async (t) => {
  const folder = scratch(t, {
    'm.mjs': counter(20),
    'c.xml': configuration(['<Domain URI="c" Type="DEVSSOA" Model="m.mjs"/>'], [], '<TimeOp>80s</TimeOp>'),
  });
  const out = path.join(folder, 'out');
  const interruptedAt = (last) => {
    const controller = new AbortController();
    return { signal: controller.signal, onEvent: ({ value }) => value === last && controller.abort() };
  };
  await run(path.join(folder, 'c.xml'), { out, ...interruptedAt('50') });
  const before = contentOf(out);
  assert.equal((await resume(out, interruptedAt('1'))).status, 'ABORTED');
  assert.deepEqual(contentOf(out), before);
  assert.equal((await resume(out)).events, 80);
});

test('a file that the model is read from is not taken for an earlier result', async (t) => {
  const { at, go } = workshop(t, '.');
  const handMade = 'time,step,from,from_port,to,to_port,value\n00:00:01:000,0,a,out,,,7\n';
  fs.writeFileSync(at('events.csv'), handMade);
  fs.writeFileSync(
    at('m.mjs'),
    `import fs from 'node:fs';
    fs.readFileSync(new URL('events.csv', import.meta.url));
    ${counter()}`,
  );
  await go('a.xml', configuration(['<Domain URI="c" Type="DEVSSOA" Model="m.mjs"/>'], [], '<TimeOp>1s</TimeOp>'));
  assert.equal(read(at('events.csv.kept')), handMade);
});
