// Each example of the release gives the events that it gave then.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fromRoot, read, rise, scratch } from '../testing/command.js';
import { skip as noCompiler } from '../testing/cpp.js';
import { skip as noPython } from '../testing/python.js';
import { needs } from '../testing/server.js';
import { jsonFixture } from './fixtures.js';

const SKIPS = {
  canal: noCompiler || noPython,
  flood: noPython,
  'java-engine': needs('javac').skip,
  'python-engine': needs('python3').skip,
  soap: needs('python3').skip,
};

for (const [name, released] of Object.entries(jsonFixture('expected/examples.json'))) {
  test(`the example ${name} gives the release's events`, { skip: SKIPS[name] }, async (t) => {
    const folder = scratch(t);
    fs.cpSync(fromRoot(`examples/${name}`), path.join(folder, name), { recursive: true });
    const { status, stderr } = await rise(folder, 'run', name, '--no-report');
    assert.equal(status, 0, stderr);
    const { events } = JSON.parse(read(folder, 'results/summary.json'));
    const sha256 = createHash('sha256').update(read(folder, 'results/events.csv')).digest('hex');
    assert.deepEqual({ events, sha256 }, released);
  });
}
