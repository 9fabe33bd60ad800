import assert from 'node:assert/strict';
import { test } from 'node:test';
import { relayType } from './domain-type.js';

const load = (ports) => relayType.load({ uri: 'border', ports });

test('each name is an input and an output, and quotes keep a name with blanks whole', async () => {
  const names = ['speed', 'x[1, 2]'];
  assert.deepEqual((await load("speed 'x[1, 2]'")).ports, { inputs: names, outputs: names });
});

test('a relay without readable ports is refused', async () => {
  await assert.rejects(load(undefined), /"border" needs the names of its ports/);
  await assert.rejects(load("it's"), /the Ports of "border" cannot be read/);
});
