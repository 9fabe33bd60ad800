import assert from 'node:assert/strict';
import { test } from 'node:test';
import { randomNetwork, randomSource, runSequentially, TICK } from '../testing/random-network.js';
import { crossings, expectedCrossings, randomSplit } from '../testing/random-split.js';
import { recklessLeads, rewinding } from '../testing/rewinding-split.js';
import { runWithoutIo } from '../testing/without-io.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 500);

async function check(seed, tally) {
  const random = randomSource(seed);
  const network = { ...randomNetwork(random, { size: seed % 20 === 0 ? 16 : undefined }), end: 10 + random.below(40) };
  const sequential = runSequentially(network);
  const split = rewinding(random, network, randomSplit(random, network), seed % 2 === 0 && sequential.logs);
  const uris = Object.keys(split.domains);
  const { events, warnings, exchanges } = await runWithoutIo(split, {
    random,
    end: BigInt(network.end) * TICK,
    optimistic: seed % 5 === 0 ? {} : recklessLeads(random),
    isPaced: seed % 11 === 0,
    groups: seed % 7 === 0 ? [uris.filter(() => random.chance(0.5))] : [],
  });
  assert.deepEqual(split.logs(), sequential.logs);
  assert.deepEqual(crossings(events), expectedCrossings(sequential, split));
  assert.deepEqual(
    warnings.filter((warning) => !warning.includes('does not run ahead')),
    [],
  );
  for (const { grant, reply } of exchanges) {
    tally.committed += reply.ahead?.committed ?? 0;
    tally.rollbacks += reply.ahead?.undone > 0;
    tally.onlyAhead += grant.lead?.only === true;
  }
}

test(`under Type="O", ${CASES} random splits make the sequential transitions, and no other step fails or warns`, async (t) => {
  const tally = { committed: 0, rollbacks: 0, onlyAhead: 0 };
  for (let seed = 0; seed < CASES; seed++) {
    await check(seed, tally).catch((error) => assert.fail(`seed ${seed}: ${error.stack}`));
  }
  t.diagnostic(JSON.stringify(tally));
  for (const [what, times] of Object.entries(tally)) assert.ok(times > CASES / 4, `only ${times} ${what}`);
});
