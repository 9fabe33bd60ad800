// An engine of sdk/cpp/rise.hpp that is restored in a fresh process must go on exactly as one that is left alone.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { exhaust, tagged } from '../conformance/checks/scenario.js';
import { EngineDomain } from '../domains/kit/engine-domain.js';
import { registry } from '../domains/registry.js';
import { CannotSave } from '../schemas/domain.js';
import { NEVER } from '../schemas/tag.js';
import { fromRoot, scratch } from './testing/command.js';
import { needs } from './testing/server.js';
import { assertRestores, calls, placeOf, startEngine } from './testing/stepping.js';

const inputs = ['a', 'é\0"', 'a', '', 'a'].map((value, index) => [index / 4, 'in', value]);

test('an engine in C++ that saves', needs('c++'), async (t) => {
  const folder = scratch(t);
  const flags = ['-std=c++17', '-Wall', '-Wextra', '-Werror', '-fno-rtti', '-I', fromRoot('sdk/cpp')];
  execFileSync('c++', [...flags, fromRoot('tests/testing/saving-probe.cpp'), '-o', 'probe'], { cwd: folder });
  const model = await registry.load({ uri: 'queue', type: 'process', folder, command: './probe', params: {} });

  await t.test('goes on after any call', async (t) => {
    await assertRestores(t, model, { inputs, count: 15, cuts: [...Array(15).keys()] });
  });

  await t.test('goes on in its grants, from an output that has left', async (t) => {
    const start = async () => {
      const domain = new EngineDomain(model);
      t.after(() => domain.abort());
      await domain.configure({ links: [] });
      await domain.start();
      return domain;
    };
    const [saved, fresh] = [await start(), await start()];
    const events = ['a', 'b', 'c'].map((value) => tagged(['0', 'in', value]));
    const { last } = await exhaust(saved, { bound: { time: 1n, step: 0 }, events });
    assert.equal((await exhaust(saved, { bound: last.next })).last.emitted, true);
    await fresh.restore(await saved.save());
    const rest = await exhaust(saved, { bound: NEVER });
    assert.equal(rest.events.length, 2);
    assert.deepEqual((await exhaust(fresh, { bound: NEVER })).events, rest.events);
  });

  await t.test('draws as a new seed would have, and may decline to save', async (t) => {
    const [{ engine }, other] = [await startEngine(t, model), await startEngine(t, model, { seed: 9 })];
    await engine.reseed(9);
    const secret = placeOf([[0, 'in', 'secret']]);
    assert.deepEqual(await calls(engine, secret, 2), await calls(other.engine, secret, 2));
    await assert.rejects(engine.save(), new CannotSave('it has a secret.'));
  });
});
