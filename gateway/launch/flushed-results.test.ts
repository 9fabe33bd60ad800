import assert from 'node:assert/strict';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../../domains/registry.js';
import { configuration, read, scratch } from '../../tests/testing/command.js';
import { resumeRun } from './resume.js';
import { readNotes } from './run-folder.js';
import { readSource, runSource } from './run-source.js';

/** Makes a run in which `onSync` stands in for each flush, and is given the name in the results folder. */
async function runWith(t, onSync, options = {}) {
  const folder = scratch(t, { 'c.xml': configuration(['<Domain URI="a" Type="relay" Ports="p"/>'], []) });
  const out = path.join(folder, 'out');
  await fs.mkdir(path.join(out, 'a/deep'), { recursive: true });
  await fs.writeFile(path.join(out, 'notes.txt'), "the user's");
  const { open } = fs;
  const opening = t.mock.method(fs, 'open', async (file, ...rest) =>
    Object.assign(await open(file, ...rest), { sync: async () => onSync(path.relative(out, file), out) }),
  );
  syncBuiltinESMExports();
  const intercept = (participant) => ({
    ...participant,
    collect: () => fs.writeFile(path.join(out, 'a/deep/own.txt'), "the domain's"),
  });
  try {
    const source = { ...readSource(path.join(folder, 'c.xml'), registry), intercept };
    return { out, summary: await runSource(source, { out, transport: 'in-process', ...options }) };
  } finally {
    opening.mock.restore();
    syncBuiltinESMExports();
  }
}

const failing = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

test("a run's own files are flushed before its journal says DONE, since a resume believes that", async (t) => {
  const flushed = [];
  await runWith(t, (name, out) => readNotes(out).at(-1).kind !== 'end' && flushed.push(name));
  assert.deepEqual(flushed.sort(), ['', 'a', 'a/deep', 'a/deep/own.txt', 'events.csv', 'summary.json']);
});

test('a run whose files cannot be flushed is nowhere DONE, and can be resumed', async (t) => {
  const { out, summary } = await runWith(t, failing('EIO'));
  assert.match(summary.error.message, /cannot be written: EIO/);
  assert.equal(JSON.parse(read(out, 'summary.json')).status, 'ERROR');
  assert.equal((await resumeRun(out, registry, {})).status, 'DONE');
});

test('a run needs no flush without a journal, or on a file system that has none', async (t) => {
  assert.equal((await runWith(t, failing('EIO'), { journal: false })).summary.status, 'DONE');
  assert.equal((await runWith(t, failing('EINVAL'))).summary.status, 'DONE');
});
