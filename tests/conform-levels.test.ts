// The level that a run establishes, and the options that every kind of subject takes.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { NOT_EXACT } from '../conformance/case-context.js';
import { CASES, selectCases } from '../conformance/cases/index.js';
import { establishedBy } from '../conformance/established.js';
import { runSuite } from '../conformance/runner.js';
import { addressSubject } from '../conformance/subjects/address.js';
import { soapSubject } from '../conformance/subjects/soap.js';
import { soapServer } from '../conformance/testing/broken-soap.js';
import { referenceServer } from '../conformance/testing/reference-server.js';
import { basic } from '../schemas/credentials.js';
import { readXml } from '../schemas/xml.js';

/** Every case passes, except those that match. */
const resultsWith = (pattern, other, cases = CASES) =>
  cases.map(({ id }) => ({ id, outcome: 'passed', ...(pattern.test(id) && other) }));
const levelWith = (...args) => establishedBy(resultsWith(...args)).level;
const inapplicable = (reason) => ({ outcome: 'not offered', reason, isInapplicable: true });

test('a failed MUST bars its level and those above, even if it is known; a SHOULD bars none', () => {
  for (const failed of [{ outcome: 'failed' }, { outcome: 'failed', isKnown: true }, { outcome: 'not run' }]) {
    const ids = [/^2.2-start/, /^3.8-confluent/, /^3.8-networks/, /^1.6-due/, /^5.5-networks/, /^3.8-bag-order/];
    assert.deepEqual(
      ids.map((id) => levelWith(id, failed)),
      [null, 'protocol', 'protocol', 'plain', 'plain', 'exact'],
    );
  }
});

test('a case that was not offered earns nothing, unless its rule does not apply', () => {
  const lacking = { outcome: 'not offered', reason: 'it lacks the model meeting' };
  assert.deepEqual(establishedBy(resultsWith(/^1\.6/, lacking)), {
    level: 'plain',
    shortfall: 'it lacks the model meeting (1.6-due-together and 3 more)',
  });
  assert.equal(levelWith(/^7.3-events/, { outcome: 'not offered', reason: 'its model has nothing scheduled' }), null);
  assert.equal(levelWith(/^6\./, inapplicable('it does not offer a stream')), 'exact');
  assert.equal(levelWith(/^5\./, inapplicable(NOT_EXACT)), 'plain');
});

test('a selection earns only the levels that it covers whole', () => {
  const levelOf = (...selection) => levelWith(/^$/, {}, selectCases(...selection));
  assert.equal(levelOf(['protocol']), 'protocol');
  assert.equal(levelOf(['protocol', 'semantics']), 'protocol');
  assert.equal(levelOf(['semantics', 'federation']), null);
  for (const left of CASES.filter(({ strength }) => strength === 'MUST')) {
    const others = CASES.filter((one) => one !== left);
    assert.notEqual(levelWith(/^$/, {}, others), 'exact', left.id);
  }
});

const outcomesOf = ({ cases }) => [...new Set(cases.map(({ outcome, failure }) => failure?.actual ?? outcome))];
const PARAMS = { rate: '<4 & "$&">', model: 'echo' };
const KEY = { user: 'ann', password: 'open sesame' };
const AUTHORIZATION = basic(KEY.user, KEY.password);

test('a URL gets the parameters in every configuration, and the credentials in every request', async (t) => {
  const [models, refused] = [new Set(), []];
  const below = (element) => [element, ...element.children.flatMap(below)];
  const server = await referenceServer({
    verifyClient: ({ req }) => req.headers.authorization === AUTHORIZATION,
    http(given, next) {
      if (given.headers.authorization !== AUTHORIZATION) {
        refused.push(given.call);
        return { status: 401 };
      }
      if (given.call !== 'PUT F') return next(given);
      const params = below(readXml(given.body)).filter(({ name }) => name === 'Param');
      const { rate, model } = Object.fromEntries(params.map(({ attributes, text }) => [attributes[0].value, text]));
      models.add(model);
      return rate === PARAMS.rate ? next(given) : { status: 400 };
    },
  });
  t.after(server.close);
  const cases = selectCases([], ['2.8-unknown', '2.10', '6.4', '3.3-passive']);
  const credentials = [{ address: server.address, ...KEY }];
  const result = await runSuite(addressSubject(server.address, { params: PARAMS, credentials }), cases);
  assert.deepEqual([outcomesOf(result), refused], [['passed'], []]);
  assert.deepEqual(models, new Set(['echo', 'none', 'timer']));

  const elsewhere = [{ address: `${server.address}2`, ...KEY }];
  await assert.rejects(runSuite(addressSubject(server.address, { credentials: elsewhere }), cases), /Give a user/);
  const wrong = [{ address: server.address, ...KEY, password: 'open barley' }];
  await assert.rejects(runSuite(addressSubject(server.address, { credentials: wrong }), cases), /Check the user/);
});

test('a SOAP service gets the parameters and the credentials', async (t) => {
  const rates = new Set();
  const server = await soapServer({
    http: (given, next) => (given.headers.authorization === AUTHORIZATION ? next(given) : { status: 401 }),
    call(call, next) {
      if (call.operation === 'newSimulator') rates.add(call.request.param.find(({ name }) => name === 'rate')?.value);
      return next(call);
    },
  });
  t.after(server.close);
  const subject = soapSubject(server.address, { params: PARAMS, credentials: [{ address: server.address, ...KEY }] });
  assert.deepEqual(outcomesOf(await runSuite(subject, selectCases([], ['9.1', 'malformed', '3.3-passive']))), [
    'passed',
  ]);
  assert.deepEqual(rates, new Set([PARAMS.rate]));
});

test('credentials that a server repeats are in no result and no error', async (t) => {
  const http = ({ headers }) => ({ status: 500, body: `No use: ${headers.authorization}, ${KEY.password}` });
  const [rest, soap] = [await referenceServer({ http }), await soapServer({ http })];
  t.after(rest.close);
  t.after(soap.close);
  const credentials = [rest, soap].map(({ address }) => ({ address, ...KEY }));
  const inline = rest.address.replace('//', '//ann:open%20sesame@');
  for (const subject of [
    addressSubject(rest.address, { credentials }),
    addressSubject(inline),
    soapSubject(soap.address, { credentials }),
  ]) {
    const told = await runSuite(subject, selectCases([], ['2.2'])).then(JSON.stringify, String);
    assert.match(told, /No use: Basic \*\*\*, \*\*\*/);
    assert.ok(!told.includes('sesame') && !told.includes(AUTHORIZATION.slice(6)), told);
  }
});
