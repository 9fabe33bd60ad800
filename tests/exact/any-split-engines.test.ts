import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkRandomCuts } from '../testing/particular-split.js';
import { threefry } from '../testing/random-streams.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 12);

test("the tests' own Threefry gives its authors' known answer", () => {
  assert.deepEqual(threefry([0x13198a2en, 0x03707344n], [0x243f6a88n, 0x85a308d3n]), [0xc4923a9cn, 0x483df7a0n]);
});

test(`${CASES} networks that draw, round, read bags in order and ask for the end give the sequential result`, async (t) => {
  await checkRandomCuts(t, { count: CASES, engines: ['cdpp', 'cdpp', 'devssoa', 'devssoa', 'library'] });
});
