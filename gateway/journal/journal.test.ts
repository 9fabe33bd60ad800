import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { readEntry } from './entries.js';
import { Journal } from './journal.js';
import { MemoryStore } from './testing/memory-store.js';

const BEGIN = { kind: 'begin', files: {}, seed: 7, maxSteps: 10 };
const contentOf = (journal) => [journal.notes, [...journal.entries('A')], [...journal.entries('B')]];

function written() {
  const store = new MemoryStore();
  const journal = new Journal(store);
  journal.note(BEGIN);
  for (const entry of ['one', 'twö', 'three']) {
    journal.add('A', entry);
    journal.add('B', `${entry} 🔥`);
    if (entry !== 'one') journal.flush();
  }
  journal.note({ kind: 'end', status: 'DONE' });
  return store.bytes;
}

test('format 1, put together by hand from its description, opens whole', () => {
  // A gzip member ends with the CRC-32 of its content, which gives one that our code had no part in.
  const frame = (text) => {
    const head = Buffer.alloc(8);
    head.writeUInt32BE(Buffer.byteLength(text));
    head.writeUInt32BE(gzipSync(text).subarray(-8).readUInt32LE(), 4);
    return [head, Buffer.from(text)];
  };
  const grant = '{"grant":["9",0],"events":[["1",0,"in","a"],["5",0,"in","unused"]],"maxEvents":9}';
  const reply = '{"events":[["1",1,"out","b"]],"reached":["3",0],"next":null,"emitted":false,"idleFrom":["1",2]}';
  const cycle = '{"time":"0","events":[]}\x1f{"events":[],"next":"4"}';
  const parts = [
    ...frame(JSON.stringify(BEGIN)),
    ...frame(`"A"\n${grant}\x1f${reply}`),
    ...frame(`"B"\n${cycle}\x1e${cycle}`),
  ];
  const journal = new Journal(new MemoryStore(Buffer.concat([Buffer.from('RISE-JOURNAL 1\n'), ...parts])));
  const [notes, [span], cycles] = contentOf(journal);
  assert.deepEqual(
    [notes, journal.discarded, cycles.map((text) => readEntry(text).reply.next)],
    [[BEGIN], 0, [4n, 4n]],
  );
  const { inputs, outputs, position } = readEntry(span);
  assert.deepEqual([inputs.length, outputs[0].value, position.tag], [1, 'b', { time: 1n, step: 2 }]);
});

test('cut at any byte, it reads as far as it is whole, and can be added to', () => {
  const bytes = written();
  const whole = contentOf(new Journal(new MemoryStore(bytes)));
  assert.deepEqual(whole[1], ['one', 'twö', 'three']);
  const lengths = new Set();
  for (let length = 0; length <= bytes.length; length++) {
    const store = new MemoryStore(bytes.subarray(0, length));
    const journal = new Journal(store);
    const kept = contentOf(journal);
    assert.deepEqual(
      kept,
      whole.map((list, i) => list.slice(0, kept[i].length)),
    );
    lengths.add(kept.flat().length);
    journal.add('A', 'more');
    journal.flush();
    assert.deepEqual([...new Journal(store).entries('A')], [...kept[1], 'more']);
  }
  assert.deepEqual([...lengths], [0, 1, 3, 5, 6, 7, 8]);
});

test('a damaged byte, or a tail of zeros, is never read as data', () => {
  const bytes = written();
  const whole = contentOf(new Journal(new MemoryStore(bytes)));
  for (let at = 'RISE-JOURNAL 1\n'.length; at < bytes.length; at++) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 0x10;
    const journal = new Journal(new MemoryStore(damaged));
    const kept = contentOf(journal);
    assert.deepEqual(
      kept,
      whole.map((list, i) => list.slice(0, kept[i].length)),
    );
    assert.ok(journal.discarded >= bytes.length - at);
  }
  assert.deepEqual(contentOf(new Journal(new MemoryStore(Buffer.concat([bytes, Buffer.alloc(64)])))), whole);
});

test('a later format, and a file of another kind, are refused', () => {
  const opening = (text) => () => new Journal(new MemoryStore(Buffer.from(text)));
  assert.throws(opening('RISE-JOURNAL 2\n'), /has format 2, and this release reads format 1/);
  assert.throws(opening('Dear diary'), /not the journal of a run/);
});

test('nothing is recorded after a change that could not be flushed, since the run goes on without that change', (t) => {
  const store = new MemoryStore();
  const journal = new Journal(store);
  journal.note(BEGIN);
  t.mock.method(store, 'sync', () => assert.fail('the disk fails'), { times: 1 });
  assert.throws(() => journal.note({ kind: 'change' }), /the disk fails/);
  const { size } = store;
  journal.add('A', 'one');
  assert.throws(() => journal.flush(), /the disk fails/);
  assert.equal(store.size, size);
});
