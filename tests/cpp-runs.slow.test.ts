// C++ atomics in whole runs: beside other components, split, bridged, killed and resumed.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { configuration, csvRows, isRunning, read, rise, scratch, startRise, until } from './testing/command.js';
import { alone, DICE, DICE_SECTION, outputsIn, RELAY, skip } from './testing/cpp.js';
import { skip as lacksPython } from './testing/python.js';
import { TestServer, unzip } from './testing/server.js';

const MIXED = `[top]
components : source@Generator first@Relay strip dice@Dice second@Relay
out : doubled cell thrown
link : out@source in@first    link : out@first doubled    link : out@first in@strip    link : out@strip cell
link : out@dice in@second     link : out@second thrown
[source]
distribution : constant    value : 2    initial : 1
[strip]
type : cell    dim : (1,2)    delay : transport    border : nowrapped    defaultDelayTime : 100
neighbors : (0,0) (0,-1)    initialValue : 0    localTransition : shift
in : in    out : out    link : in in@strip(0,0)    link : out@strip(0,1) out
[shift]
rule : { (0,-1) } 100 { cellpos(1) = 1 }
rule : { (0,0) } 100 { t }
${DICE_SECTION}`;

async function succeeds(folder, ...args) {
  const result = await rise(folder, ...args);
  assert.equal(result.status, 0, result.stderr);
  return result;
}

test('beside built-ins and cells, a split model writes the files of the whole', { skip }, async (t) => {
  const folder = scratch(t, { 'relay.h': RELAY, 'dice.h': DICE, 'model.ma': MIXED });
  const whole = await succeeds(folder, 'cdpp', '-t4s', '-owhole.out', '-lwhole.log');
  const fixed = outputsIn(read(folder, 'whole.out')).filter((line) => !line.includes('thrown'));
  assert.deepEqual(fixed, ['0 cell 0', '1000 doubled 2', '1200 cell 2', '3000 doubled 4', '3200 cell 4']);
  assert.match(whole.stderr, /^warning: at 00:00:02:000, atomic "second" gets input just as .* --ties classic/m);

  const split = await succeeds(folder, 'cdpp', '-t4s', '-osplit.out', '-lsplit.log', '--partitions', '2');
  for (const ending of ['out', 'log']) assert.equal(read(folder, `split.${ending}`), read(folder, `whole.${ending}`));
  assert.match(split.stderr, /first got 2 at 00:00:02:000/);
});

test("a RISE server's configuration lists the sources, and an edit to one is noticed", { skip }, async (t) => {
  const files =
    '<File ftype="ma">m.ma</File><File ftype="ev">m.ev</File><File ftype="hdr" class="Relay">code/Relay.h</File>';
  const folder = scratch(t, {
    'm.ma': alone('Relay'),
    'm.ev': '00:00:01:000 in 4\n00:00:03:000 in -8\n',
    'c.xml': `<ConfigFramework><Files>${files}</Files></ConfigFramework>`,
  });
  fs.mkdirSync(path.join(folder, 'code'));
  fs.writeFileSync(path.join(folder, 'code/relay.h'), RELAY);
  // On -8, the atomics' process is killed, once.
  const { stdout } = await succeeds(folder, 'run', 'c.xml');
  assert.match(stdout, /Recovery: .* 1 restart/);
  assert.deepEqual(outputsIn(read(folder, 'results/m/m.out')), ['2000 out 8', '4000 out -16']);
  assert.equal(read(folder, 'results/m/debug.log'), 'it got 4 at 00:00:01:000\nit got -8 at 00:00:03:000\n');

  fs.writeFileSync(path.join(folder, 'code/relay.h'), RELAY.replace('2 * held', '3 * held'));
  const journal = path.join(folder, 'results/journal');
  fs.truncateSync(journal, fs.statSync(journal).size - 1);
  const resumed = await rise(folder, 'resume', 'results');
  assert.equal(resumed.status, 2);
  assert.match(resumed.stderr, /relay\.h.*changed/);
  const { stdout: edited } = await succeeds(folder, 'cdpp', '-mm.ma', '-em.ev', '--sources', 'code', '-o');
  assert.deepEqual(outputsIn(edited), ['2000 out 12', '4000 out -24']);
});

