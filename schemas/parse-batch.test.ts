import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseBatch } from './parse-batch.js';

const ROWS = JSON.stringify(Array.from({ length: 60 }, (_, i) => [`${i}000`, i % 3, i % 7 ? 'in' : '],[', `${i},]`]));
const MESSAGES = [
  `{"sequence":3,"annotated":true,"grant":["5",0],"events":${ROWS},"maxEvents":1024}`,
  `{"events":${ROWS},"reached":null,"next":["7",1],"emitted":false}`,
  `{"events":${ROWS},"events":[]}`,
  `{"events":${ROWS},"\\u0065vents":[]}`,
  `{"events":1,"events":${ROWS}}`,
  `{"other":{"events":${ROWS}}}`,
];

function outcome(parse, text) {
  try {
    return parse(text);
  } catch (error) {
    return error.name;
  }
}

test('a batch is read as JSON.parse reads it, whole or damaged', () => {
  for (const message of MESSAGES) assert.deepEqual(parseBatch(message), JSON.parse(message));
  const insert = fc.constantFrom('', ...'",[]{}\\0 \né', '\\n', ',"note"', 'a rather long value');
  const place = fc.oneof(fc.noBias(fc.nat(1500)), fc.integer({ min: -60, max: 70 }));
  fc.assert(
    fc.property(fc.constantFrom(...MESSAGES), place, fc.nat(2), insert, (message, at, cut, text) => {
      const damaged = message.slice(0, at) + text + message.slice(at).slice(cut);
      assert.deepEqual(outcome(parseBatch, damaged), outcome(JSON.parse, damaged));
    }),
    { numRuns: 1000 },
  );
});

test('the rows of a plain batch do not go through JSON.parse', (t) => {
  const parse = t.mock.method(JSON, 'parse');
  parseBatch(MESSAGES[1]);
  assert.deepEqual(
    parse.mock.calls.map((call) => call.arguments[0]),
    ['{"events":[],"reached":null,"next":["7",1],"emitted":false}'],
  );
});
