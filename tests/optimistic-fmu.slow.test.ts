import assert from 'node:assert/strict';
import { test } from 'node:test';
import { atomic, toModel } from '../domains/devs-soa-wrapper/index.js';
import { registry } from '../domains/registry.js';
import { fromSeconds, run } from '../index.js';
import { skip } from './testing/build-fmu.js';
import { scratch } from './testing/command.js';
import { ballFmu } from './testing/small-fmus.js';

/** Lifts the ball at every ninth tick, by an amount that depends on how often it has heard from it. */
const lifter = atomic({
  inputs: ['in'],
  outputs: ['out'],
  state: { sigma: 0.13, ticks: 0, heard: 0 },
  timeAdvance: ({ sigma }) => sigma,
  output: ({ ticks, heard }) => ({ out: ticks % 9 === 8 ? [1 + (heard % 3)] : [] }),
  internal: ({ ticks, heard }) => ({ sigma: 0.13, ticks: ticks + 1, heard }),
  external: ({ sigma, ticks, heard }, elapsed) => ({ sigma: Math.max(0, sigma - elapsed), ticks, heard: heard + 1 }),
});

const links = [
  { from: { uri: 'ball', port: 'h' }, to: { uri: 'lifter', port: 'in' } },
  { from: { uri: 'lifter', port: 'out' }, to: { uri: 'ball', port: 'lift' } },
];

test('under Type="O", an FMU in a loop is rolled back without a restart, and gives the same events', {
  skip,
}, async (t) => {
  const folder = scratch(t, { 'm.fmu': ballFmu(t, 3) });
  async function runAs(optimistic) {
    const ball = await registry.load({ uri: 'ball', type: 'fmu', folder, model: 'm.fmu', params: {} });
    const events = [];
    const onEvent = ({ time, step, fromPort, value }) => events.push([time, step, fromPort, value]);
    const federation = { domains: { ball, lifter: toModel(lifter) }, links, optimistic };
    return { events, summary: await run(federation, { until: fromSeconds(3), onEvent }) };
  }
  const { events, summary } = await runAs(true);
  assert.deepEqual(events, (await runAs(false)).events);
  assert.deepEqual([summary.status, summary.warnings, summary.restarts], ['DONE', [], 0]);
  assert.ok(summary.domains[0].ahead.rollbacks > 0);
});
