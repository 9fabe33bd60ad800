// rise resume, replay and diff.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { resume, run } from 'rise-gateway';
import { registry } from '../../domains/registry.js';
import { readSource, runSource } from '../../gateway/launch/run-source.js';
import { fromRoot, read, rise, scratch } from '../testing/command.js';
import { crashModel, resultsIn } from '../testing/crash-model.js';

const IN_PROCESS = ['--transport', 'in-process'];

async function expect(status, pattern, folder, ...args) {
  const result = await rise(folder, ...args);
  assert.match(result.stdout + result.stderr, pattern);
  assert.equal(result.status, status);
}

test('a full disk ends the run with a clear error, and the run can be resumed where its files are unchanged', async (t) => {
  const folder = crashModel(t);
  const at = (name) => path.join(folder, name);
  await rise(folder, 'run', 'c.xml', ...IN_PROCESS, '--out', 'calm');
  // A limit on the size of files fails a write halfway, as a full disk does.
  const command = [process.execPath, fromRoot('dist/cli/main.js'), 'run', 'c.xml', ...IN_PROCESS, '--realtime', '200'];
  const full = spawnSync('sh', ['-c', 'ulimit -f 40 && exec "$@"', 'sh', ...command], {
    cwd: folder,
    encoding: 'utf8',
  });
  assert.match(full.stderr, /^error: .*(journal|plant.log).* EFBIG/m);
  assert.equal(full.status, 1);

  const originals = ['sides.mjs', 'plant.ma', 'Tally.mjs', 'adder.mjs', 'c.xml'].map((name) => [name, read(at(name))]);
  for (const [name, text] of originals) fs.writeFileSync(at(name), `${text}\n`);
  const refused = await rise(folder, 'resume', 'results');
  assert.deepEqual([refused.status, refused.stderr.trim().split('\n').length], [2, originals.length]);
  for (const [name, text] of originals) {
    assert.ok(refused.stderr.includes(`${name}: error: it has changed since the run`), name);
    fs.writeFileSync(at(name), text);
  }

  const moved = path.join(scratch(t), 'moved');
  fs.renameSync(folder, moved);
  await expect(0, /DONE until 00:02:30:000.*1 resumption/s, moved, 'resume', 'results');
  assert.deepEqual(resultsIn(path.join(moved, 'results')), resultsIn(path.join(moved, 'calm')));
  await expect(0, /DONE already/, moved, 'resume', 'results');
  await expect(2, /no journal in "nowhere"/, moved, 'resume', 'nowhere');
  await expect(
    2,
    /results cannot be written to "c.xml\/out"/,
    moved,
    'run',
    'c.xml',
    ...IN_PROCESS,
    '--out',
    'c.xml/out',
  );
});

for (const profile of ['plain', 'exact']) {
  test(`${profile}: replay and diff show where a domain first goes another way`, async (t) => {
    const folder = crashModel(t);
    const run = ['run', 'c.xml', ...IN_PROCESS, '--profile', profile];
    await rise(folder, ...run);
    fs.renameSync(path.join(folder, 'plant.ma'), path.join(folder, 'away.ma'));
    await expect(
      0,
      /"adder" did as the record says, over 151 inputs and 150 outputs/,
      folder,
      'replay',
      'results',
      '--domain',
      'adder',
    );
    fs.renameSync(path.join(folder, 'away.ma'), path.join(folder, 'plant.ma'));
    await expect(2, /no domain "addre". Did you mean "adder"/, folder, 'replay', 'results', '--domain', 'addre');

    fs.writeFileSync(path.join(folder, 'mood'), '');
    await expect(
      1,
      /at 00:00:05:250, domain "adder" differs .* "15" .* "16"/,
      folder,
      'replay',
      'results',
      '--domain',
      'adder',
    );
    await rise(folder, ...run, '--out', 'moody');
    await expect(0, /the same 601 events/, folder, 'diff', 'results', 'results/events.csv');
    const difference = /differ after 21 events:\n.*:23: 00:00:05:250 step 0, adder.out -> dice.in, "15"\n.*moody.*"16"/;
    await expect(1, difference, folder, 'diff', 'results', 'moody');
    await expect(2, /c.xml.* error/, folder, 'diff', 'results', 'c.xml');
  });
}

test('a resumed run makes the changes that were acknowledged, at the same times', async (t) => {
  const folder = scratch(t);
  const [config, out] = [fromRoot('examples/ties/ties.xml'), path.join(folder, 'out')];
  const controller = new AbortController();
  const change = { at: 12_000_000_000n, events: [{ uri: 'monitor', port: 'beat', value: 'extra' }] };
  const onStart = (control) => control.change(change).then(() => controller.abort());
  const first = await run(config, { out, realtime: 1, transport: 'in-process', onStart, signal: controller.signal });
  assert.deepEqual([first.status, read(out, 'events.csv').includes('extra')], ['ABORTED', false]);
  assert.equal((await resume(out, { realtime: 1000 })).status, 'DONE');
  assert.match(read(out, 'events.csv'), /\n00:00:12:000,0,,,monitor,beat,extra\n00:00:15:000/);
});

test('a domain that had joined comes back with the rights of today, not those in the journal', async (t) => {
  const [config, out] = [fromRoot('examples/ties/ties.xml'), scratch(t)];
  const controller = new AbortController();
  const spec = { uri: 'late', type: 'DEVSSOA', model: 'monitor.ts', folder: path.dirname(config), params: {} };
  const onStart = ({ change }) => change({ join: [{ uri: 'late', spec }] }).then(() => controller.abort());
  const options = { out, transport: 'in-process', report: false };
  await runSource(readSource(config, registry), { ...options, realtime: 1, onStart, signal: controller.signal });
  const confine = (given) => ({ ...given, confinement: { mayRunCode: false } });
  await assert.rejects(runSource({ ...readSource(config, registry), confine }, options, true), /code/);
  assert.equal((await runSource(readSource(config, registry), options, true)).status, 'DONE');
});

test('replay shows a failure again, and shows when it has been mended', async (t) => {
  const folder = crashModel(t);
  const model = read(folder, 'Tally.mjs');
  fs.writeFileSync(
    path.join(folder, 'Tally.mjs'),
    model.replace('this.total +=', "if (this.total > 30) throw new Error('full'); $&"),
  );
  const { stderr } = await rise(folder, 'run', 'c.xml', ...IN_PROCESS);
  assert.match(stderr, /^error: at .*"plant".*full/);
  const replay = ['replay', 'results', '--domain', 'plant', ...IN_PROCESS];
  const again = await rise(folder, ...replay);
  assert.deepEqual([again.status, again.stderr], [1, stderr]);
  fs.writeFileSync(path.join(folder, 'Tally.mjs'), model);
  await expect(0, /also answered the request that it had failed at/, folder, ...replay);
  await expect(2, /holds the results of a run/, folder, ...replay, '--out', 'results');
});
