import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { registry } from '../domains/registry.js';
import { OptimisticTimeManager } from '../gateway/time/optimistic.js';
import { run } from '../index.js';
import { fromRoot, read, scratch } from './testing/command.js';
import { python, skip } from './testing/python.js';
import { randomNetwork, randomSource, TICK } from './testing/random-network.js';
import { crossings, randomSplit } from './testing/random-split.js';
import { recklessLeads } from './testing/rewinding-split.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 10);
const NETWORK = fromRoot('tests/testing/python/network.py');

/** A random network, split over our engines, with the largest domain and some others moved to xDEVS. */
async function caseOf(seed) {
  const random = randomSource(seed);
  // xDEVS has no delays on couplings.
  const network = randomNetwork(random, { size: 6 + random.below(25), delays: false });
  const split = randomSplit(random, network, 2 + random.below(3));
  const membersOf = (model) =>
    model.ports.inputs.filter((port) => port[0] === 'x').map((port) => Number(port.slice(1)));
  const candidates = Object.entries(split.domains)
    .filter(([, model]) => model.ports)
    .map(([uri, model]) => ({ uri, members: membersOf(model) }))
    .sort((a, b) => b.members.length - a.members.length);
  const moved = candidates.filter((_, i) => i === 0 || (i > 1 && random.chance(0.5)));
  for (const { uri, members } of moved) {
    const atomics = Object.fromEntries(members.map((index) => [index, network.atomics[index]]));
    const couplings = network.couplings.filter((coupling) => !split.cut.includes(coupling));
    const params = { atomics: JSON.stringify(atomics), couplings: JSON.stringify(couplings) };
    split.domains[uri] = await registry.load({ uri, type: 'xdevs', folder: fromRoot(''), model: NETWORK, params });
  }
  return { network, split, moved };
}

async function runCut(t, { network, split, moved }, options, onSummary) {
  const events = [];
  const out = scratch(t);
  const summary = await run(split, {
    out,
    until: BigInt(network.end) * TICK,
    onEvent: (e) => events.push(e),
    ...options,
  });
  onSummary?.(summary);
  assert.equal(summary.error, undefined);
  const logs = split.logs();
  for (const { uri, members } of moved) {
    for (const index of members) logs[index] = JSON.parse(read(out, uri, `m${index}.json`));
  }
  return { logs, crossings: crossings(events) };
}

/** Every atomic's transitions in real xDEVS, and what it sent along the couplings that are cut, in the results' order. */
function runAlone(cases) {
  const results = JSON.parse(python([NETWORK], JSON.stringify(cases.map(({ network }) => network))));
  return results.map(({ logs, sent }, i) => {
    const rows = cases[i].split.cut.flatMap(({ from, fromPort, to, toPort }) =>
      sent.filter((row) => row[2] === fromPort + from).map((row) => [...row.slice(0, 3), toPort + to, row[3]]),
    );
    return { logs, crossings: rows.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map((row) => row.join()) };
  });
}

const casesOf = (count) => Promise.all(Array.from({ length: count }, (_, seed) => caseOf(seed)));

test(`${CASES} networks cut between xDEVS and our engines equal xDEVS running each alone`, { skip }, async (t) => {
  const cases = await casesOf(CASES);
  const alone = runAlone(cases);
  for (const [seed, one] of cases.entries())
    assert.deepEqual({ seed, ...(await runCut(t, one)) }, { seed, ...alone[seed] });
  const transitions = alone.flatMap(({ logs }) => logs.flat());
  const ties = transitions.filter((entry) => entry.startsWith('confluent')).length;
  const crossed = alone.flatMap((result) => result.crossings).length;
  t.diagnostic(`${transitions.length} transitions, ${ties} of them confluent; ${crossed} events crossed a cut`);
  assert.ok(ties > 5 * CASES && crossed > 20 * CASES);
});

test('so do they under Type="O", with far more rollbacks than it would allow itself', { skip }, async (t) => {
  const cases = await casesOf(Math.ceil(CASES / 2));
  const alone = runAlone(cases);
  let rollbacks = 0;
  for (const [seed, one] of cases.entries()) {
    const timeManager = (...args) => new OptimisticTimeManager(...args, recklessLeads(randomSource(seed)));
    const count = ({ domains, restarts }) => {
      assert.equal(restarts, 0);
      for (const { uri, ahead } of domains)
        if (one.moved.some((it) => it.uri === uri)) rollbacks += ahead?.rollbacks ?? 0;
    };
    const result = await runCut(t, { ...one, split: { ...one.split, optimistic: true } }, { timeManager }, count);
    assert.deepEqual({ seed, ...result }, { seed, ...alone[seed] });
  }
  t.diagnostic(`${rollbacks} rollbacks in xDEVS`);
  assert.ok(rollbacks > 0);
});

test('the same check fails the plain cycle', { skip }, async (t) => {
  const cases = await casesOf(2);
  const results = await Promise.all(cases.map((one) => runCut(t, one, { profile: 'plain' })));
  assert.ok(runAlone(cases).some(({ logs }, i) => !isDeepStrictEqual(logs, results[i].logs)));
});
