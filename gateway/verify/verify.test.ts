import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../../domains/registry.js';
import { readSource } from '../launch/run-source.js';
import { observe } from './experiment.js';
import { verify } from './verify.js';

const options = { until: 10n, signal: new AbortController().signal };

/** Sends one value each nanosecond, which `valueFor` chooses at the start. */
function sourceOf(valueFor) {
  const start = (context) => {
    const value = valueFor(context);
    let next = 1n;
    return { nextTime: () => next, output: () => [{ port: 'out', value }], transition: () => void next++ };
  };
  return readSource({ domains: { clock: { start } } }, registry);
}

test('stepwise grants take a request for each tag, and each loss is a restart', async () => {
  const atBoundary = { isStepwise: true, lostAt: [5n, 10n] };
  const { summary } = await observe(
    sourceOf(() => '1'),
    { atBoundary },
    options,
  );
  assert.deepEqual([summary.status, summary.events, summary.restarts], ['DONE', 10, 2]);
  assert.ok(summary.requests >= 10);
});

test('a model that finds its own file after a restart is named', async () => {
  const source = sourceOf(({ outDir }) => {
    fs.appendFileSync(path.join(outDir, 'starts'), 'x');
    return fs.readFileSync(path.join(outDir, 'starts'), 'utf8');
  });
  const { cause, difference } = await verify(source, options);
  assert.deepEqual([cause, difference.domain, difference.time], ['restarts', 'clock', 1n]);
});
