import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { run } from '../index.js';
import { configuration, read, rise, scratch } from './testing/command.js';
import { play, python, skip, XDEVS } from './testing/python.js';

const domain = (uri, type, model, rest = '', content = '') =>
  `<Domain URI="${uri}" Type="${type}" Model="${model}" ${rest}>${content}</Domain>`;

test('rise check lists every mistake in loading, each with its place', { skip }, async (t) => {
  const mistakes = [
    [['xdevs', 'depots.py:Depot'], /^run.xml:2: error: there is no file "depots.py". Did you mean "depot.py"/],
    [['xdevs', 'depot.py:Deport'], /^run.xml:3: error: depot.py has no "Deport". Did you mean "Depot"/],
    [['xdevs', 'depot.py'], /^run.xml:4: error: say which model of depot.py .* "Node", "Depot"/],
    [['xdevs', 'depot.py:Depot'], /^run.xml:5: error: Depot needs a value for trucks. Add <Param Name="trucks">/],
    [['xdevs', 'depot.py:Depot', '', '<Param Name="truck">1</Param>'], /^run.xml:6: .* Did you mean "trucks"/],
    [['xdevs', 'depot.py:Depot', '', '<Param Name="trucks">x</Param>'], /^run.xml:7: .* takes int, but got "x"/],
    [['xdevs', 'depot.py:Depot', '', '<Param Name="trucks">0</Param>'], /depot.py:15: error: the model raised/],
    [
      ['xdevs', 'depot.py:Depot', 'Python="bare"'],
      /^run.xml:9: .* xdevs is not .*bare\/bin\/python -m pip install 'xdevs/,
    ],
    [['simpy', 'typo.py', 'Python="bare"'], /^run.xml:10: .* simpy is not installed.* -m pip install simpy$/],
    [['fmu', 'typo.py', 'Python="bare"'], /^run.xml:11: .* fmpy is not installed.* -m pip install fmpy$/],
    [['simpy', 'typo.py', 'Python="python2.1"'], /^run.xml:12: .* "python2.1", which its Python attribute names/],
    [['simpy', 'typo.py', 'Step="00:00:01:000"'], /^run.xml:13: .* takes no Step. It takes Model, Python, TimeUnit/],
    [['simpy', 'typo.py'], /typo.py:2: error: this is not valid Python/],
    [['simpy', 'needy.py'], /needy.py:1: error: there is no module "rise_absent". Install the package/],
    [['simpy', 'quits.py'], /quits.py:2: error: the model raised an exception/],
  ];
  const folder = scratch(t, {
    'run.xml': configuration(mistakes.map(([element], i) => domain(`d${i}`, ...element))),
    'depot.py': `${XDEVS}class Depot(Node):\n    def __init__(self, trucks: int):\n        self.share = 1 / trucks\n`,
    'typo.py': 'import simpy\ndef model(env:\n',
    'needy.py': 'import rise_absent\n',
    'quits.py': 'import sys\nsys.exit(0)\n',
  });
  python(['-m', 'venv', '--without-pip', path.join(folder, 'bare')]);
  const { status, stderr } = await rise(folder, 'check', 'run.xml');
  assert.equal(status, 2);
  const lines = stderr.split('\n').filter((line) => line.includes(': error: '));
  for (const [, pattern] of mistakes)
    assert.ok(
      lines.some((line) => pattern.test(line)),
      `${pattern} in\n${stderr}`,
    );
  assert.equal(lines.length, mistakes.length);
  assert.doesNotMatch(stderr, /rise_adapters|rise_gateway|importlib/);
});

test('rise run exits with 2 for a model that does not load or lacks a port, and 1 if it fails later', {
  skip,
}, async (t) => {
  const folder = scratch(t, { 'run.xml': configuration([domain('a', 'simpy', 'a.py')], ['a.out a.in']) });
  const start = 'def model(env, ports):\n    ports.output("out")\n';
  for (const [source, expected, message] of [
    ['\n\nx = = 1', 2, /a.py:3: error: .*SyntaxError/s],
    [`${start}    ports.input("inn")`, 2, /no input port "in". Did you mean "inn"/],
    [`${start}    ports.input("in")\n    yield env.timeout(1)\n    [][0]`, 1, /line 5, in model.*IndexError/s],
  ]) {
    fs.writeFileSync(path.join(folder, 'a.py'), source);
    const { status, stderr } = await rise(folder, 'run', 'run.xml');
    assert.match(stderr, message);
    assert.equal(status, expected);
  }
});

test('a syntax error leaves the results of the last run alone', { skip }, async (t) => {
  const folder = scratch(t, {
    'run.xml': configuration([domain('a', 'xdevs', 'a.py')]),
    'a.py': 'def',
    'events.csv': 'kept',
  });
  await assert.rejects(run(path.join(folder, 'run.xml'), { out: folder }), /a.py:1: error: this is not valid Python/);
  assert.equal(read(folder, 'events.csv'), 'kept');
});

test('whatever a model prints goes to the debug log, and it cannot read the requests', { skip }, async (t) => {
  const source = `import ctypes, os, subprocess, sys
print('{"next":"5"} on import')
${XDEVS}
class Noisy(Node):
    def initialize(self): self.hold_in("on", 1)
    def lambdaf(self):
        print("print é", end=" ")
        os.write(1, b"descriptor ")
        ctypes.CDLL(None).printf(b"printf ")
        subprocess.run(["echo", "child"])
        self.o.add(sys.stdin.read())
    def exit(self): print("exit", file=sys.__stdout__)
`;
  const { outputs, log } = await play(t, 'xdevs', { source, model: 'model.py:Noisy' });
  assert.deepEqual(outputs, [[1, 'o', '']]);
  assert.equal(log, '{"next":"5"} on import\nprint é descriptor printf child\nexit\n');
});

test("random numbers and the order of sets follow from the run's seed and the domain's name", { skip }, async (t) => {
  const source = `import random
drawn = random.random()
def model(env, ports): ports.output("o").put([drawn, list(set("abcdefghij"))])`;
  const draw = async (seed, uri) => (await play(t, 'simpy', { source, uri, options: { seed } })).values[0];
  const [first, again, ...others] = await Promise.all([draw(1, 'a'), draw(1, 'a'), draw(2, 'a'), draw(1, 'b')]);
  assert.equal(again, first);
  assert.equal(new Set([first, ...others]).size, 3);
});

test('a model may be in a package, have the name of a library, or be saved by Windows', { skip }, async (t) => {
  const folder = scratch(t, {
    'simpy.py': '\uFEFFimport simpy, values\r\ndef model(env, ports): ports.output("o").put(values.WORD)\r\n',
    'values.py': 'WORD = "neighbour"',
  });
  fs.mkdirSync(path.join(folder, 'shop'));
  fs.writeFileSync(path.join(folder, 'shop/__init__.py'), 'WORD = "package"');
  fs.writeFileSync(
    path.join(folder, 'shop/till.py'),
    'from . import WORD\ndef till(env, ports): ports.output("o").put(WORD)',
  );
  assert.deepEqual((await play(t, 'simpy', { folder, model: 'simpy.py' })).values, ['neighbour']);
  assert.deepEqual((await play(t, 'simpy', { folder, model: 'shop/till.py' })).values, ['package']);
});
