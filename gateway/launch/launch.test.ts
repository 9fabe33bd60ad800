import assert from 'node:assert/strict';
import { test } from 'node:test';
import { csv } from '../../domains/csv-wrapper/declaration.js';
import { scratch } from '../../tests/testing/command.js';
import { systemClock } from '../run/clock.js';
import { Launch } from './launch.js';

test('the time limit for loading grows by 5 s for each MB of a table', async (t) => {
  const folder = scratch(t, { 'short.csv': 't,x\n0,1\n', 'long.csv': 'x'.repeat(3e6) });
  const table = (name) => ({ uri: name, type: 'csv', folder, model: `${name}.csv`, params: {} });
  // Each limit passes at once, and no load ever ends, so the error tells the limit.
  t.mock.method(systemClock, 'after', (_, expire) => {
    const immediate = setImmediate(expire);
    return () => clearImmediate(immediate);
  });
  const options = { registry: { find: () => csv }, timeout: 30_000, place: () => new Promise(() => {}) };
  const launchOf = (...names) => new Launch({ domains: names.map(table), links: [] }, [], options);
  await assert.rejects(launchOf('short', 'absent').add('short'), /silent for 30 s/);
  await assert.rejects(launchOf('long').add('long'), /silent for 45 s/);
  await assert.rejects(launchOf('short', 'long').add('short'), /silent for 45 s/);
  await assert.rejects(launchOf().add('long', table('long')), /silent for 45 s/);
});
