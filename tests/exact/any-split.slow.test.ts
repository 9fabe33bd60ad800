import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { spanOf } from '../../gateway/journal/entries.js';
import { run, serve } from '../../index.js';
import { randomNetwork, randomSource, runSequentially, TICK } from '../testing/random-network.js';
import { crossings, expectedCrossings, randomSplit } from '../testing/random-split.js';
import { runWithoutIo } from '../testing/without-io.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 3000);

function caseOf(seed, size) {
  const random = randomSource(seed);
  const network = randomNetwork(random, { size });
  const split = randomSplit(random, network, size);
  return { random, split, end: BigInt(network.end) * TICK, sequential: runSequentially(network) };
}

function assertSequential({ split, sequential }, events) {
  assert.deepEqual(split.logs(), sequential.logs);
  assert.deepEqual(crossings(events), expectedCrossings(sequential, split));
}

async function forSeeds(first, count, check) {
  for (let seed = first; seed < first + count; seed++) {
    await check(seed).catch((error) => assert.fail(`seed ${seed}: ${error.stack}`));
  }
}

test(`${CASES} random splits, answered in random order, make the sequential transitions`, async () => {
  let confluent = 0;
  await forSeeds(0, CASES, async (seed) => {
    const one = caseOf(seed, seed % 20 === 0 ? 24 : undefined);
    const { events } = await runWithoutIo(one.split, { ...one, isPaced: seed % 7 === 0 });
    assertSequential(one, events);
    confluent += one.sequential.logs.flat().some((entry) => entry.startsWith('confluent'));
  });
  assert.ok(confluent > CASES / 3, `only ${confluent} cases had a tie`);
});

/** What the journal would have of each domain, however its grants were cut. */
function recordsOf({ exchanges }) {
  const records = {};
  const rows = (events) => events.map(({ time, step, port, value }) => [time, step, port, value].join());
  for (const { uri, grant, reply } of exchanges.filter(({ reply }) => reply.kind === 'grant')) {
    const { inputs, outputs } = spanOf(grant, reply);
    records[uri] ??= { inputs: [], outputs: [] };
    records[uri].inputs.push(...rows(inputs));
    records[uri].outputs.push(...rows(outputs));
  }
  return records;
}

test('any grouping into processes gives the events, the bags and the records of the run apart', async () => {
  const count = Math.ceil(CASES / 6);
  let [joint, extended] = [0, 0];
  await forSeeds(20_000, count, async (seed) => {
    const [apart, shared] = [0, 1].map(() => caseOf(seed, seed % 20 === 0 ? 24 : 2 + (seed % 6)));
    const { random, end } = shared;
    const uris = Object.keys(shared.split.domains);
    const groups = Array.from({ length: 1 + random.below(3) }, () => []);
    for (const uri of uris) if (random.chance(0.85)) random.pick(groups).push(uri);
    const plainOnly = seed % 9 === 0 ? uris.slice(0, 1) : [];
    const expected = await runWithoutIo(apart.split, { end, plainOnly });
    const actual = await runWithoutIo(shared.split, { end, plainOnly, random, groups, isPaced: seed % 7 === 0 });
    if (plainOnly.length === 0) assertSequential(shared, actual.events);
    assert.deepEqual([actual.events, actual.undelivered], [expected.events, expected.undelivered]);
    assert.deepEqual(recordsOf(actual), recordsOf(expected));
    joint += actual.joints > 0;
    extended += actual.sequels > 0;
  });
  assert.ok(joint > count / 3, `only ${joint} cases had a joint grant`);
  assert.ok(extended > count / 10, `only ${extended} cases had one that went on after a reply`);
});

test('the same check fails the plain cycle on most of them', async () => {
  let different = 0;
  await forSeeds(0, 200, async (seed) => {
    const one = caseOf(seed);
    await runWithoutIo(one.split, { ...one, profile: 'plain' });
    different += !isDeepStrictEqual(one.split.logs(), one.sequential.logs);
  });
  assert.ok(different > 80, `only ${different} of 200 differed`);
});

for (const [name, optionsOf] of Object.entries({
  'the plain profile': () => ({ profile: 'plain' }),
  'a mixed run': ({ domains }) => ({ plainOnly: Object.keys(domains).filter((_, i) => i % 2 === 0) }),
})) {
  test(`in ${name}, the order of replies makes no difference`, () =>
    forSeeds(5000, 200, async (seed) => {
      const [calm, shuffled] = [caseOf(seed), caseOf(seed)];
      const options = { end: calm.end, ...optionsOf(calm.split) };
      const first = await runWithoutIo(calm.split, options);
      const second = await runWithoutIo(shuffled.split, {
        ...options,
        random: shuffled.random,
        isPaced: seed % 2 === 0,
      });
      assert.deepEqual(second.events, first.events);
      assert.deepEqual(shuffled.split.logs(), calm.split.logs());
    }));
}

for (const transport of ['in-process', 'http', 'stream']) {
  test(`random splits make the sequential transitions over the ${transport} transport`, () =>
    forSeeds(9000, 15, async (seed) => {
      const one = caseOf(seed);
      const { domains, links } = one.split;
      const server = await serve(domains);
      const remote = ({ uri, port }) => ({ uri: server.addressOf(uri), port });
      const unlinked = Object.entries(domains).filter(
        ([uri]) => !links.some((l) => l.from.uri === uri || l.to.uri === uri),
      );
      const federation = {
        domains: Object.fromEntries(unlinked),
        links: links.map(({ from, to, delay }) => ({ from: remote(from), to: remote(to), delay })),
      };
      const events = [];
      const options = { transport, until: one.end, onEvent: (event) => events.push(event) };
      const summary = await run(transport === 'in-process' ? one.split : federation, options).finally(server.close);
      assert.deepEqual([summary.status, summary.profile, summary.error], ['DONE', 'exact', undefined]);
      assert.ok(links.length === 0 || summary.domains.some((domain) => domain.transport === transport));
      assertSequential(one, events);
    }));
}
