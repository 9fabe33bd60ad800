import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { scratch } from '../../tests/testing/command.js';
import { digestOf } from '../launch/digests.js';
import { BatchFolder } from './batch-folder.js';

test('the sets in a folder of release 0.1.0 keep their seeds, and later ones are seeded by value', (t) => {
  const folder = scratch(t, { 'run.xml': 'one', 'other.xml': 'two' });
  const conditions = { seed: 0, isPaired: false, warmUp: '0' };
  const files = { 'run.xml': digestOf(path.join(folder, 'run.xml')) };
  const released = { version: 1, conditions, files, sets: [{ 'a.rate': '3E-01' }] };
  fs.writeFileSync(path.join(folder, 'batch.json'), JSON.stringify(released));
  const adopt = (name) => {
    const file = path.join(folder, name);
    const sets = [{ 'a.rate': '0.3' }, { 'a.rate': '0.50' }];
    const parameters = [{ label: 'a.rate', value: '1' }];
    const study = { file, conditions, sets, parameters, digests: { [file]: digestOf(file) } };
    return new BatchFolder(folder, study).adoptSets().map(({ set, seeded }) => `${set}: ${seeded['a.rate']}`);
  };
  for (const _ of [1, 2]) assert.deepEqual(adopt('run.xml'), ['1: 3E-01', '2: 0.5']);
  assert.throws(() => adopt('other.xml'), /another configuration's/);
});
