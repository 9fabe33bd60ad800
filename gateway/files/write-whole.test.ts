import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratch } from '../../tests/testing/command.js';
import { writeWhole, writeWholeSync } from './write-whole.js';

const onPosix = { skip: process.platform === 'win32' && 'it needs sh and file modes' };

test('content that fails halfway leaves the old file, and nothing else', async (t) => {
  const folder = scratch(t, { file: 'old' });
  async function* failing() {
    yield 'new';
    throw new Error('cut off');
  }
  await assert.rejects(writeWhole(path.join(folder, 'file'), failing()), /cut off/);
  assert.deepEqual(fs.readdirSync(folder), ['file']);
  assert.equal(fs.readFileSync(path.join(folder, 'file'), 'utf8'), 'old');
});

test('a rename that fails leaves no draft', (t) => {
  const folder = scratch(t);
  fs.mkdirSync(path.join(folder, 'taken'));
  assert.throws(() => writeWholeSync(path.join(folder, 'taken'), 'text'));
  assert.deepEqual(fs.readdirSync(folder), ['taken']);
});

test('a draft that was left behind does not pass on its mode', onPosix, async (t) => {
  const file = path.join(scratch(t, { 'secret.part': 'left' }), 'secret');
  await writeWhole(file, 'new', { mode: 0o600 });
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
});

test('a write that the system cuts short is a failure', onPosix, (t) => {
  const folder = scratch(t, { file: 'old' });
  const program = `import { writeWhole } from '${new URL('./write-whole.js', import.meta.url)}';
    await writeWhole(process.argv[1], 'x'.repeat(300_000)).catch((error) => console.log(error.code));`;
  const node = [process.execPath, '--import=tsx', '--input-type=module', '-e', program, path.join(folder, 'file')];
  const { stdout } = spawnSync('sh', ['-c', 'ulimit -f 100; exec "$@"', 'sh', ...node], { encoding: 'utf8' });
  assert.equal(stdout, 'EFBIG\n');
  assert.deepEqual(fs.readdirSync(folder), ['file']);
  assert.equal(fs.readFileSync(path.join(folder, 'file'), 'utf8'), 'old');
});
