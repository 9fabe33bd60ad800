// Scope, rounding and warnings where the atomics run in another process: behind SOAP, and in C++.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registry } from '../../domains/registry.js';
import { run } from '../../index.js';
import { configuration, csvRows, read, rise, scratch } from '../testing/command.js';
import { alone, atomic, skip } from '../testing/cpp.js';
import { passwordOf, TestServer } from '../testing/server.js';

async function runOf(folder, ...args) {
  const { status, stderr } = await rise(folder, 'run', ...args, '--until', '2s');
  assert.equal(status, 0, stderr);
  const rows = csvRows(read(folder, 'results/events.csv')).slice(1);
  const outputsOf = (uri) => rows.filter((row) => row[2] === uri).map((row) => [row[0], row[6]]);
  const { warnings } = JSON.parse(read(folder, 'results/summary.json'));
  return { outputsOf, warnings: warnings.filter((text) => !text.includes('runs alone')) };
}

const DICE = `import { atomic, coupled } from 'rise-gateway/devs-soa';
const die = atomic({ outputs: ['out'], state: {}, timeAdvance: () => 2 / 3, internal() {},
  output: (s, c) => ({ out: Number(c.params.sides ?? 6) * c.random() }) });
const mute = atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, output: () => { out: 1 }, internal() {} });
export default coupled({ outputs: ['out'], components: { die, mute }, couplings: [['die.out', 'out']] });`;

test('over SOAP, Scope keeps the numbers, and the warnings arrive', async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  const endpoint = `${server.address}/devssoa/Simulation`;
  const domain = (uri, more, inside = '') =>
    `<Domain URI="${uri}" Type="DEVSSOA" Model="dice.mjs" ${more}>${inside}</Domain>`;
  const folder = scratch(t, {
    'dice.mjs': DICE,
    keys: `${server.address} admin:${passwordOf('admin')}`,
    'near.xml': configuration([domain('table', '')]),
    'far.xml': configuration([
      domain('far', `Scope="table" Endpoint="${endpoint} ${endpoint}"`, '<Param Name="side">4</Param>'),
    ]),
  });
  const expected = [/counts as 666666667 ns/, /"mute" never returns anything/, /"side"\. Did you mean "sides"/];
  const far = await runOf(folder, 'far.xml', '--credentials', 'keys');
  assert.equal(far.warnings.length, 3);
  for (const pattern of expected) assert.match(far.warnings.join('\n'), pattern);
  const near = await runOf(scratch(t, { 'dice.mjs': DICE, 'near.xml': read(folder, 'near.xml') }), 'near.xml');
  assert.deepEqual([far.outputsOf('far').length, far.outputsOf('far')], [2, near.outputsOf('table')]);

  const flags = ['--server', server.address, '--credentials', 'keys', '--param', 'side=4', '--until', '2s'];
  const { stdout, stderr } = await rise(folder, 'soa', 'dice.mjs', ...flags);
  for (const pattern of expected) assert.match(stdout + stderr, pattern);
});

test('over SOAP, two domains that were loaded under one URI draw other numbers', async (t) => {
  const server = await new TestServer().start();
  t.after(() => server.close());
  const folder = scratch(t, { 'dice.mjs': DICE });
  const endpoint = `${server.address}/devssoa/Simulation`;
  const spec = { uri: 'table', type: 'DEVSSOA', folder, model: 'dice.mjs', endpoint, params: {} };
  const load = () => registry.load(spec, { authorizationFor: () => `Basic ${btoa(`admin:${passwordOf('admin')}`)}` });
  const values = new Set();
  const onEvent = ({ value }) => values.add(value);
  const { error } = await run({ domains: { x: await load(), y: await load() } }, { until: 10n ** 9n, onEvent });
  assert.deepEqual([error, values.size], [undefined, 2]);
});

const DIE = atomic(
  'Die',
  `  Model &initFunction() { return holdIn(active, VTime(1.0000000075)); }
  Model &outputFunction(const CollectMessage &message) {
    const bool isLoaded = ParallelMainSimulator::Instance().existsParameter(description(), "loaded");
    return sendOutput(message.time(), out, isLoaded ? message.time().asSecs() : rand());
  }
  Model &internalFunction(const InternalMessage &) { return passivate(); }`,
);

test('twins in C++ draw other numbers, round as the other engines do, and name an unread parameter', {
  skip,
}, async (t) => {
  const domain = (uri, name) =>
    `<Domain URI="${uri}" Type="DCDpp" Model="die.ma">${name ? `<Param Name="${name}">1</Param>` : ''}</Domain>`;
  const domains = [domain('a'), domain('b', 'it.laoded'), domain('c', 'it.loaded')];
  const folder = scratch(t, { 'die.h': DIE, 'die.ma': alone('Die'), 'run.xml': configuration(domains) });
  const { outputsOf, warnings } = await runOf(folder, 'run.xml');
  assert.notEqual(outputsOf('a')[0][1], outputsOf('b')[0][1]);
  assert.equal(outputsOf('c')[0][1], '1.000000008');
  assert.equal(warnings.length, 2);
  assert.match(warnings[0], /counts as 1000000008 ns/);
  assert.match(warnings[1], /"it.laoded"\. Did you mean "it.loaded"/);
});
