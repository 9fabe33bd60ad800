import assert from 'node:assert/strict';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../../../domains/registry.js';
import { configuration, scratch } from '../../../tests/testing/command.js';
import { readNotes } from '../../launch/run-folder.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { MainRun } from './main-run.js';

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

  const text = configuration(['<Domain URI="a" Type="relay" Ports="p"/>'], []);
  const document = { text, address: 'http://127.0.0.1/c' };
  const task = { out, configuration: document, options: {}, limits: DEFAULT_LIMITS, own: [], peers: [] };
  const { status } = await new MainRun(task, registry, { tell() {} }, new AbortController().signal).execute();
  assert.equal(status, 'DONE');
  for (const name of ['written.txt', 'out', 'out/events.csv', 'out/summary.json'])
    assert.ok(flushed.includes(name), name);
});
