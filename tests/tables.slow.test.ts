// `Type="csv"` and `rise export --wide`, through the commands.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { csvField } from '../schemas/csv.js';
import { configuration, csvRows, read, rise, scratch, startRise, until } from './testing/command.js';
import { rowsSoFar } from './testing/crash-model.js';
import { descendantsOf, rowsOf, TestServer } from './testing/server.js';

const HEADER = 'time,step,from,from_port,to,to_port,value\n';
const table = (attributes = '', model = 't.csv') =>
  configuration([`<Domain URI="T" Type="csv" Model="${model}" ${attributes}/>`]);

async function succeeds(folder, ...args) {
  const result = await rise(folder, ...args);
  assert.equal(result.status, 0, result.stderr);
  return result.stdout;
}

test('rise check names the line and the attribute, which then settles it in both profiles and in a batch', async (t) => {
  const folder = scratch(t, {
    't.csv': 'date;x\n03/04/2026;1,234\n04/04/2026;2\n',
    'open.xml': table(),
    'c.xml': table('Decimal="comma" DateOrder="dmy" Separator="semicolon" Units="x=kW" TimeZone="UTC"'),
  });
  const { status, stderr } = await rise(folder, 'check', 'open.xml');
  assert.equal(status, 2);
  assert.match(stderr, /^t.csv:2: error: .*Decimal="comma"/);
  for (const profile of ['plain', 'exact']) {
    await succeeds(folder, 'run', 'c.xml', '--profile', profile, '--no-report');
    assert.deepEqual(rowsOf(read(folder, 'results/events.csv')), [
      '00:00:00:000,0,T,x,,,1.234',
      '24:00:00:000,0,T,x,,,2',
    ]);
  }
  await succeeds(folder, 'batch', 'c.xml', '--replications', '1', '--out', 'batch');
  assert.match(read(folder, 'batch/runs.csv'), /DONE,2,.*1\.617/);
});

test('a table plays on after its process is killed and after a resume, but not once it is edited', async (t) => {
  const times = Array.from({ length: 60 }, (_, time) => time);
  const content = `t,x\n${times.map((time) => `${time},${time}.5\n`).join('')}`;
  const folder = scratch(t, { 't.csv': content, 'c.xml': table() });
  const results = path.join(folder, 'results');
  const run = startRise(folder, 'run', 'c.xml', '--realtime', '5', '--profile', 'plain', '--no-report');
  await until(() => rowsSoFar(results) > 3);
  const [domain] = descendantsOf(run.child.pid);
  if (domain) process.kill(domain, 'SIGKILL');
  const before = rowsSoFar(results);
  await until(() => rowsSoFar(results) > before + 3);
  run.child.kill('SIGINT');
  await run.ended;
  assert.equal(JSON.parse(read(results, 'summary.json')).restarts, domain ? 1 : 0);

  fs.appendFileSync(path.join(folder, 't.csv'), '60,0\n');
  assert.match((await rise(folder, 'resume', 'results')).stderr, /t\.csv.*changed/);
  fs.writeFileSync(path.join(folder, 't.csv'), content);
  await succeeds(folder, 'resume', 'results');
  const expected = times.map((time) => `00:00:${String(time).padStart(2, '0')}:000,0,T,x,,,${time}.5`);
  assert.deepEqual(rowsOf(read(results, 'events.csv')), expected);
});

test('on a server a table needs no right to run code, and must lie in its framework', async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  await server.addAccount('ann');
  const files = { 't.csv': 't,x\n1,2\n' };
  const results = await server.run(await server.create('inside', table(), files, 'ann'));
  assert.deepEqual(rowsOf(results['results/events.csv']), ['00:00:01:000,0,T,x,,,2']);
  const outside = table('', path.join(scratch(t, files), 't.csv'));
  assert.match(await server.failure(await server.create('outside', outside, files, 'ann')), /outside the framework/);
});

test('a wide export has a column for each port, or for each of its links where they differ', async (t) => {
  const rows = [
    '00:00:01:000,0,A,out,B,in,1',
    '00:00:01:000,0,A,out,C,in,1',
    '00:00:01:000,0,A,kw,B,p,2',
    '00:00:01:000,1,A,kw,C,p,2000',
    '00:00:02:500,0,,,B,in,=1+1',
  ];
  const folder = scratch(t, { 'events.csv': `${HEADER}${rows.join('\n')}\n` });
  assert.match(await succeeds(folder, 'export', '.', '--wide'), /2 rows to events-wide.csv/);
  const expected = "\ufeffseconds,A.out,A.kw>B.p,A.kw>C.p,>B.in\r\n1,1,2,2000,\r\n2.5,,,,'=1+1\r\n";
  assert.equal(read(folder, 'events-wide.csv'), expected);
});

test('a wide export plays back every value, with several at one time', async (t) => {
  const values = [
    '1.5',
    '-2e-3',
    '',
    ' ',
    '=1+1',
    "'=x",
    "'",
    "'a",
    '1,5',
    '1 000',
    ' 7',
    ' a ',
    'a;b',
    '"q"\nü',
    '#N/A',
  ];
  const events = values.flatMap((value, index) => [
    [`00:00:0${Math.floor(index / 2)}:000`, '=A', 'x[m]', value],
    ...(index === 14 ? [['9000:00:00:000.000001', 'B', 'y', '0.25']] : []),
  ]);
  const rows = events.map(([time, from, port, value]) => `${time},0,${from},${port},,,${csvField(value)}\n`);
  const folder = scratch(t, { 'events.csv': HEADER + rows.join(''), 'c.xml': table() });
  for (const flags of [[], ['--decimal-comma']]) {
    await succeeds(folder, 'export', 'events.csv', '--wide', '--out', 't.csv', ...flags);
    await succeeds(folder, 'run', 'c.xml', '--no-report');
    const played = csvRows(read(folder, 'results/events.csv')).slice(1);
    assert.deepEqual(
      played.map(([time, , , port, , , value]) => [time, port, value]),
      events.map(([time, from, port, value]) => [time, `${from}.${port}`, value]),
    );
  }
});
