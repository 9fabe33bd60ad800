import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertMatches, refusal, run, space } from '../testing/models.js';

const KEEP = ['{(0,0)} 1 {t}'];
const valuesOf = ({ cells }) => cells.map((event) => event.split(' ')[2]).join(' ');

test('initial values apply in a fixed order, each with its own precision', () => {
  const keys = {
    initialCellsValue: 'Cells.VAL',
    initialRowValue: '1 3x',
    initialRow: '0 0.1 ? 1 8 8',
    initialValue: '0.1',
  };
  const result = run(space(KEEP, { dim: '(4,2)', ...keys }), {
    files: { 'cells.val': '(2,0) = 0.2\r\n\r\n(1, 0)=?\r\n' },
  });
  assert.equal(valuesOf(result), `${Math.fround(0.1)} ? ? ? 0.2 0.1 0.1 0.1`);
  assert.deepEqual(result.warnings, []);
});

test('a map lists cells with the last coordinate fastest', () => {
  const model = space(['{} 1 {t}'], { dim: '(2,1,2)', neighbors: '(0,0,0)', initialMapValue: 'm.map' });
  const { cells, warnings } = run(model, { files: { 'm.map': '1\n2\n3\n4\n5\n' } });
  assert.deepEqual(cells, ['0 (0,0,0) 1', '0 (0,0,1) 2', '0 (1,0,0) 3', '0 (1,0,1) 4']);
  assertMatches(warnings, [/^m.map:5: .*ignored/]);
  assertMatches(refusal(model, { files: { 'm.map': '1\n2\n3\n4' } }), [/has 3 values for 4 cells/]);
});

test('what CD++ loses from a value file is lost here too, with a warning', () => {
  const files = { 'v.val': '% (0,0) = 1\n(0,1) = 2,5\n(0,2) 3\n(0,9) = 4\n(0,3) = 5' };
  const result = run(space(KEEP, { dim: '(1,4)', initialCellsValue: 'v.val' }), { files });
  assert.equal(valuesOf(result), '1 2 0 0');
  assertMatches(result.warnings, [
    /:1: .*still sets/,
    /:2: ",5"/,
    /:3: .*no "="/,
    /:4: .*outside/,
    /:5: .*"\(0,3\) = 5" is lost/,
  ]);
});

test('state variables start from stateValues, from a file, or undefined', () => {
  const show = ['{ $a * 10 + $b } 1 { t }'];
  const keys = { dim: '(1,2)', stateVariables: 'a b', initialVariablesValue: 'v.var' };
  const files = { 'v.var': '(0,1) = 3 4\n' };
  assert.equal(valuesOf(run(space(show, { ...keys, stateValues: '1 2' }), { files })), '0 0 12 34');
  assert.equal(valuesOf(run(space(show, keys), { files })), '0 0 ? 34');
});

test('width and height give a space of height rows', () => {
  const model = space(KEEP).replace('dim : (1,1)', 'width : 1 height : 2');
  assert.deepEqual(run(model).cells, ['0 (0,0) 0', '0 (1,0) 0']);
});

test('macros are pasted without parentheses, in any letter case, and the first definition wins', () => {
  const macros = 'notes\n#BeginMacro(Sum)\n1 +\n2\n#EndMacro\n#beginmacro(sum)\n9\n#endmacro\n';
  const model = `  #Include (My Macros.inc) % here\n${space(['{ #MACRO( sum ) * 10 } 1 { t } % #Macro(none)'])}`;
  assert.deepEqual(run(model, { files: { 'mymacros.inc': macros } }).changes, ['1 (0,0) 21']);
});

