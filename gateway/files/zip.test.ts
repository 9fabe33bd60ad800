// fflate is the independent implementation.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { unzipSync, zipSync } from 'fflate';
import { scratch } from '../../tests/testing/command.js';
import { zipResults } from '../host/framework.js';
import { filesBelow } from './folders.js';
import { withZip, zipOf } from './zip.js';

const LIMITS = { files: 10, nesting: 4, unpackedMiB: 64 };
const TEXT = Array.from({ length: 200_000 }, (_, n) => `${n},${n % 977}\n`).join('');
const textsIn = (zip) =>
  Object.fromEntries(Object.entries(unzipSync(zip)).map(([name, bytes]) => [name, Buffer.from(bytes).toString()]));

async function read(zip) {
  const found = [];
  await withZip(zip, LIMITS, async (files) => {
    for (const file of files) found.push([file.name, `${await buffer(file.read())}`, file.isExecutable]);
  });
  return found;
}

test('the same files make the same zip, which another implementation reads', async (t) => {
  const contents = { empty: '', 'größe.csv': TEXT };
  const folder = scratch(t, contents);
  const first = await buffer(zipOf(await filesBelow(folder)));
  assert.deepEqual(textsIn(first), contents);
  fs.utimesSync(path.join(folder, 'empty'), 1e9, 1e9);
  assert.ok(first.equals(await buffer(zipOf(await filesBelow(folder)))));
});

test('the execute bit is kept, and a file that has grown is read as far as it had come', async (t) => {
  const file = path.join(scratch(t, { file: 'then more' }), 'file');
  const files = [true, false].map((isExecutable) => ({ name: `${isExecutable}`, file, size: 4, isExecutable }));
  assert.deepEqual(await read(await buffer(zipOf(files))), [
    ['true', 'then', true],
    ['false', 'then', false],
  ]);
});

test('a file that has vanished fails the zip', async (t) => {
  const file = path.join(scratch(t), 'gone');
  await assert.rejects(buffer(zipOf([{ name: 'gone', file, size: 1 }])), { code: 'ENOENT' });
});

test('a name keeps its blanks, and of two files with one name the later is taken', async (t) => {
  const [a, b] = await filesBelow(scratch(t, { a: 'first', b: 'second' }));
  const zip = zipOf([a, b].map((file) => ({ ...file, name: ' name ' })));
  assert.deepEqual(textsIn(await buffer(zip)), { ' name ': 'second' });
});

test('a name that is not marked as UTF-8 is read as that if it can be, and else as code page 437', async () => {
  for (const [bytes, name] of [
    [[0xc3, 0xa9], 'é'],
    [[0x82, 0x81], 'éü'],
    [[0x61, 0x5c], undefined],
  ]) {
    const zip = Buffer.from(zipSync({ QQ: new Uint8Array(0) }));
    for (const at of [zip.indexOf('QQ'), zip.lastIndexOf('QQ')]) zip.set(bytes, at);
    assert.deepEqual(await read(zip), name ? [[name, '', false]] : []);
  }
});

test('an encrypted, broken or oddly compressed entry is refused', async () => {
  const changes = [
    [(zip, entry) => zip.writeUInt16LE(1, entry + 8), /"file" is encrypted/],
    [(zip, entry) => zip.writeUInt16LE(9, entry + 10), /cannot be read/],
    [(zip, entry) => zip.writeUInt16LE(12, entry + 10), /cannot be read/],
    [(zip, entry) => zip.writeUInt32LE(1000, entry + 20), /cannot be read/],
    [(zip, entry) => zip.writeUInt32LE(10, entry + 24), /cannot be read/],
    [(zip, entry) => zip.writeUInt32LE(TEXT.length + 1, entry + 24), /cannot be read/],
    [(zip) => zip.fill(0xff, 34, 40), /cannot be read/],
    [(zip) => zip.fill(0, 0, 4), /cannot be read/],
  ];
  const good = zipSync({ file: Buffer.from(TEXT) });
  for (const [change, message] of changes) {
    const zip = Buffer.from(good);
    change(zip, zip.lastIndexOf('PK\x01\x02'));
    await assert.rejects(read(zip), message, `${change}`);
  }
});

test("a hosted domain's results hold every file, whatever its name", async (t) => {
  const folder = scratch(t, { journal: 'at the top' });
  fs.mkdirSync(path.join(folder, 'logs'));
  fs.writeFileSync(path.join(folder, 'logs', 'journal'), 'below');
  assert.deepEqual(textsIn(await zipResults(folder)), {
    'results/journal': 'at the top',
    'results/logs/journal': 'below',
  });
});
