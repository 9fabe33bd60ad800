// What a run costs in held events, requests and connections. Its speed is for the benchmark.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { run } from '../../index.js';
import { SECOND } from '../../schemas/time.js';
import { holds, linksOf, runSketch, scripted } from '../testing/models.js';
import { paperDomain } from '../testing/paper-domain.js';

for (const [profile, total, mostAhead] of [
  ['exact', 1_000_000, 4096 + 2 * 1024],
  ['plain', 20_000, 2],
]) {
  test(`${profile}: a fast source is held back for a slow consumer, and nothing is dropped`, async () => {
    let [sent, received, ahead] = [0, 0, 0];
    const source = {
      nextTime: () => (sent < total ? BigInt(sent) * SECOND : null),
      output: () => [{ port: 'out', value: String(sent) }],
      transition() {
        ahead = Math.max(ahead, ++sent - received);
      },
    };
    const consumer = {
      nextTime: () => null,
      transition(_, [{ value }]) {
        if (value !== String(received++)) throw new Error(`${value} came out of turn`);
        return received % 100 === 0 ? setImmediate() : undefined;
      },
    };
    const domains = { A: { start: () => source }, B: { start: () => consumer } };
    const summary = await run({ domains, links: linksOf('A -1-> B') }, { profile });
    assert.deepEqual([summary.status, summary.events, received], ['DONE', total, total]);
    assert.ok(ahead <= mostAhead, `the source was ${ahead} events ahead`);
    if (profile === 'exact') assert.ok(summary.requests < total / 100, `${summary.requests} requests`);
  });
}

const server = () => scripted([[0, 'ball']], { react: (value, time) => [[time, value]] });

test('a thousand hops over HTTP share one connection', async (t) => {
  const paper = await paperDomain({ hold: 0 });
  t.after(paper.close);
  const links = linksOf('A -1-> B -1-> A', (name) => (name === 'B' ? paper.address : name));
  const summary = await run({ domains: { A: server() }, links }, { until: 1000n * SECOND });
  assert.deepEqual([summary.status, summary.events, paper.connections], ['DONE', 1000, 1]);
});

test('in the exact profile they take a request each', async () => {
  const { summary } = await runSketch(
    'A -1-> B -1-> A',
    { A: server(), B: holds(0) },
    { until: 1000, transport: 'stream' },
  );
  assert.deepEqual([summary.profile, summary.events], ['exact', 1000]);
  // One more starts them, and a domain that the system pauses in the middle of a grant answers it in two.
  assert.ok(summary.requests >= 1001 && summary.requests <= 1020, `${summary.requests} requests`);
});
