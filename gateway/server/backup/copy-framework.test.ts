import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { read, scratch } from '../../../tests/testing/command.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { COPY_TIME } from '../store/framework-folder.js';
import { Frameworks } from '../store/frameworks.js';
import { Copier } from './copier.js';
import { copyFramework } from './copy-framework.js';

/** A framework with a run under way. `copy` calls `meanwhile` with the name of each file that it is about to copy. */
async function running(t) {
  const [data, backup] = [scratch(t), scratch(t)];
  const frameworks = await Frameworks.open(data, DEFAULT_LIMITS);
  const framework = await frameworks.obtain({ workspace: 'ann', service: 'DCDpp', name: 'f' });
  const id = '00000000-0000-4000-8000-000000000000';
  await framework.update((record) => {
    record.run = { id, role: 'main', status: 'INIT', options: {}, startedAt: new Date().toISOString() };
  });
  const place = (name) => framework.runFolder(id, name);
  const write = (name, text) => {
    fs.mkdirSync(path.dirname(place(name)), { recursive: true });
    fs.writeFileSync(place(name), text);
  };
  const copy = async (meanwhile = (_name) => {}) => {
    const copier = new Copier(data, backup);
    const file = copier.file.bind(copier);
    copier.file = (name, options) => {
      meanwhile(path.basename(name));
      return file(name, options);
    };
    const warnings = [];
    await copyFramework(copier, path.relative(data, framework.folder), (problem) => warnings.push(problem));
    return warnings;
  };
  return { place, write, copy, copyOf: (name) => place(name).replace(data, backup) };
}

test('a journal that begins and ends during the copy is not kept with files from before its end', async (t) => {
  const { write, copy, copyOf } = await running(t);
  write('model/table.txt', 'half');
  write('working-folder/later.txt', '');
  await copy((name) => {
    if (name !== 'later.txt') return;
    write('out/journal', 'ended');
    write('model/table.txt', 'whole');
  });
  assert.deepEqual([read(copyOf('out/journal')), read(copyOf('model/table.txt'))], ['ended', 'whole']);
});

test("a file that a model swaps for a link or a folder does not stop the others' copy", async (t) => {
  const { place, write, copy, copyOf } = await running(t);
  for (const name of ['folder', 'link', 'plain']) write(`model/${name}`, name);
  fs.utimesSync(place('model/plain'), COPY_TIME, COPY_TIME);
  const warnings = await copy((name) => {
    if (name === 'link' || name === 'folder') fs.rmSync(place(`model/${name}`));
    if (name === 'link') fs.symlinkSync('plain', place('model/link'));
    if (name === 'folder') fs.mkdirSync(place('model/folder'));
  });
  assert.deepEqual(
    warnings.map(({ file }) => file),
    [place('model/link')],
  );
  assert.deepEqual(fs.readdirSync(copyOf('model')), ['plain']);
  assert.deepEqual(fs.statSync(copyOf('model/plain')).mtime, COPY_TIME);
});
