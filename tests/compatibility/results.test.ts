// Today's commands read what the release's commands wrote.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { inflateSync } from 'node:zlib';
import { csvRows, read, rise } from '../testing/command.js';
import { copyOf, fixture, jsonFixture, lost } from './fixtures.js';

/** Resolves to what the command printed. */
async function succeed(folder, ...args) {
  const { status, stdout, stderr } = await rise(folder, ...args);
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

/** The path of each field of a JSON document, as in `domains.0.uri`. */
const fieldsOf = (value) =>
  Object.entries(value && typeof value === 'object' ? value : {}).flatMap(([name, inner]) => [
    name,
    ...fieldsOf(inner).map((field) => `${name}.${field}`),
  ]);

/** What cell spaces show. Their changes are unpacked, since another zlib may pack them otherwise. */
const framesOf = (spaces) =>
  spaces.map(({ name, sizes, times, counts, changes }) => ({
    name,
    sizes,
    times,
    counts,
    changes: inflateSync(Buffer.from(changes, 'base64')),
  }));

for (const run of ['killed', 'stopped']) {
  test(`a run that was ${run} under the release resumes to the results of an uninterrupted one`, async (t) => {
    const folder = copyOf(t, 'model', run);
    await succeed(folder, 'resume', run, '--realtime', '1000');
    for (const file of ['events.csv', 'strip/strip.out']) {
      assert.equal(read(folder, run, file), fixture(`finished/${file}`));
    }
    const { spaces } = JSON.parse(read(folder, run, 'strip/cells.json'));
    assert.deepEqual(framesOf(spaces), framesOf(jsonFixture('finished/strip/cells.json').spaces));
    const summary = JSON.parse(read(folder, run, 'summary.json'));
    assert.deepEqual([summary.status, summary.resumes], ['DONE', 1]);
    assert.deepEqual(lost(fieldsOf(jsonFixture('finished/summary.json')), fieldsOf(summary)), []);
  });
}

test("a finished run of the release's is not made again", async (t) => {
  const folder = copyOf(t, 'model', 'finished');
  await succeed(folder, 'resume', 'finished');
  assert.equal(read(folder, 'finished/summary.json'), fixture('finished/summary.json'));
});

test("domains are replayed against the release's journals, and a changed one is found out", async (t) => {
  const folder = copyOf(t, 'model', 'finished', 'killed');
  await succeed(folder, 'replay', 'killed', '--domain', 'brigade');
  await succeed(folder, 'replay', 'finished', '--domain', 'strip', '--out', 'again');
  const [output] = fs.readdirSync(path.join(folder, 'again'), { recursive: true }).filter((f) => f.endsWith('.out'));
  assert.equal(read(folder, 'again', output), fixture('finished/strip/strip.out'));

  fs.writeFileSync(
    path.join(folder, 'model/brigade.mjs'),
    fixture('model/brigade.mjs').replace('water: 1', 'water: 2'),
  );
  const { status, stderr } = await rise(folder, 'replay', 'finished', '--domain', 'brigade');
  assert.equal(status, 1);
  assert.match(stderr, /"brigade" differs from the record/);
});

for (const run of ['finished', 'killed']) {
  test(`the report of the release's ${run} run has its events and its cell space`, async (t) => {
    const folder = copyOf(t, 'model', run);
    await succeed(folder, 'report', run);
    const [, packed] = /id="data">([^<]+)</.exec(read(folder, run, 'report.html'));
    const { summary, films } = JSON.parse(inflateSync(Buffer.from(packed, 'base64')));
    assert.equal(summary.events, csvRows(fixture(`${run}/events.csv`)).length - 1);
    assert.deepEqual(framesOf(films), framesOf(jsonFixture(`${run}/strip/cells.json`).spaces));
  });
}

test("the release's events are exported as the release exported them", async (t) => {
  const folder = copyOf(t, 'finished');
  await succeed(folder, 'export', 'finished');
  assert.equal(read(folder, 'finished/events-sheet.csv'), fixture('expected/events-sheet.csv'));
});

test("the release's batch takes more replications, and keeps the runs that it has", async (t) => {
  const folder = copyOf(t, 'model', 'batch');
  const flags = ['--sweep', 'seconds=2,6', '--stat', 'brigade.reports', '--seed', '7', '--out', 'batch'];
  const { status, stderr } = await rise(folder, 'batch', 'model/strip.xml', ...flags, '--replications', '2');
  assert.equal(status, 0, stderr);
  assert.match(stderr, /release 0\.1\.0 began this batch/);
  for (const table of ['runs.csv', 'summary.csv']) {
    assert.equal(read(folder, 'batch', table), fixture(`expected/batch-${table}`));
  }
  // A summary holds the run's wall time, so one that was made again would differ.
  for (const file of ['batch/runs/set-1/1/summary.json', 'batch/runs/set-2/1/summary.json']) {
    assert.equal(read(folder, file), fixture(file));
  }
});

test("the release's conformance result is compared", async (t) => {
  const folder = copyOf(t, 'conformance.json');
  assert.match(await succeed(folder, 'conform', '--compare', 'conformance.json'), /earlier engine .* 2 passed/);
});
