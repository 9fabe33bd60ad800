import assert from 'node:assert/strict';
import { test } from 'node:test';
import { quote } from 'shlex';
import { CASES } from '../conformance/cases/index.js';
import { runSuite } from '../conformance/runner.js';
import { addressSubject } from '../conformance/subjects/address.js';
import { commandSubject } from '../conformance/subjects/command.js';
import { soapSubject } from '../conformance/subjects/soap.js';
import { BROKEN_GRANTS, SOUND_GRANTS } from '../conformance/testing/broken-grants.js';
import { BROKEN_PROGRAMS } from '../conformance/testing/broken-programs.js';
import { BROKEN_SAVING, SOUND_SAVING } from '../conformance/testing/broken-saving.js';
import { BROKEN_SERVERS } from '../conformance/testing/broken-servers.js';
import { BROKEN_SOAP, soapServer } from '../conformance/testing/broken-soap.js';
import { referenceServer } from '../conformance/testing/reference-server.js';
import { scratch } from './testing/command.js';

const { RISE_PYTHON = 'python3', RISE_TEST_NO_PYTHON: skip } = process.env;
const casesNamed = (ids) => ids.map((id) => CASES.find((one) => one.id === id) ?? assert.fail(`no case ${id}`));

/** Each case runs alone, so that none fails because of what another left behind. */
async function assertCaught({ caughtBy, hangs = false }, withSubject) {
  for (const one of casesNamed(caughtBy)) {
    const { cases } = await withSubject((subject) => runSuite(subject, [one], { timeout: hangs ? 1000 : 20_000 }));
    const [{ outcome, reason, failure }] = cases;
    assert.equal(outcome, 'failed', `${one.id}: ${reason}`);
    assert.equal(failure.actual.startsWith('silence'), hangs, `${one.id}: ${failure.actual}`);
    assert.doesNotMatch(
      JSON.stringify(failure),
      /SyntaxError|NameError|IndentationError|is not a function|of undefined/,
    );
    assert.ok(failure.messages.length > 0, `${one.id} shows no messages`);
  }
}

const onServer = (hooks) => async (use) => {
  const server = await referenceServer(hooks);
  return use(addressSubject(server.address)).finally(server.close);
};

const onSoap = (hooks) => async (use) => {
  const server = await soapServer(hooks);
  return use(soapSubject(server.address)).finally(server.close);
};

function onProgram(t, broken) {
  const folder = scratch(t, { 'engine.py': broken.source() });
  // -E keeps PYTHONUNBUFFERED from hiding a missing flush.
  return (use) => use(commandSubject(`${quote(RISE_PYTHON)} -E -S engine.py`, folder));
}

test('the DEVS/SOA-style engine, which the servers are made from, passes every level', async () => {
  const { cases, established } = await onServer()((subject) => runSuite(subject, CASES, { networks: 1 }));
  const others = cases.filter(
    ({ id, outcome }) => outcome !== 'passed' && !/^(7\.([1-578]|1[5-7]|2[13])|9\.\d)-/.test(id),
  );
  assert.deepEqual(
    others.map(({ id, outcome }) => [id, outcome]),
    [
      ['10.4-reseed-draws-anew', 'not offered'],
      ['5.9-quiet', 'not offered'],
    ],
  );
  assert.deepEqual(established, { level: 'exact' });
});

test('the SOAP service that the broken ones are made from passes the cases about faults', async () => {
  const named = CASES.filter(({ id }) => id.startsWith('9.'));
  const { cases } = await onSoap()((subject) => runSuite(subject, named));
  assert.deepEqual(
    cases.filter(({ outcome }) => outcome !== 'passed'),
    [],
  );
});

for (const broken of BROKEN_SOAP) {
  test(`a SOAP service that ${broken.bug} is caught`, () => assertCaught(broken, onSoap(broken)));
}

for (const broken of BROKEN_SERVERS) {
  test(`a server that ${broken.bug} is caught`, () => assertCaught(broken, onServer(broken)));
}

for (const broken of [...BROKEN_PROGRAMS, ...BROKEN_GRANTS, ...BROKEN_SAVING]) {
  test(`a program that ${broken.bug} is caught`, { skip }, (t) => assertCaught(broken, onProgram(t, broken)));
}

for (const [what, sound, broken] of [
  ['grants', SOUND_GRANTS, BROKEN_GRANTS],
  ['saving', SOUND_SAVING, BROKEN_SAVING],
]) {
  test(`${what}: the program that the broken ones are made from passes the cases that catch them`, {
    skip,
  }, async (t) => {
    const named = casesNamed([...new Set(broken.flatMap(({ caughtBy }) => caughtBy))]);
    const { cases } = await onProgram(t, sound)((subject) => runSuite(subject, named, { networks: 1 }));
    assert.deepEqual(
      cases.filter(({ outcome }) => outcome !== 'passed'),
      [],
    );
  });
}

test('every MUST case catches a broken engine', () => {
  const catching = [...BROKEN_SERVERS, ...BROKEN_SOAP, ...BROKEN_PROGRAMS, ...BROKEN_GRANTS, ...BROKEN_SAVING].flatMap(
    ({ caughtBy }) => caughtBy,
  );
  const idle = CASES.filter(({ id, strength }) => strength === 'MUST' && !catching.includes(id));
  assert.deepEqual(
    idle.map(({ id }) => id),
    [],
  );
});

test('a failed network is shrunk, and its seed finds it again', async () => {
  const ignoresEchoes = BROKEN_SERVERS.find(({ bug }) => bug === 'ignores echoes');
  const run = async (options) => {
    const cases = casesNamed(['5.5-networks-with-mixer']);
    return (await onServer(ignoresEchoes)((subject) => runSuite(subject, cases, options))).cases[0].failure;
  };
  const failure = await run({ seed: 7, timeout: 60_000 });
  const [, seed, from, to] = /--seed (\d+), shrunk from (\d+) links to (\d+)/.exec(failure.detail).map(Number);
  assert.ok(seed >= 7 && to < from, failure.detail);
  assert.equal(failure.detail.match(/ -> /g).length, to);
  const again = await run({ seed, networks: 1, timeout: 60_000 });
  assert.deepEqual([again.detail, again.actual], [failure.detail, failure.actual]);
});
