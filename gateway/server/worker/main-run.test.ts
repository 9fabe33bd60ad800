import assert from 'node:assert/strict';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../../../domains/registry.js';
import { configuration, read, scratch } from '../../../tests/testing/command.js';
import { readNotes } from '../../launch/run-folder.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { MainRun } from './main-run.js';

function runInto(out) {
  const text = configuration(['<Domain URI="a" Type="relay" Ports="p"/>'], []);
  const document = { text, address: 'http://127.0.0.1/c' };
  const task = { out, configuration: document, options: {}, limits: DEFAULT_LIMITS, own: [], peers: [] };
  return new MainRun(task, registry, { tell() {} }, new AbortController().signal).execute();
}

test("a run's files are flushed before its journal says DONE, since a restarted server believes that", async (t) => {
  const folder = scratch(t, { 'written.txt': 'by the model' });
  const out = path.join(folder, 'out');
  const flushed = [];
  const { open } = fs;
  const opening = t.mock.method(fs, 'open', async (file, ...rest) =>
    Object.assign(await open(file, ...rest), {
      async sync() {
        if (readNotes(out).at(-1).kind !== 'end') flushed.push(path.relative(folder, file));
      },
    }),
  );
  syncBuiltinESMExports();
  t.after(() => {
    opening.mock.restore();
    syncBuiltinESMExports();
  });

  assert.equal((await runInto(out)).status, 'DONE');
  for (const name of ['written.txt', 'out', 'out/events.csv', 'out/summary.json'])
    assert.ok(flushed.includes(name), name);
});

test('a run that was cut off between its end and its report gets the report', async (t) => {
  const out = path.join(scratch(t), 'out');
  await runInto(out);
  await fs.rm(path.join(out, 'report.html'));
  assert.equal((await runInto(out)).status, 'DONE');
  assert.match(read(out, 'report.html'), /<title>out: DONE</);
  assert.ok(!readNotes(out).some(({ kind }) => kind === 'resume'));
});
