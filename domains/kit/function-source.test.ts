import assert from 'node:assert/strict';
import { test } from 'node:test';
import { argumentMembers, neverReturns } from './function-source.js';

// Made from text, so that no compiler rewrites them.
const made = (source) => new Function(`return ${source}`)();

test('the members of an argument are known, unless the argument can get away', () => {
  for (const [source, members] of [
    ['(s) => s.wait', []],
    ['s => s.wait', []],
    ['(s, c) => c.time + c?.random()', ['time', 'random']],
    ['({ a, b = [1, 2] }, { random, name: own }) => a', ['random', 'name']],
    ['({ step(s /* ) */, $c) { return $c.time; } }).step', ['time']],
    ['(s, c) => draw(c)', undefined],
    ["(s, c) => c['ran' + 'dom']()", undefined],
    ['(s, { time, ...rest }) => rest', undefined],
    ['(...all) => all[1].random()', undefined],
    ['function () { return arguments[1]; }', undefined],
    ['((s, c) => 1).bind(null)', undefined],
  ]) {
    assert.deepEqual(argumentMembers(made(source), 1), members, source);
  }
});

test('only a block with no returned value never returns anything', () => {
  for (const [source, verdict] of [
    ['() => { out: 1 }', true],
    ['s => { if (s.idle) return; ({ out: 1 }); }', true],
    ['function (s) {\n// return it\ns.n; }', true],
    ['() => ({ out: 1 })', false],
    ['(s) => s.due ? { out: 1 } : undefined', false],
    ["(s) => { const at = 'a://b'; if (s.due) return { out: at }; }", false],
    ['(() => 1).bind(null)', false],
  ]) {
    assert.equal(neverReturns(made(source)), verdict, source);
  }
});
