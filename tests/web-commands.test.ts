import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { inflateSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { configuration, fromRoot, read, rise, scratch } from './testing/command.js';

const dataOf = (...names) =>
  JSON.parse(inflateSync(Buffer.from(/id="data">([^<]*)/.exec(read(...names))[1], 'base64')));
const HEADER = 'time,step,from,from_port,to,to_port,value\n';

async function succeeds(folder, ...args) {
  const result = await rise(folder, ...args);
  assert.equal(result.status, 0, result.stderr);
  return result;
}

test('rise report makes the same page as the run, and does without a journal or a summary', async (t) => {
  const folder = scratch(t);
  await succeeds(folder, 'run', fromRoot('examples/fire'), '--transport', 'in-process');
  await succeeds(folder, 'report', 'results', '--out', 'again.html');
  assert.equal(read(folder, 'again.html'), read(folder, 'results/report.html'));

  await succeeds(folder, 'run', fromRoot('examples/fire'), '--transport', 'in-process', '--no-report');
  assert.ok(!fs.existsSync(path.join(folder, 'results/report.html')), "the earlier run's report is gone");
  fs.rmSync(path.join(folder, 'results/journal'));
  await succeeds(folder, 'report', 'results');
  const bare = dataOf(folder, 'results/report.html');
  assert.deepEqual([bare.domains, bare.films.length], [[{ uri: 'forest' }, { uri: 'brigade' }], 1]);

  fs.rmSync(path.join(folder, 'results/summary.json'));
  fs.appendFileSync(path.join(folder, 'results/events.csv'), '00:00:09:000,0,forest,look');
  await succeeds(folder, 'report', 'results');
  const { summary, events, notes } = dataOf(folder, 'results/report.html');
  assert.deepEqual([summary.status, events.values], ['UNFINISHED', bare.events.values]);
  assert.match(notes.join(), /cut short/);

  const refused = await rise(folder, 'report', 'results', '--out', 'results/../results/events.csv');
  assert.deepEqual([refused.status, /part of the run's record/.test(refused.stderr)], [2, true]);
  assert.match((await rise(folder, 'report', 'nowhere')).stderr, /no events.csv in "nowhere"/);
});

test('a report, a cell history or a palette that fails is a warning', async (t) => {
  const folder = scratch(t, { 'forest.pal': 'red' });
  fs.cpSync(fromRoot('examples/fire'), folder, { recursive: true, force: false });
  for (const name of ['report.html', 'forest/cells.json'])
    fs.mkdirSync(path.join(folder, 'out', name), { recursive: true });
  const { stderr } = await succeeds(folder, 'run', 'fire.xml', '--out', 'out', '--transport', 'in-process');
  assert.match(stderr, /forest.pal: the report does without this palette: line 1/);
  assert.match(stderr, /warning: .*the report will lack its cell spaces/);
  assert.match(stderr, /warning: report.html cannot be written/);
  assert.equal(JSON.parse(read(folder, 'out/summary.json')).status, 'DONE');
});

// The ones move down a row each second, over every cut between partitions.
const FALLING = `[top]\ncomponents : s\n[s]\ntype : cell\ndim : (1000,1000)\ndelay : transport\ndefaultDelayTime : 0\nborder : wrapped
neighbors : s(-1,0) s(0,0)\ninitialValue : 0\ninitialRowValue : 492 ${'1'.repeat(1000)}\nlocalTransition : r
[r]\nrule : { (-1,0) } 1000 { t }\n`;

test('a million cells without a log make a small cell history, the same whether or not the space is split', async (t) => {
  const xml = (more) => configuration([`<Domain URI="s" Type="DCDpp" Model="s.ma" Log="none" ${more}/>`]);
  const folder = scratch(t, { 's.ma': FALLING, 'whole.xml': xml(''), 'split.xml': xml('Partitions="2"') });
  for (const name of ['whole', 'split'])
    await succeeds(folder, 'run', `${name}.xml`, '--until', '12s', '--out', name, '--transport', 'in-process');
  assert.equal(read(folder, 'split/s/cells.json'), read(folder, 'whole/s/cells.json'));
  assert.ok(!fs.existsSync(path.join(folder, 'split/s.part1')));
  assert.ok(read(folder, 'split/report.html').length < 300_000);
  const { films, domains } = dataOf(folder, 'split/report.html');
  assert.deepEqual([domains, films[0].strides], [[{ uri: 's', type: 'DCDpp' }], [4, 4]]);
  // The rows 492, 496, 500 and 504 are shown, with 250 cells each.
  const seconds = films[0].times.map((time) => Number(time) / 1e9);
  assert.deepEqual(
    [seconds, films[0].counts],
    [
      [0, 1, 4, 5, 8, 9, 12],
      [62_500, ...Array(6).fill(250)],
    ],
  );
});

test('rise cdpp writes a report on request, whole or split', async (t) => {
  const folder = scratch(t);
  const model = ['cdpp', '-m', fromRoot('examples/fire/forest.ma'), '-t', '15s'];
  await succeeds(folder, ...model, '--report', 'whole.html');
  await succeeds(folder, ...model, '--report', 'split.html', '--partitions', '2');
  const [whole, split] = [dataOf(folder, 'whole.html'), dataOf(folder, 'split.html')];
  // With no brigade, the fire reaches the lookout in column 4 after 3 s, and the village in column 15 after 14 s.
  assert.deepEqual(
    whole.events.times.map((time) => Number(time) / 1e9),
    [0, 0, 3, 8, 14],
  );
  assert.deepEqual([split.events, split.films], [whole.events, whole.films]);
  assert.deepEqual(whole.films[0].sizes, [7, 16]);
});

test('rise export keeps formulas as text and numbers as numbers, and leaves events.csv alone', async (t) => {
  const values = ['=1+1', '+A1', '-2+3', '@SUM(A1)', ' =x', '\t=x', '-1.5', '+3', '1e-3', 'a;=b', 'ü "q",\nz', ''];
  const quoted = (value) => `"${value.replaceAll('"', '""')}"`;
  const events = HEADER + values.map((value, at) => `00:01:${10 + at}:250,0,=d,p${at},,,${quoted(value)}\n`).join('');
  const folder = scratch(t, { 'events.csv': events });
  assert.match((await succeeds(folder, 'export', '.')).stdout, /12 events to events-sheet.csv/);
  const sheet = read(folder, 'events-sheet.csv');
  const [header, ...rows] = parse(sheet.slice(1));
  assert.deepEqual([sheet[0], header.join()], ['\ufeff', `seconds,${HEADER.trim()}`]);
  assert.deepEqual(rows[0], ['70.25', '00:01:10:250', '0', "'=d", 'p0', '', '', "'=1+1"]);
  assert.deepEqual(
    rows.map((row) => row[7]),
    values.map((value, at) => (at < 6 ? `'${value}` : value)),
  );
  assert.ok(sheet.includes('"a;=b"'));

  const { stdout } = await succeeds(folder, 'export', 'events.csv', '--out', '-', '--decimal-comma', '--port', 'p6,p9');
  assert.deepEqual(stdout.split('\r\n').slice(1), [
    "76,25;00:01:16:250;0;'=d;p6;;;-1,5",
    `79,25;00:01:19:250;0;'=d;p9;;;"a;=b"`,
    '',
  ]);
  assert.equal((await rise(folder, 'export', '.', '--out', 'events.csv')).status, 2);
  assert.equal(read(folder, 'events.csv'), events);
});
