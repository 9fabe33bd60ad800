// The suite's own promises: its cases, what it asks of a plain domain, and that nothing hangs it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { test } from 'node:test';
import { clauseOf } from '../conformance/case.js';
import { CASES, selectCases } from '../conformance/cases/index.js';
import { networkFor } from '../conformance/federation/check.js';
import { runSequentially } from '../conformance/federation/sequential.js';
import referenceModel from '../conformance/reference/devs-soa.js';
import { isSuccess } from '../conformance/report/result.js';
import { runSuite } from '../conformance/runner.js';
import { addressSubject } from '../conformance/subjects/address.js';
import { commandSubject } from '../conformance/subjects/command.js';
import { plainDomain } from '../conformance/testing/plain-domain.js';
import { referenceServer } from '../conformance/testing/reference-server.js';
import { toModel } from '../domains/devs-soa-wrapper/index.js';
import { serve } from '../index.js';
import { fromRoot, isRunning, read, rise, scratch, until } from './testing/command.js';

const idsOf = (cases) => cases.map(({ id }) => id);
const outcomeOf = ({ cases }, id) => cases.find((one) => one.id === id).outcome;

test('there are at least 60 cases, each with its own name, and every clause that is cited exists', () => {
  const clauses = [...read(fromRoot('docs/protocol.md')).matchAll(/\*\*(\d+\.\d+)( \+)?\*\*/g)].map(
    (match) => match[1],
  );
  const sources = fs.readdirSync(fromRoot('conformance'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const notes = sources.flatMap((file) => [...read(fromRoot('conformance'), file).matchAll(/clause: '([\d.]+)'/g)]);
  const cited = [...idsOf(CASES).map(clauseOf), ...notes.map((match) => match[1])];
  assert.deepEqual(
    cited.filter((clause) => !clauses.includes(clause)),
    [],
  );
  assert.ok(CASES.length >= 60);
  assert.equal(new Set(idsOf(CASES)).size, CASES.length);
});

test('the docs name only cases that exist', () => {
  const text = ['conformance', 'connect-your-engine'].map((page) => read(fromRoot(`docs/${page}.md`))).join();
  const named = text.match(/\b\d\.\d+-[a-z][a-z\d-]+/g);
  assert.deepEqual(
    named.filter((id) => !idsOf(CASES).includes(id)),
    [],
  );
});

test('a number selects a section or one clause, and other text a part of a name', () => {
  assert.deepEqual(idsOf(selectCases([], ['2.1'])), ['2.1-configuration', '2.1-second-configuration']);
  assert.deepEqual(idsOf(selectCases([], ['6'])), ['6.1-opens', '6.3-xml', '6.3-refusal', '6.4-json']);
  assert.deepEqual(idsOf(selectCases(['federation'], ['ECHO'])), ['3.7-networks-with-echo', '5.2-networks-with-echo']);
  assert.throws(() => selectCases([], ['3.8-confluant']), /Did you mean "3.8-confluent"/);
});

for (const ticks of [true, false]) {
  test(`a strict plain domain with ${ticks ? 'an active' : 'a passive'} model of its own passes`, async (t) => {
    const domain = await plainDomain({ ticks });
    t.after(domain.close);
    const result = await runSuite(addressSubject(domain.address), CASES);
    const failed = result.cases.filter(({ outcome, strength }) => outcome === 'failed' && strength === 'MUST');
    assert.deepEqual(failed, []);
    assert.ok(isSuccess(result));
    assert.equal(result.established.level, ticks ? 'protocol' : null);
    assert.equal(outcomeOf(result, '4.1-cut-off'), 'passed');
    assert.equal(outcomeOf(result, '3.5-two-links'), ticks ? 'passed' : 'not offered');
    const optional = result.cases.filter(({ id, level }) => level !== 'protocol' || /^([567]\.|2.7-results)/.test(id));
    assert.deepEqual(new Set(optional.map(({ outcome }) => outcome)), new Set(['not offered']));
  });
}

test('a model that the engine lacks is not offered, and one that it cannot build has failed', async (t) => {
  const errors = { witness: 'No such model.', timer: 'out of memory' };
  const server = await referenceServer({
    http(given, next) {
      const error = errors[/"model">(\w+)/.exec(given.body)?.[1]];
      return error ? { status: 500, body: error } : next(given);
    },
  });
  t.after(server.close);
  const cases = selectCases([], ['1.4-markup', '3.3-passive', '3.8-confluent']);
  const { cases: results } = await runSuite(addressSubject(server.address), cases);
  assert.deepEqual(
    results.map(({ outcome }) => outcome),
    ['passed', 'failed', 'not offered'],
  );
});

test('with {model} in the address, each model has its own, and a 404 says that it is lacking', async (t) => {
  const server = await serve({ pulse: toModel(referenceModel({ model: 'pulse' })) });
  t.after(server.close);
  const cases = selectCases([], ['2.3', '3.1-own-events', '3.8-confluent']);
  const { cases: results } = await runSuite(addressSubject(`${server.addressOf('')}{model}`), cases);
  assert.deepEqual(
    results.map(({ outcome, reason }) => reason ?? outcome),
    ['passed', 'passed', 'it lacks the model witness'],
  );
});

test('a domain that is busy with a run is left alone', async (t) => {
  const server = await referenceServer();
  t.after(server.close);
  await fetch(server.address, { method: 'PUT', body: '<ConfigFramework/>' });
  await fetch(`${server.address}/simulation`, { method: 'PUT' });
  await assert.rejects(runSuite(addressSubject(server.address), CASES), /is busy/);
  assert.match(await (await fetch(`${server.address}/simulation`)).text(), /ALIVE/);
});

test('every network keeps the subject busy, and the exact ones have ties at later steps', () => {
  const family = { model: 'mixer', profile: 'exact', delayedShare: 0.15 };
  const runs = Array.from({ length: 30 }, (_, seed) => runSequentially(networkFor(family, seed)));
  assert.ok(runs.filter(({ deliveries }) => deliveries.some(({ step }) => step > 0)).length > 20);
  assert.ok(new Set(runs.map(({ deliveries }) => deliveries.length)).size > 15);
});

function assertGaveUp(result) {
  assert.equal(isSuccess(result), false);
  assert.match(result.cases.find(({ failure }) => failure).failure.actual, /^silence/);
  assert.equal(result.cases.at(-1).outcome, 'not run');
  assert.ok(!result.cases.some(({ outcome }) => outcome === 'passed'));
}

test('a server that never answers does not hang the suite', async (t) => {
  const server = net.createServer((socket) => socket.on('error', () => {}).resume());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  assertGaveUp(await runSuite(addressSubject(`http://127.0.0.1:${server.address().port}/F`), CASES, { timeout: 200 }));
});

test('a program that never answers and ignores SIGTERM does not hang the suite, or outlive it', async (t) => {
  const folder = scratch(t, { 'mute.sh': 'trap "" TERM; echo $$ >> pids; sleep 100' });
  assertGaveUp(await runSuite(commandSubject('sh mute.sh', folder), CASES, { timeout: 300 }));
  const pids = read(folder, 'pids').trim().split('\n').map(Number);
  await until(() => !pids.some(isRunning));
});

test('a model that blocks our own engine fails its case, and the suite goes on', async (t) => {
  const folder = scratch(t, {
    'spin.mjs': `import reference from ${JSON.stringify(fromRoot('dist/conformance/reference/devs-soa.js'))};
      const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      export default (params) => ({ ...reference(params), ...(params.model === 'timer' && { external: block }) });`,
  });
  const options = ['--case', '3.3-cancelled,3.8-confluent', '--timeout', '5s', '--jobs', '1'];
  const { status, stdout } = await rise(folder, 'conform', '--type', 'DEVSSOA', '--model', 'spin.mjs', ...options);
  assert.equal(status, 1);
  assert.match(stdout, /^FAILED 3.3-cancelled.*silence.*FAILED: 1 passed, 1 failed/s);
});
