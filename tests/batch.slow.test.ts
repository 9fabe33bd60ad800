import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { batchModel, tableIn } from './testing/batch-model.js';
import { fromRoot, read, rise, scratch } from './testing/command.js';

test('the intervals of an M/M/1 queue across two engines cover its analytic means at three loads', async (t) => {
  const folder = scratch(t);
  const flags = ['--replications', '6', '--rows', fromRoot('examples/mm1/loads.csv'), '--warm-up', '10min'];
  const statistics = ['--stat', 'server.stay:mean', '--stat', 'server.present:time-mean'];
  const { status, stderr } = await rise(
    folder,
    'batch',
    fromRoot('examples/mm1'),
    ...flags,
    ...statistics,
    '--out',
    'study',
  );
  assert.equal(status, 0, stderr);
  const rows = tableIn(folder, 'study/summary.csv');
  assert.equal(rows.length, 6);
  for (const { 'server.service': load, statistic, low95, high95 } of rows) {
    // With one arrival a second, Little's law makes the time spent and the number present equal.
    const analytic = load / (1 - load);
    assert.ok(
      low95 < analytic && analytic < high95,
      `${statistic} at ${load}: ${low95} to ${high95} misses ${analytic}`,
    );
    assert.ok(high95 - low95 < analytic / 2, 'an interval so wide would cover anything');
  }
});

test('seeds reach every kind of domain, a failed run stops no other, and a repeat makes only what is missing', async (t) => {
  const folder = batchModel(t);
  const batch = (...flags) => rise(folder, 'batch', 'c.xml', '--out', 'out', ...flags);
  const statistics = ['clock.tick:count', 'die.roll:mean', 'die.runs:last', 'echo.seed:last'].flatMap((name) => [
    '--stat',
    name,
  ]);
  const first = await batch('--replications', '2', '--sweep', 'sides=0,6', ...statistics);
  assert.equal(first.status, 1);
  assert.match(first.stdout, /2 of 4 runs done, 2 failed/);
  assert.match(first.stderr, /set 1 \(die.sides=0\), replication 2: .*a die needs sides/);
  const [, failed, ...done] = tableIn(folder, 'out/runs.csv');
  assert.deepEqual(
    [failed.status, failed['clock.tick:count'], /a die needs sides/.test(failed.error)],
    ['ERROR', '', true],
  );
  for (const column of ['seed', 'clock.tick:count', 'die.roll:mean']) assert.notEqual(done[0][column], done[1][column]);
  for (const row of done) assert.deepEqual([row['echo.seed:last'], row['die.runs:last']], [row.seed, '1']);

  await rise(folder, 'run', 'c.xml', '--seed', done[1].seed, '--transport', 'in-process');
  assert.equal(read(folder, 'results/events.csv'), read(folder, 'out/runs/set-2/2/events.csv'));

  fs.rmSync(path.join(folder, 'out/runs/set-2/1/outcome.json'));
  const second = await batch('--replications', '3', '--sweep', 'sides=6', ...statistics);
  assert.match(second.stdout, /3 of 3 runs done, 0 failed; 2 made now/);
  assert.deepEqual([second.status, tableIn(folder, 'out/runs.csv').slice(0, 2)], [0, done]);

  fs.appendFileSync(path.join(folder, 'clock.ma'), '\n');
  const third = await batch('--replications', '3', '--seed', '9');
  assert.equal(third.status, 2);
  assert.match(third.stderr, /--seed has changed.*\nclock.ma: error: it has changed/);
});

test('an unknown parameter and an unknown statistic are refused before any run', async (t) => {
  const folder = batchModel(t);
  const flags = ['--replications', '2', '--out', 'out', '--sweep', 'sids=4,6', '--stat', 'die.rol'];
  const { status, stderr } = await rise(folder, 'batch', 'c.xml', ...flags);
  assert.match(stderr, /Did you mean "roll"\?\n.*no domain has the parameter "sids".*Did you mean "sides"/);
  assert.deepEqual([status, fs.existsSync(path.join(folder, 'out'))], [2, false]);
});

test('a model that spins fails its own run alone', async (t) => {
  const flags = ['--replications', '1', '--out', 'out', '--sweep', 'sides=spin,6', '--timeout', '8s'];
  const { stdout, stderr } = await rise(batchModel(t), 'batch', 'c.xml', ...flags);
  assert.match(stdout, /1 of 2 runs done, 1 failed/);
  assert.match(stderr, /sides=spin.*a model was busy for/);
});
