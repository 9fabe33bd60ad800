import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertMatches, define } from '../testing/models.js';
import { readShares } from './shares.js';

const model = define(`[top]
components : g@Queue shop fire
[shop]
components : q@Queue g@Queue
[g]
preparation : 0:0:1:0
[q]
preparation : 0:0:1:0
[fire]
type : cell dim : (3,2) delay : transport defaultDelayTime : 1 border : nowrapped
neighbors : (0,0) initialValue : 0 localTransition : r
[r]
rule : 1 1 { t }`);

/** Each share is a list of texts, and stands on the line of its number. */
const named = (shares) =>
  shares.map((texts, at) => ({ models: [], zones: texts.map((text) => ({ text, line: at + 1 })), line: at + 1 }));
const owners = (partitions) =>
  [...readShares(model, partitions).owners.values()].map((cells) => cells.join('')).join(' ');

function refusal(shares) {
  try {
    readShares(model, named(shares), { file: 'c.xml' });
  } catch (error) {
    return error.problems.map(({ file, line, message }) => `${file}:${line}: ${message}`);
  }
  assert.fail('the shares were accepted');
}

test('a number gives equal stretches, and no more of them than there are atomics and cells', () => {
  assert.equal(owners(3), '0 0 0 111222');
  assert.equal(owners(2), '0 0 0 001111');
  assert.equal(owners(64), '0 1 2 345678');
  assert.throws(() => readShares(model, 65), /there are 65 partitions; the limit is 64/);
});

test('zones are read as both papers print them', () => {
  for (const dots of ['..', '...', '. . .', ' … ', '..fire']) {
    const shares = [['G', 'q@Queue', `FIRE(0,0)${dots}(1, 1)`], [` fire(2,1)${dots}(2,0) `]];
    assert.equal(owners(named(shares)), '0 0 0 000011', dots);
  }
});

test('a name stands for a coupled model, a whole space, one cell, or a component of one model', () => {
  assert.equal(owners(named([['shop'], ['top.g, fire']])), '1 0 0 111111');
  assert.equal(owners(named([['g q fire(0,0)..(2,0) fire(0,1)'], ['fire(1,1)', 'fire(2,1)']])), '0 0 0 000101');
});

test('one share is the whole model, whatever it names', () => {
  assert.equal(readShares(model, named([['sawtooth']])), undefined);
  assert.equal(readShares(model, 1), undefined);
});

test('every overlap, gap and slip is named', () => {
  assertMatches(
    refusal([
      ['g', 'fire(0,0)..(1,1)'],
      ['shop.g', 'fire(1,0)..(2,0)'],
      [],
      ['fir', 'fire(0,0)..(3,1)', 'q(0,0)', 'fire(0,0'],
    ]),
    [
      /^c.xml:1: the atomic "q" is in no partition/,
      /^c.xml:1: the cell fire\(2,1\) is in no partition/,
      /^c.xml:2: the atomic "g" is in both partition 1 and partition 2/,
      /^c.xml:2: the cell fire\(1,0\) is in both partition 1 and partition 2/,
      /^c.xml:3: partition 3 is empty/,
      /^c.xml:4: the model has no component "fir".*"fire"/,
      /^c.xml:4: .* is not inside fire\(0,0\)\.\.\(2,1\)/,
      /^c.xml:4: "q\(0,0\)" names no cell space/,
      /^c.xml:4: .* is neither a component nor a zone/,
    ],
  );
});
