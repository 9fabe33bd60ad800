// The quick reader and writer of the compact encoding, against JSON itself.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readReply, readRequest, writeReply, writeRequest } from './compact.js';
import { plainRows } from './compact-rows.js';
import { scanGrant, scanGrantReply } from './compact-scanner.js';
import { NEVER } from './tag.js';

const near = (edge) => fc.bigInt(-2n, 2n).map((offset) => edge + offset);
const edges = [10n ** 9n, 2n ** 32n, 9_007_199n * 10n ** 9n, 2n ** 53n, 2n ** 64n];
const time = fc.oneof(fc.bigInt(0n, 2n ** 53n), fc.bigInt(0n, 10n ** 30n), ...edges.map(near));
const plain = { noNullPrototype: true };
const tag = fc.oneof(fc.constant(NEVER), fc.record({ time, step: fc.nat() }, plain));
const plainText = fc.stringMatching(/^[ !#-[\]-~]{0,20}$/);
function eventsOf(time, text) {
  const fields = { time, step: fc.maxSafeNat(), port: text, value: text, annotation: text.filter(Boolean) };
  return fc.array(fc.record(fields, { ...plain, requiredKeys: ['time', 'step', 'port', 'value'] }), { maxLength: 4 });
}
const events = eventsOf(time, plainText);
const kind = fc.constant('grant');

const grant = fc.record(
  { kind, bound: tag, events, maxEvents: fc.nat(), sequence: fc.maxSafeNat(), annotated: fc.constant(true) },
  { ...plain, requiredKeys: ['kind', 'bound', 'events', 'maxEvents'] },
);
const reply = fc.record(
  { kind, events, reached: tag, next: tag, emitted: fc.boolean(), idleFrom: tag, quietUntil: fc.option(time) },
  { ...plain, requiredKeys: ['kind', 'events', 'reached', 'next', 'emitted'] },
);

for (const [name, message, write, scan, read] of [
  ['grant', grant, writeRequest, scanGrant, readRequest],
  ['reply', reply, writeReply, scanGrantReply, readReply],
]) {
  test(`a plain ${name} is scanned as it was written`, () => {
    fc.assert(fc.property(message, (sent) => assert.deepEqual(scan(write(sent)), sent)));
  });

  test(`a damaged ${name} is either left to JSON.parse, or read as that reads it`, () => {
    const patch = fc.constantFrom(...'0"\\,[]{} -.e\n\u0007é', '');
    const check = (sent, place, removed, added) => {
      const text = write(sent);
      const at = place % (text.length + 1);
      const damaged = text.slice(0, at) + added + text.slice(at + removed);
      const scanned = scan(damaged);
      // A blank in front keeps the scanner out.
      if (scanned) assert.deepEqual(scanned, read(` ${damaged}`));
    };
    fc.assert(fc.property(message, fc.nat(), fc.nat(2), patch, check), { numRuns: 2000 });
  });
}

test('rows are written as JSON.stringify writes them, or not at all', () => {
  const rowOf = ({ time, step, port, value, annotation }) =>
    annotation ? [`${time}`, step, port, value, annotation] : [`${time}`, step, port, value];
  const json = (batch) => JSON.stringify(batch.map(rowOf));
  const filled = (batches) => batches.filter((batch) => batch.length > 0);
  const safe = time.filter((value) => value < 2n ** 53n);
  fc.assert(fc.property(filled(eventsOf(safe, plainText)), (batch) => plainRows(batch) === json(batch)));
  const awkward = fc.oneof(plainText, fc.string(), fc.constantFrom('é', '\n', 'x'.repeat(300_000)));
  fc.assert(
    fc.property(filled(eventsOf(time, awkward)), (batch) => [undefined, json(batch)].includes(plainRows(batch))),
  );
});