test('a mistake in a macro is reported in its own file', () => {
  const files = { 'a.inc': '#BeginMacro(a)\n1 + % one\n2\n#EndMacro\n' };
  const model = (name) => `#include(a.inc)\n${space([`{ #Macro(${name}) } 1 { t }`])}`;
  assertMatches(refusal(model('a'), { files }), [/^a.inc:2: .*"%".*cannot hold a comment/]);
  assert.match(refusal(model('aa'), { files })[0], /^m.ma:13: unknown macro "aa". Did you mean "a"/);
  assert.match(refusal(model('a'))[0], /^m.ma:1: cannot read "a.inc"/);
});

test('keys and sections append, a single value is the first, and unknown keys are named', () => {
  const more = 'rul : 5 1 { t }\n[R] RULE:2 1\n{t}\n[s] initialValue : 9 select : x #link : a b border : Wrapped';
  const { changes, warnings } = run(space(['1 1 { (0,0) = 9 }'], {}, more));
  assert.deepEqual(changes, ['1 (0,0) 2']);
  assertMatches(warnings, [
    /:13: unknown key "rul" in \[r\], so "5 1 { t }" is ignored. Did you mean "rule"/,
    /:16: border takes one value/,
    /:16: initialValue takes one value, "0"; "9" is ignored/,
    /:16: unknown key "#link".*comment starts with %/,
  ]);
});

test('every mistake in a space is reported at once', () => {
  const model = `[top] components : s
[s] type : cell dim : (2,2) border : wrapped delay : transport initialValue : 0
neighbors : (0,1) (0,1,1)
initialRowValue : 0 123
initialCellsValue : v.val
stateVariables : a stateValues : 1 2
zone : rr { (0,0) }
in : in link : in in@s(2,0)
[r] rule : 1 1 {t}`;
  assertMatches(refusal(model, { files: { 'v.val': '(5,5) = 1\n(0,0) = x\n' } }), [
    /^m.ma:2: \[s\] needs a value for defaultDelayTime/,
    /^m.ma:3: "\(0,1,1\)" is not a position/,
    /^m.ma:3: .*must include the cell, \(0,0\)/,
    /^m.ma:4: the row "123" has 3 characters, and the width is 2/,
    /^m.ma:6: 2 stateValues for 1 stateVariables/,
    /^m.ma:7: there is no section \[rr\]. Did you mean "r"/,
    /^m.ma:8: "in@s\(2,0\)" is outside the 2x2 space/,
    /^v.val:1: \(5,5\) is outside/,
    /^v.val:2: "x" is not a number/,
  ]);
});

test('sizes above the limits are refused before anything is allocated', () => {
  assertMatches(refusal(space(KEEP, { dim: '(100000,100000)' })), [/limit of 25,000,000 cells/]);
  const wide = { dim: '(5000,5000)', neighbors: '(0,0) (4999,4999)', neighborPorts: 'a' };
  assertMatches(refusal(space(KEEP, wide)), [/The limit is 250,000,000/]);
  const files = { 'a.inc': `#BeginMacro(a)\n${'1 '.repeat(50_000)}\n#EndMacro\n` };
  assertMatches(refusal(`#include(a.inc)\n${'#Macro(a)'.repeat(1e5)}`, { files }), [/macros add more than the limit/]);
});

test('a macro without its own end runs into the next, whose first line then ends the rules', () => {
  const files = { 'a.inc': '#BeginMacro(a)\n1 1 { t }\n#BeginMacro(b)\n2 1 { t }\n#EndMacro\n' };
  const { changes, warnings } = run(`#include(a.inc)\n${space(['#Macro(a)'])}`, { files });
  assert.deepEqual(changes, ['1 (0,0) 1']);
  assertMatches(warnings, [/^a.inc:1: .*no #EndMacro of its own/, /^a.inc:3: the stray word/]);
});

test('a section may have parentheses in its name, and a backward zone keeps the second corner', () => {
  const model = space(['1 1 {t}'], { dim: '(3,2)', zone: 'z(1,2) { (2,0)..(1,1) }' }, '[z(1,2)] rule : 2 1 {t}');
  assert.equal(valuesOf({ cells: run(model).changes }), '1 1 2 2 1 1');
});
