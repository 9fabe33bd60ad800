// Published CD++ models, against the results that real CD++ gives.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { RISE, scratch } from '../domains/cdpp-wrapper/testing/command.js';

const PUBLISHED = fileURLToPath(new URL('../../shared/cdpp', import.meta.url));
const skip = !fs.existsSync(PUBLISHED) && 'the published models are not in ../shared/cdpp';
const casesIn = (...groups) =>
  groups.flatMap((group) => fs.readdirSync(path.join(PUBLISHED, group)).map((name) => `${group}/${name}`));

test('published models give the results of CD++', { skip, concurrency: 2 }, async (t) => {
  const { checkCase } = await import(pathToFileURL(path.join(PUBLISHED, 'compare.mjs')).href);
  const command = [process.execPath, RISE].map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
  const cases = casesIn('corpus', 'classic', 'bench');
  assert.ok(cases.length > 0);
  const check = (name) => async () =>
    assert.equal(await checkCase(`${command} cdpp`, path.join(PUBLISHED, name), 60), null);
  await Promise.all(cases.map((name) => t.test(name, check(name))));
});

test('published random models repeat under one seed, and differ under another', { skip }, async (t) => {
  for (const name of casesIn('stochastic')) {
    await t.test(name, (t) => {
      const { model, stop } = JSON.parse(fs.readFileSync(path.join(PUBLISHED, name, 'case.json'), 'utf8'));
      const { rise, read } = scratch(t);
      const [first, again, other] = ['1', '1', '2'].map((seed) => {
        const { status, stderr } = rise(
          'cdpp',
          '-m',
          path.join(PUBLISHED, name, model),
          '-t',
          stop,
          '-llog',
          '--seed',
          seed,
        );
        assert.equal(status, 0, stderr);
        return read('log');
      });
      assert.ok(first === again, 'the same seed gave another log');
      assert.ok(first !== other, 'another seed gave the same log');
    });
  }
});