test('a server compiles uploaded C++ only for an account that may run code', { skip }, async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  await server.addAccount('ann');
  const listed =
    '<File ftype="ma">m.ma</File><File ftype="ev">m.ev</File><File ftype="hdr" class="Relay">relay.h</File>';
  const files = { 'm.ma': alone('Relay'), 'm.ev': '00:00:01:000 in 4\n', 'relay.h': RELAY };
  const framework = await server.create(
    'f',
    `<ConfigFramework><Files>${listed}</Files></ConfigFramework>`,
    files,
    'ann',
  );
  assert.match(await server.failure(framework), /relay\.h:4: .*"Relay" is code/);
  await server.ok('PUT', '/cdpp/admin/accounts/ann', { body: { mayRunCode: true } });
  const results = await server.run(framework);
  assert.deepEqual(outputsIn(results['results/SimOut.out']), ['2000 out 8']);
  const logs = unzip((await server.ok('GET', `${framework}/debug`)).bytes);
  assert.match(Object.values(logs).join(), /it got 4 at 00:00:01:000/);
});

for (const [signal, status] of [
  ['SIGINT', 130],
  ['SIGKILL', null],
]) {
  test(`an atomic that never returns, and what it started, end with the run (${signal})`, { skip }, async (t) => {
    const folder = scratch(t, { 'relay.h': RELAY, 'model.ma': alone('Relay'), 'in.ev': '00:00:01:000 in -7\n' });
    const running = startRise(folder, 'cdpp', '-ein.ev');
    t.after(() => running.child.kill('SIGKILL'));
    const pidIn = (name) => fs.existsSync(path.join(folder, name)) && Number(read(folder, name));
    const pids = [await until(() => pidIn('atomics.pid')), pidIn('helper.pid')];
    assert.ok(pids.every(isRunning));
    running.child.kill(signal);
    assert.equal((await running.ended).status, status);
    await until(() => !pids.some(isRunning));
  });
}

test('classic ties: input comes before the timer, in a command and in a domain', { skip }, async (t) => {
  const domain = (more) => configuration([`<Domain URI="m" Type="DCDpp" Model="model.ma" Events="in.ev" ${more}/>`]);
  const folder = scratch(t, {
    'relay.h': RELAY,
    'model.ma': alone('Relay'),
    'in.ev': '00:00:01:000 in 1\n00:00:02:000 in 5\n',
    'c.xml': domain('Ties="classic"'),
    'split.xml': domain('Ties="classic" Partitions="2"'),
  });
  const outputs = async (ties) => outputsIn((await succeeds(folder, 'cdpp', '-ein.ev', '-o', '--ties', ties)).stdout);
  assert.deepEqual(
    [await outputs('parallel'), await outputs('classic')],
    [['2000 out 2', '3000 out 10'], ['3000 out 10']],
  );
  await succeeds(folder, 'run', 'c.xml', '--transport', 'in-process');
  assert.deepEqual(outputsIn(read(folder, 'results/m/model.out')), ['3000 out 10']);
  for (const args of [
    ['check', 'split.xml'],
    ['cdpp', '--ties=classic', '--partitions=2'],
  ]) {
    const { status, stderr } = await rise(folder, ...args);
    assert.equal(status, 2);
    assert.match(stderr, /needs the model in one piece/);
  }
});

test('the canal example lifts its barges in both profiles', { skip: skip || lacksPython }, async (t) => {
  const folder = scratch(t);
  await succeeds(folder, 'init', 'demo', '--example', 'canal');
  for (const profile of ['exact', 'plain']) {
    await succeeds(folder, 'run', 'demo/canal.xml', '--profile', profile, '--out', profile);
    const minutes = (time) => Number(time.slice(0, 2)) * 60 + Number(time.slice(3, 5));
    const lifted = csvRows(read(folder, profile, 'events.csv')).filter((row) => row[3] === 'lifted');
    // Barges 1 and 2 fill the lock at 2 and at 47. Barge 3 enters at 22 and at 67, and waits 5 minutes for company.
    assert.deepEqual(
      lifted.map((row) => `${row[6]} at ${minutes(row[0])}`),
      ['1 at 12', '2 at 12', '3 at 37', '1 at 57', '2 at 57', '3 at 82'],
    );
    assert.match(read(folder, profile, 'lock/debug.log'), /^00:12:00:000 lifted 2, with 1 left below\n/);
  }
});
