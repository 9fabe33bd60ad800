import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import { SECOND } from '../../schemas/time.js';
import { relay } from '../kit/relay.js';
import { runPlainly, runWithRestores, runWithRollbacks } from '../kit/testing/interruptions.js';
import { csvType } from './domain-type.js';

const folder = mkdtempSync(path.join(tmpdir(), 'rise-player-'));
after(() => rmSync(folder, { recursive: true }));

function load(model, text) {
  writeFileSync(path.join(folder, model), text);
  return csvType.load({ uri: 'table', type: 'csv', folder, model, params: {} });
}

test('a table, and a relay, go on from a save and from a rollback', async () => {
  const table = await load('short.csv', 'time,a,b\n1,10,\n2,,\n3,30,31\n4,,41\n');
  const inputs = ['1', '2'].map((value) => ({ time: BigInt(value) * SECOND, port: 'a', value }));
  const cases = [
    [table, { end: 9n * SECOND }, '10 30 31 41'],
    [relay, { end: 9n * SECOND, inputs, stray: (time) => [{ time, port: 'a', value: 'astray' }] }, '1 2'],
  ];
  for (const [{ start }, options, values] of cases) {
    const expected = await runPlainly(start, options);
    assert.equal(expected.seen.flatMap(({ output = [] }) => output.map(({ value }) => value)).join(' '), values);
    assert.deepEqual(await runWithRestores(start, options), expected);
    assert.deepEqual(await runWithRollbacks(start, options), expected);
  }
});

test('a rollback reads nothing again, and a failure to read comes again after it', async () => {
  const rows = Array.from({ length: 20_000 }, (_, row) => `${row},${row}\n`);
  const player = (await load('long.csv', `time,a\n${rows.join('')}`)).start();
  const rollBack = player.snapshot();
  const playOn = () => {
    while (player.nextTime() !== null) player.transition();
  };
  writeFileSync(path.join(folder, 'long.csv'), '');
  assert.throws(playOn, /has changed/);
  const reached = player.nextTime();
  rollBack();
  assert.equal(player.nextTime(), 0n);
  assert.throws(playOn, /has changed/);
  assert.ok(reached > 0n && player.nextTime() === reached);
});
