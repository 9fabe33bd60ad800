import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EventDigest } from './event-digest.js';
import { plottedValue } from './plotted-value.js';

function digestOf(count, eventAt) {
  const digest = new EventDigest();
  for (let n = 1; n <= count; n++)
    digest.add({ time: BigInt(n) * 10n ** 9n, step: 0, from: 'a', fromPort: 'busy', value: `${n}`, ...eventAt(n) });
  return digest.finish();
}

test('30,000 events are all kept, and nothing is said to be left out', () => {
  const { events, notes, links } = digestOf(30_000, () => ({}));
  assert.deepEqual(
    events.values,
    Array.from({ length: 30_000 }, (_, at) => `${at + 1}`),
  );
  assert.deepEqual([notes, links[0].envelope], [[], undefined]);
});

test('a large run keeps its start, its end, every event of a quiet link, an even sample, and every peak', () => {
  const peaks = { 123457: '1e6', 200003: '-7.5', 250001: '?' };
  const { events, links, notes } = digestOf(300_000, (n) =>
    n % 1000 === 0 ? { fromPort: 'quiet', value: 'text' } : { value: peaks[n] ?? `${n % 10}` },
  );
  assert.deepEqual(
    links.map((link) => [link.fromPort, link.events, link.hasText]),
    [
      ['busy', 299_700, false],
      ['quiet', 300, true],
    ],
  );
  const { numbers } = events;
  assert.ok(numbers.length <= 30_000 && numbers.every((n, at) => at === 0 || n > numbers[at - 1]));
  assert.deepEqual([numbers[19_999], numbers.at(-2000), numbers.at(-1)], [20_000, 298_001, 300_000]);
  assert.equal(events.links.filter((link) => link === 1).length, 300);
  const between = numbers.filter((n, at) => n > 20_000 && n <= 298_000 && events.links[at] === 0);
  const gaps = between.slice(1).map((n, at) => n - between[at]);
  assert.ok(between.length > 3500 && Math.max(...gaps) - Math.min(...gaps) <= 1);

  const { times, values } = links[0].envelope;
  assert.ok(times.length < 1600 && times.every((time, at) => at === 0 || time > times[at - 1]));
  assert.deepEqual([values[times.indexOf(123_457)], values[times.indexOf(200_003)]], [1e6, -7.5]);
  assert.deepEqual([times[0], times.at(-1), values.at(-1)], [1, 299_999, 9]);
  assert.match(notes[0], /of 300,000 events/);
});

test('long values are cut, and all of them together stay within a million characters or so', () => {
  const { events, notes } = digestOf(5000, () => ({ value: 'x'.repeat(2000) }));
  const length = Number(/cut after (\d+)/.exec(notes[0])[1]);
  assert.deepEqual(new Set(events.values), new Set([`${'x'.repeat(length)}…`]));
  assert.ok(length > 150 && length <= 200);
});

test('a plot takes decimal numbers and the undefined value, and nothing else', () => {
  const numbers = ['0', '007', '-1.5', '2e3', ' 4 ', '0.1234567', '?'];
  assert.deepEqual(numbers.map(plottedValue), [0, 7, -1.5, 2000, 4, 0.1234567, Number.NaN]);
  for (const text of ['', ' ', '0x10', 'Infinity', '1e999', '1,5', '12a', '-', '.', '1.2.3'])
    assert.equal(plottedValue(text), undefined);
});
