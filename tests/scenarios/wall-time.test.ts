import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Channel } from '../../gateway/run/channel.js';
import { holds, runSketch, sendsAt } from '../testing/models.js';

test('each wait is put down to the domain whose reply ended it', async () => {
  const { summary } = await runSketch('A -> B -> C', { A: sendsAt([1]), B: holds(1), C: holds(1) });
  const causes = summary.domains.map(({ uri, waitedFor }) => [uri, waitedFor.map((wait) => wait.uri)]);
  assert.deepEqual(Object.fromEntries(causes), { A: [], B: ['A'], C: ['B'] });
  assert.ok(summary.gatewaySeconds >= 0);
});

test("a domain's time is divided into requests, waits and pauses", () => {
  const channel = new Channel({ participant: { uri: 'A', domain: {} } }, () => 0n);
  for (const [opened, closed, releasedBy] of [
    [2000, 3000, 'B'],
    [7000, 7500, 'C'],
    [8000, 8500, undefined],
    [9000, 9500, 'A'],
    [10_000, 10_500, 'B'],
  ]) {
    channel.open({}, 0n, { now: opened, runStart: 1000, releasedBy });
    channel.close(closed);
  }
  const { seconds, waitSeconds, pausedSeconds, waitedFor } = channel.summary;
  assert.deepEqual([seconds, waitSeconds, pausedSeconds], [3, 5.5, 0.5]);
  assert.deepEqual(waitedFor, [
    { uri: 'C', seconds: 4 },
    { uri: 'B', seconds: 1.5 },
  ]);
});
