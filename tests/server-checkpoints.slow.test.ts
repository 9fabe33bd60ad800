import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { configuration, csvRows, until } from './testing/command.js';
import { range } from './testing/saving-models.js';
import { TestServer } from './testing/server.js';

const COUNTER = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  outputs: ['out'], state: { count: 1 },
  timeAdvance: ({ count }) => (count === 90 ? 41 : 1), output: ({ count }) => ({ out: count }),
  internal(state) { state.count++; },
});`;
const END = 130;
const CONFIGURATION = configuration(
  ['<Domain URI="c" Type="DEVSSOA" Model="c.mjs"/>'],
  [],
  `<TimeOp>00:02:50:000</TimeOp>`,
);

test('a restarted server goes on from its own checkpoint, serves none, and takes none from an upload', async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  const framework = await server.create('paced', CONFIGURATION, { 'c.mjs': COUNTER });
  // This takes 17 s. The first checkpoint is due after 10, and the counter leaves room for it by resting from 9 to 13.
  await server.ok('PUT', `${framework}/simulation?realtime=10`);
  const find = () => fs.readdirSync(server.data, { recursive: true }).find((name) => name.endsWith('1.checkpoint'));
  const file = path.join(server.data, await until(find));
  const journal = path.join(file, '../../journal');
  const { size } = fs.statSync(journal);
  await until(() => fs.statSync(journal).size > size + 1000);
  await server.kill();
  const stolen = { '.rise-checkpoints/1.checkpoint': fs.readFileSync(file), journal: fs.readFileSync(journal) };
  await server.start();

  const results = await server.results(framework);
  const summary = JSON.parse(results['results/summary.json']);
  assert.deepEqual([summary.resumes, summary.domains[0].recovery], [1, 'restored']);
  const counts = csvRows(results['results/events.csv']).map((row) => Number(row[6]));
  assert.deepEqual(counts.slice(1), range(1, END));
  assert.doesNotMatch(Object.keys(results).join(), /checkpoint/);

  const other = await server.create('uploaded', CONFIGURATION, { 'c.mjs': COUNTER, ...stolen });
  const fresh = JSON.parse((await server.run(other))['results/summary.json']);
  assert.deepEqual([fresh.resumes, fresh.restoredAt, fresh.events], [0, undefined, END]);
});

/** Counts to 3. Saving it takes 450 MiB, for as long as the server lets it live. */
const GREEDY = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  outputs: ['out'], state: { count: 1 },
  timeAdvance: ({ count }) => (count < 4 ? 5 : Infinity), output: ({ count }) => ({ out: count }),
  internal(state) { state.count++; },
  save() {
    const copy = Buffer.alloc(450 * 2 ** 20, 1);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    return copy;
  },
  restore() {},
});`;

test('a run that has no memory for a checkpoint is resumed without them', async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  await server.limit({ memoryMiB: 400 });
  const framework = await server.create('greedy', CONFIGURATION, { 'c.mjs': GREEDY });
  await server.ok('PUT', `${framework}/simulation?realtime=1`);
  const results = await server.results(framework);
  assert.equal(JSON.parse(results['results/summary.json']).resumes, 1);
  const counts = csvRows(results['results/events.csv']).map((row) => Number(row[6]));
  assert.deepEqual(counts.slice(1), [1, 2, 3]);
});
