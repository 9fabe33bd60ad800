import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { csvField } from '../csv.js';
import { rowsIn } from './rows.js';

test('rows are those of csv-parse, wherever the text is cut into pieces', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', '"', ',', ' ', '\n', 'é'), maxLength: 5 });
  const table = fc.array(fc.array(cell, { maxLength: 3 }), { maxLength: 5 });
  const property = fc.property(
    table,
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.integer({ min: 1, max: 9 }),
    (rows, end, size) => {
      const text = rows.map((cells) => ['x', ...cells].map(csvField).join() + end).join('');
      const pieces = text.match(new RegExp(`.{1,${size}}`, 'gs')) ?? [];
      const read = [...rowsIn(pieces, ',')].map(({ cells }) => cells);
      assert.deepEqual(read, parse(text, { relax_column_count: true }));
    },
  );
  fc.assert(property, { numRuns: 1000 });
});

test('a row has the line on which it begins', () => {
  const lines = [...rowsIn(['sep=,\r', '\na\r\n\r\n"b\r\nc"\r\nd'], ',')].map(({ line }) => line);
  assert.deepEqual(lines, [2, 4, 6]);
});
