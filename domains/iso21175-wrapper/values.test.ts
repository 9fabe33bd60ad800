import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readPortValues, writePortValues } from './values.js';

const HEAD = '{"@class":"devs.iso.ExecuteTransitionPayload","inputs":[{"portName":"p","value":';
const sent = (content, agreement = {}) =>
  writePortValues('ExecuteTransition', [{ ...content, port: 'p' }], agreement).slice(HEAD.length, -3);
const received = (json, agreement = {}) => readPortValues('ExecuteTransition', `${HEAD}${json}}]}`, agreement)[0];

test('an object goes as it is, and anything else as the member "value"', () => {
  const cases = { '{"a": 2.0}': '{"a": 2.0}', '2.0': '{"value":2.0}', '[1]': '{"value":[1]}', '{}': '{"value":{}}' };
  for (const [value, json] of Object.entries(cases)) assert.equal(sent({ value }), json);
  for (const value of ['007', 'NaN', '', ' 1', 'a "b"']) assert.deepEqual(JSON.parse(sent({ value })), { value });
});

test('the other forms are bare, or always text', () => {
  assert.equal(sent({ value: '7' }, { values: 'bare' }), '7');
  assert.equal(sent({ value: '{"a":1}' }, { values: 'text' }), '{"value":"{\\"a\\":1}"}');
  assert.equal(received('{"value":7}', { values: 'bare' }).value, '{"value":7}');
});

test('a value passes from one runner to the next unchanged, with its class and its long integers', () => {
  const values = ['{"value":"1"}', '{"value":9007199254740993}', '{"value":{"a":1}}', '{"value":null}'];
  for (const json of [...values, '{"@class":"a.B","value":3}', '{"@class":"a.B","x":1.0,"y":{"@class":"a.C"}}']) {
    assert.equal(sent(received(json), { classes: { p: 'other.Class' } }).replace('"@class":"other.Class",', ''), json);
  }
  assert.equal(received('{"@class":"a.B","value":3}').value, '3');
});

test("a port's class is put first, where a reader in Java looks for it", () => {
  assert.equal(sent({ value: '{"x":1}' }, { classes: { p: 'a.B' } }), '{"@class":"a.B","x":1}');
  assert.equal(sent({ value: '3' }, { classes: { q: 'a.B' } }), '{"value":3}');
});

test('a list that is null is empty, and one that is no list of port values is refused', () => {
  const read = (payload) => readPortValues('OutputReport', payload, {});
  assert.deepEqual(read('{"outputs":null}'), []);
  assert.throws(() => read('{"output":[{"portName":"p","value":1}]}'), /has "output", but no "outputs"/);
  assert.throws(() => read(undefined), /needs an object in "payload"/);
  assert.throws(() => read('{"outputs":{}}'), /is not an array/);
  assert.throws(() => read('{"outputs":[{"value":1}]}'), /needs a "portName"/);
});
