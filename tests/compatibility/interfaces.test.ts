// Whatever a program or a script could name in the release is still there.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fromRoot, rise, scratch } from '../testing/command.js';
import { FIXTURES, fixture, jsonFixture, lost } from './fixtures.js';
import { flagsIn, valuesIn } from './interfaces.js';

for (const [command, flags] of Object.entries(jsonFixture('lists/flags.json'))) {
  test(`${command} has the release's flags`, async () => {
    const { status, stdout } = await rise(FIXTURES, ...command.split(' ').slice(1), '--help');
    assert.equal(status, 0);
    // An unknown command would print the help of `rise` itself.
    assert.ok(stdout.startsWith(`Usage: ${command} `), stdout);
    assert.deepEqual(lost(flags, flagsIn(stdout)), []);
  });
}

for (const [entryPoint, values] of Object.entries(jsonFixture('lists/values.json'))) {
  test(`${entryPoint} exports the release's values`, async () => {
    assert.deepEqual(lost(values, valuesIn(await import(entryPoint))), []);
  });
}

test("a program that names the release's types and their members compiles", (t) => {
  const uses = Object.entries(jsonFixture('lists/types.json')).flatMap(([entryPoint, types]) =>
    Object.entries(types).flatMap(([name, members]) => {
      const type = `import('${entryPoint}').${name}`;
      return [type, ...members.map((member) => `${type}['${member}']`)];
    }),
  );
  const folder = scratch(t, { 'program.mts': `export type Uses = [\n${uses.join(',\n')}\n];` });
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(fromRoot(''), path.join(folder, 'node_modules/rise-gateway'), 'junction');
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'program.mts'];
  const compiler = fromRoot('node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...flags], { cwd: folder, encoding: 'utf8' });
  assert.equal(status, 0, stdout);
});

test("a configuration may have the release's Types of domain and their attributes", async () => {
  const { check } = await import('rise-gateway');
  const problems = await check(path.join(FIXTURES, 'lists/domain-types.xml'));
  const errors = problems.filter(({ warning }) => !warning).map(({ message }) => message);
  // A domain's file is looked for only once its Type and attributes have been accepted.
  const absentIn = (text) => [...new Set(text.match(/absent-\w/g))].sort();
  assert.deepEqual(
    errors.filter((message) => absentIn(message).length === 0),
    [],
  );
  assert.deepEqual(absentIn(errors.join()), absentIn(fixture('lists/domain-types.xml')));
});
