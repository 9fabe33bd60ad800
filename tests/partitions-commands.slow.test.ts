import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { inProcessDomain } from '../gateway/launch/loaded-domain.js';
import { readSource, runSource } from '../gateway/launch/run-source.js';
import { configuration, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';

const SECOND = 1_000_000_000n;

/** A wave runs down a ring of cells, and a counter in the last partition reports each arrival. */
const FILES = {
  'ring.ma': `[top]
components : ring n@Counter
in : in
out : out mid
link : in in@ring
link : end@ring in@n
link : out@n out
link : mid@ring mid
link : out@n mid
[ring]
type : cell dim : (8,2) delay : transport defaultDelayTime : 100 border : wrapped
neighbors : (0,0) (-1,0) initialValue : 0 initialRowValue : 0 12 localTransition : r
in : in
out : end mid
link : in in@ring(2,1)
link : out@ring(7,0) end
link : out@ring(1,1) mid
[r]
rule : { (-1,0) } 250 { t }`,
  'ring.ev': '00:00:01:100 in 7\n',
  'counter.mjs': `import { writeFileSync } from 'node:fs';
import { Atomic } from 'rise-gateway/cdpp';
export class Counter extends Atomic {
  static inputs = ['in'];
  static outputs = ['out'];
  count = 0;
  initFunction() { writeFileSync(new URL('counter.pid', import.meta.url), String(process.pid)); }
  externalFunction() {
    if (this.parameters.number('fails', 0) > 0) console.log('count', this.count);
    if (++this.count === this.parameters.number('fails', -1)) throw new Error('worn out');
    this.sendOutput('out', this.count);
  }
}`,
  'queue.ma': `[top]
components : q@Queue
in : in
out : out
link : in in@q
link : out@q out
link : out@q done@q
[q]
preparation : 0:0:1:0`,
};
const shares = (element, ip = 'localhost') =>
  `<DCDpp><${element}s><${element} IP="${ip}" PORT="8080"><ZONE>ring(0,0)...(3,1)</ZONE></${element}>
<${element} IP="127.0.0.1" PORT="8080"><ZONE>ring(4,0)..(7,1)</ZONE><MODEL>n</MODEL></${element}></${element}s></DCDpp>`;
const config = (attributes = '', inside = '') =>
  configuration(
    [
      `<Domain URI="ring" Type="DCDpp" Model="ring.ma" Events="ring.ev" ${attributes}>${inside}
<DrawLog><CoupledModel>ring</CoupledModel></DrawLog></Domain>`,
      '<Domain URI="queue" Type="DCDpp" Model="queue.ma"/>',
    ],
    ['ring.OUT queue.in', 'queue.out ring.in Delay="00:00:00:010"'],
    '<TimeOp>00:00:20:000</TimeOp>',
  );

function resultsIn(...names) {
  const folder = path.join(...names);
  const files = fs.readdirSync(folder, { recursive: true }).filter((name) => /\.(csv|out|log|drw|jsonl)$/.test(name));
  return Object.fromEntries(files.sort().map((name) => [name, read(folder, name)]));
}

function runHere(folder, file, options = {}, source = {}) {
  const out = path.join(folder, path.parse(file).name);
  return runSource(
    { ...readSource(path.join(folder, file), registry), ...source },
    { out, transport: 'in-process', ...options },
  );
}

test('rise cdpp --partitions writes the files of the whole model, and counts its requests', async (t) => {
  const folder = scratch(t, FILES);
  const run = async (count) => {
    const flags = ['-mring.ma', '-ering.ev', '-t5s', '-w8-1', '-llog', '-oout', '--summary=summary'];
    const { status, stderr } = await rise(folder, 'cdpp', ...flags, '--partitions', count);
    assert.deepEqual([status, stderr], [0, '']);
    return { log: read(folder, 'log'), out: read(folder, 'out'), ...JSON.parse(read(folder, 'summary')) };
  };
  const [whole, split] = [await run('1'), await run('3')];
  assert.ok(whole.events > 5 && split.requests > 0);
  assert.deepEqual({ ...split, requests: 0 }, whole);
  assert.match((await rise(folder, 'cdpp', '--partitions', '65')).stderr, /at most 64/);
});

test('an error in a partition is reported, and what came before it is kept', async (t) => {
  const folder = scratch(t, { ...FILES, 'ring.ma': `${FILES['ring.ma']}\n[n]\nfails : 4\n` });
  await rise(folder, 'cdpp', '-mring.ma', '-owhole');
  const { status, stderr } = await rise(folder, 'cdpp', '-mring.ma', '-osplit', '--partitions=2');
  assert.equal(status, 1);
  assert.match(stderr, /error: at 00:00:03:750.*"ring.part2".*atomic "n": worn out \(.*counter.mjs:10\)/);
  assert.match(stderr, /^count 2$/m);
  assert.ok(
    read(folder, 'split').includes('out      3.00000') && read(folder, 'whole').startsWith(read(folder, 'split')),
  );
});

test('each way to ask for partitions gives the results of the whole domain', async (t) => {
  const folder = scratch(t, {
    ...FILES,
    'whole.xml': config(),
    'count.xml': config('Partitions="3"'),
    'servers.xml': config('', shares('Server')),
    'far.xml': config('', shares('Partition', '192.0.2.7')),
  });
  const whole = await runHere(folder, 'whole.xml');
  assert.deepEqual(Object.keys(resultsIn(folder, 'whole')).slice(3), [
    'ring/ring.drw',
    'ring/ring.log',
    'ring/ring.out',
  ]);
  for (const name of ['count', 'servers', 'far']) {
    const { status, domains, traffic, warnings } = await runHere(folder, `${name}.xml`);
    assert.deepEqual([status, domains[1].uri, traffic], ['DONE', 'ring.part2', whole.traffic]);
    assert.deepEqual(resultsIn(folder, name), resultsIn(folder, 'whole'));
    assert.match(warnings.join(), name === 'far' ? /"192.0.2.7:8080" runs on this machine instead\.$/ : /^$/);
  }

  const placed = [];
  const place = async ({ spec, share }, environment) => {
    if (!share) return undefined;
    placed.push(share.ip);
    return inProcessDomain(spec.uri, await registry.load(JSON.parse(JSON.stringify(spec))), environment);
  };
  assert.deepEqual((await runHere(folder, 'far.xml', {}, { place })).warnings, []);
  assert.deepEqual([placed, resultsIn(folder, 'far')], [['192.0.2.7', '127.0.0.1'], resultsIn(folder, 'whole')]);

  await runHere(folder, 'whole.xml', { profile: 'plain' });
  const plain = await runHere(folder, 'count.xml', { profile: 'plain' });
  assert.match(plain.warnings.join(), /"ring" runs whole/);
  assert.deepEqual(resultsIn(folder, 'count'), resultsIn(folder, 'whole'));
});

test('events and links can be added to a split domain, and it can leave', async (t) => {
  const folder = scratch(t, { ...FILES, 'whole.xml': config(), 'split.xml': config('Partitions="3"') });
  const link = { from: { uri: 'ring', port: 'mid' }, to: { uri: 'queue', port: 'in' }, delay: SECOND };
  const changes = [
    { at: 5n * SECOND, events: [{ uri: 'ring', port: 'in', value: '9' }], links: [link] },
    { at: 15n * SECOND, leave: ['ring'] },
  ];
  const mistakes = [{ events: [{ uri: 'ring', port: 'from partitions', value: '1' }] }, { leave: ['ring.part1'] }];
  for (const name of ['whole', 'split']) {
    let asked = Promise.resolve([]);
    const onStart = ({ change }) => {
      asked = Promise.allSettled([...mistakes, ...changes].map(change));
    };
    assert.equal((await runHere(folder, `${name}.xml`, { onStart, realtime: 10 })).status, 'DONE');
    const [port, part, first, second] = await asked;
    assert.deepEqual([first.value, second.value], [5n * SECOND, 15n * SECOND]);
    assert.match(port.reason.message, /"ring" has no input port/);
    assert.match(part.reason.message, /"ring.part1"/);
  }
  assert.match(read(folder, 'split/events.csv'), /00:00:05:000,0,,,ring,in,9\n.*ring,mid,queue,in/s);
  assert.deepEqual(resultsIn(folder, 'split'), resultsIn(folder, 'whole'));
});

test('rise check names overlaps and gaps', async (t) => {
  const folder = scratch(t, {
    ...FILES,
    'c.xml': config('', shares('Server').replace('(4,0)..(7,1)', '(3,0)..(6,1)')),
  });
  const { status, stdout, stderr } = await rise(folder, 'check', 'c.xml');
  assert.equal(status, 2);
  assert.match(stdout + stderr, /c.xml:2: .*2 cells, from ring\(7,0\) on, are in no partition/);
  assert.match(stdout + stderr, /c.xml:3: .*2 cells, from ring\(3,0\) on, are in both partition 1 and partition 2/);
});

test('a killed partition and a killed gateway change no result, and a partition can be replayed', async (t) => {
  const folder = scratch(t, { ...FILES, 'whole.xml': config(), 'split.xml': config('Partitions="2"') });
  await runHere(folder, 'whole.xml');
  const rows = () =>
    (fs.existsSync(`${folder}/results/events.csv`) ? read(folder, 'results/events.csv') : '').split('\n');
  const running = startRise(folder, 'run', 'split.xml', '--realtime', '4');
  await until(() => rows().length > 5);
  const pid = read(folder, 'counter.pid');
  process.kill(Number(pid), 'SIGKILL');
  await until(() => read(folder, 'counter.pid') !== pid);
  const before = rows().length;
  await until(() => rows().length > before + 3);
  running.child.kill('SIGKILL');
  assert.match((await running.ended).stderr, /domain "ring.part2" died/);

  const resumed = await rise(folder, 'resume', 'results', '--realtime', '1000');
  assert.match(resumed.stdout, /DONE.*1 resumption/s, resumed.stderr);
  assert.deepEqual(resultsIn(folder, 'results'), resultsIn(folder, 'whole'));
  assert.match((await rise(folder, 'replay', 'results', '--domain', 'ring.part1')).stdout, /did as the record says/);
});

const FIRE = fromRoot('../shared/cdpp/corpus/paper-fire');
const skip = !fs.existsSync(FIRE) && 'the published models are not in ../shared';

test("the papers' fire takes at most 300 requests on two partitions", { skip }, async (t) => {
  const { model, stop } = JSON.parse(read(FIRE, 'case.json'));
  const flags = ['-m', path.join(FIRE, model), '-t', stop, '--partitions=2', '--summary=-'];
  const { status, requests } = JSON.parse((await rise(scratch(t), 'cdpp', ...flags)).stdout);
  assert.ok(status === 'DONE' && requests > 0 && requests <= 300, `${status}, ${requests} requests`);
});
