// Plain Python classes. The expected values follow from the rules in docs/python-models.md.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { play, playTogether, skip } from './testing/python.js';

const MINUTE = '00:01:00:000';
const SECOND = 1_000_000_000n;
const until = (seconds) => ({ until: BigInt(seconds) * SECOND });
const stepped = (t, source, setup = {}) => play(t, 'python', { source, step: MINUTE, options: until(180), ...setup });
const stepping = (body, members = '') =>
  `class M:\n    ${members}\n    def step(self, time, inputs):\n        ${body}\n`;

test('a step sees the latest input from before its time, and the first sees the starting values', {
  skip,
}, async (t) => {
  const inputs = [
    [0, 'a', '1'],
    [30, 'a', '2'],
    [59, 'a', '3'],
    [60, 'a', '4'],
    [60, 'b', '5'],
  ];
  const { outputs } = await stepped(t, stepping('return {"out": [time, inputs], "never": None}'), { inputs });
  assert.deepEqual(outputs, [
    [0, 'out', '[0.0,{"a":1}]'],
    [60, 'out', '[60.0,{"a":3}]'],
    [120, 'out', '[120.0,{"a":4,"b":5}]'],
    [180, 'out', '[180.0,{"a":4,"b":5}]'],
  ]);
});

test('a loop of stepped domains lags by a step, and takes one request a step for each', { skip }, async (t) => {
  const files = { 'm.py': stepping('return {"n": inputs.get("n", 0) + 1}') };
  const one = { type: 'python', model: 'm.py', step: MINUTE };
  for (const profile of ['exact', 'plain']) {
    const options = { links: ['a.n b.n', 'b.n a.n'], profile, ...until(6000) };
    const { sent, requests } = await playTogether(t, files, { a: one, b: one }, options);
    const expected = Array.from({ length: 101 }, (_, k) => [BigInt(60 * k) * SECOND, 'n', `${k + 1}`]);
    assert.deepEqual([sent('a'), sent('b')], [expected, expected]);
    if (profile === 'exact') assert.ok(requests <= 2 * 101 + 6, `${requests} requests`);
  }
});

test('a wrong result of a step is named with its time', { skip }, async (t) => {
  const cases = [
    [stepping('return 7 if time == 120 else None'), /M\.step\(\) at time 120 returned 7\. Return a dict/],
    [stepping('return {3: 1} if time else {}'), /at time 60 returned the key 3, which is no name/],
    [stepping('return {"powr": 1}', 'outputs = ["power"]'), /at time 0 returned the key "powr".*Did you mean "power"/],
    [stepping('return {"out": inputs["heat"]}'), /No input "heat" has arrived.*inputs\.get/],
  ];
  for (const [source, message] of cases) assert.match((await stepped(t, source)).error, message);
});

const ATOMIC = `import math
class M:
    inputs, outputs = {"in": None, "whole": int}, ["out"]
    def __init__(self, delay: float = 1): self.delay, self.held = delay, []
    def time_advance(self): return self.delay if self.held else math.inf
    def output(self): return {"out": self.held}
    def internal(self): self.held = []
    def external(self, elapsed, bag, time): self.held += [f"{time} {elapsed} {x!r}" for x in bag["in"] + bag["whole"]]
    def stop(self, time): print("stopped at", time)
`;

test('an atomic gets values from text, its times in its unit, and its stop', { skip }, async (t) => {
  const texts = ['7', '-0', '0.5', '007', 'true', '{"a":[1]}', '[oops'];
  const inputs = [...texts.map((text) => [120, 'in', text]), [150, 'whole', '3.0']];
  const setup = { source: ATOMIC, params: { delay: '0.5' }, timeUnit: MINUTE, inputs, options: until(600) };
  const { outputs, log } = await play(t, 'python', setup);
  const first = ['7', '-0.0', '0.5', "'007'", 'True', "{'a': [1]}", "'[oops'"].map((value) => [
    150,
    'out',
    `2.0 2.0 ${value}`,
  ]);
  assert.deepEqual(outputs, [...first, [180, 'out', '2.5 0.0 3']]);
  assert.equal(log, 'stopped at 10.0\n');
});

test('Python values keep their types across a link', { skip }, async (t) => {
  const values = `{'a': '21', 'b': (1, 2.0), 'c': {1}, 'd': 'true', 'e': False}`;
  const files = { 'a.py': stepping(`return ${values}`), 'b.py': stepping('return {"out": repr(inputs)}') };
  const [a, b] = ['a.py', 'b.py'].map((model) => ({ type: 'python', model, step: MINUTE }));
  const links = [...'abcde'].map((port) => `a.${port} b.${port}`);
  const { sent } = await playTogether(t, files, { a, b }, { links, ...until(60) });
  assert.deepEqual(
    sent('b').map(([, , value]) => value),
    ['{}', values],
  );
});

test('a misspelt or malformed member is named', { skip }, async (t) => {
  const cases = [
    ['def time_advance', 'def timeAdvance', /has "timeAdvance": did you mean "time_advance"/],
    ['def internal', 'def intrnal', /needs a method internal\(self\)\. It has "intrnal"/],
    ['elapsed, bag, time', 'bag', /it is called as external\(self, elapsed, bag\)/],
    ['["out"]', '"out"', /M\.outputs is 'out', but must be a list/],
    ['else math.inf', 'else None', /time_advance\(\) returned None/],
    ['{"out": self', '{"outt": self', /"outt", which is no output port\. Did you mean "out"/],
    ['def stop', 'def confluant', /has no "confluent"\. It has "confluant"/],
  ];
  for (const [right, wrong, message] of cases) {
    const setup = { source: ATOMIC.replace(right, wrong), model: 'model.py:M', inputs: [[1, 'in', '1']] };
    const said = await play(t, 'python', setup).then(
      ({ error, summary }) => error ?? summary.warnings.join(),
      (error) => error.message,
    );
    assert.match(said, message);
  }
});
