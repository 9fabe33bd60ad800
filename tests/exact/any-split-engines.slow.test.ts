import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkRandomCuts } from '../testing/particular-split.js';
import { skip } from '../testing/python.js';

const casesOr = (usual) => Number(process.env.RISE_TEST_CASES ?? usual);
const IN_NODE = ['cdpp', 'cdpp', 'devssoa', 'devssoa', 'library'];
const ALL = [...IN_NODE, 'xdevs', 'xdevs', 'xdevs', 'xdevs', 'pipe'];

test('random cuts across CD++ and DEVS/SOA give the sequential result', async (t) => {
  await checkRandomCuts(t, { first: 100, count: casesOr(40), engines: IN_NODE });
});

for (const [transport, first, count] of [
  ['in-process', 1000, 12],
  ['http', 2000, 4],
  ['stream', 3000, 4],
]) {
  test(`random cuts across CD++, DEVS/SOA and xDEVS give the sequential result: ${transport}`, { skip }, async (t) => {
    const entries = await checkRandomCuts(t, { first, count: casesOr(count), engines: ALL, transport });
    assert.ok(entries.some((entry) => entry.includes('whole Parcel')));
  });
}
