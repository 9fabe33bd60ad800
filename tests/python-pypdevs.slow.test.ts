// These use a stand-in for the model classes of PythonPDEVS. tests/pypdevs/kernel.ts compares with the real kernel.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { fromSeconds } from '../index.js';
import { configuration, fromRoot, read, rise, scratch } from './testing/command.js';
import { play, playTogether, skip } from './testing/python.js';

const packageFolder = fromRoot('tests/testing/python/pypdevs_stand_in');
process.env.PYTHONPATH = packageFolder;

const BASE = `import random
from pypdevs.DEVS import AtomicDEVS, CoupledDEVS
from pypdevs.simulator import Simulator
class Node(AtomicDEVS):
    """Sends its state after a delay. In Classic DEVS, input is added to the state."""
    def __init__(self, name, delay=1.0, elapsed=0.0):
        AtomicDEVS.__init__(self, name)
        self.i, self.o = self.addInPort("i"), self.addOutPort("o")
        self.state, self.delay, self.elapsed = name, delay, elapsed
    def timeAdvance(self): return self.delay if self.state else float("inf")
    def outputFnc(self): return {self.o: self.state}
    def intTransition(self): return ""
    def extTransition(self, inputs): return self.state and f"{self.state}+{inputs[self.i]}@{self.elapsed}"
class Clock(Node):
    def outputFnc(self): return {self.o: [self.time_next[0]]}
    def intTransition(self): return self.state
class Pair(CoupledDEVS):
    def __init__(self, name="pair", z=None):
        CoupledDEVS.__init__(self, name)
        self.a, self.b = self.addSubModel(Node("a")), self.addSubModel(Node("b"))
        self.connectPorts(self.a.o, self.b.i)
        self.connectPorts(self.b.o, self.a.i, z)
        self.connectPorts(self.a.o, self.addOutPort("o"))
    def select(self, children): return children[-1]
`;
const pypdevs = (t, source, setup = {}) => play(t, 'pypdevs', { source: BASE + source, ...setup });
const failure = (t, source, setup = {}) =>
  pypdevs(t, source, setup).then(
    ({ error }) => error,
    (error) => error.message,
  );

test('times that round alike are due together', { skip }, async (t) => {
  const model = fromRoot('conformance/reference/pypdevs_models.py');
  const { outputs, summary } = await play(t, 'pypdevs', { model, params: { model: 'meeting' } });
  assert.deepEqual(outputs, [[1.3, 'out', 'external 300 a=x b=y']]);
  assert.equal(summary.profile, 'exact');
});

test("a script's classic mode, select and z functions hold, and it goes on after the run", { skip }, async (t) => {
  const script = `for _ in range(2):
    pair = Pair(z=str.upper)
    sim = Simulator(pair)
    sim.setClassicDEVS()
    sim.simulate()
    print("after", getattr(pair.a, "time_last", [None])[0])
`;
  const { outputs, log, summary } = await pypdevs(t, script);
  // b is selected, so a gets input in place of its own event, and waits anew.
  assert.deepEqual(outputs, [[2, 'o', 'a+B@1.0']]);
  assert.equal(log, 'after 2.0\nthe kernel simulates pair\nafter None\n');
  assert.match(summary.warnings.join('\n'), /simulates several models/);
});

test('a script that the run has cut short is ended at its second model', { skip }, async (t) => {
  const script = 'for _ in range(2): Simulator(Clock("c")).simulate()\n';
  const { log, summary } = await pypdevs(t, script, { options: { until: fromSeconds(2) } });
  assert.equal(log, '');
  assert.match(summary.warnings.join('\n'), /ended at model\.py:\d+, where it simulates again/);
});

test('a class is classic if the main block of its file is, and a file of both modes is warned of', {
  skip,
}, async (t) => {
  const main =
    'if __name__ == "__main__":\n    sim = Simulator(Pair())\n    sim.setClassicDEVS()\n    sim.simulate()\n';
  const files = { 'parts.py': BASE + main };
  const imported = await play(t, 'pypdevs', { source: 'from parts import Node\nmodel = Node("n")\n', files });
  assert.deepEqual(imported.outputs, [[1, 'o', 'n']]);
  const setup = { model: 'model.py:Clock', options: { until: fromSeconds(1) } };
  const both = await pypdevs(t, `${main}    Simulator(Clock("c")).simulate()\n`, setup);
  assert.deepEqual(both.values, ['1.0']);
  assert.match(both.summary.warnings.join('\n'), /"model.py" may simulate in either mode/);
});

test("a script takes parameters as SimPy's does, and its end holds in a longer run", { skip }, async (t) => {
  const source = `import sys
PERIOD = 1
model = Clock("c", PERIOD)
if __name__ == "__main__":
    sim = Simulator(model)
    sim.setTerminationTime(float(sys.argv[1]))
    sim.simulate()
    print(sys.argv[2:], model.time_last[0])
`;
  const params = { PERIOD: '2', argv: '5 "a b"', '--day': 'monday' };
  const runUntil = (seconds) => pypdevs(t, source, { params, options: { until: fromSeconds(seconds) } });
  const [long, short] = await Promise.all([runUntil(9), runUntil(3)]);
  assert.deepEqual([long.values, long.log], [['2.0', '4.0'], "['a b', '--day', 'monday'] 4.0\n"]);
  assert.doesNotMatch(long.summary.warnings.join('\n'), /covers only this much/);
  assert.match(short.summary.warnings.join('\n'), /covers only this much/);
  assert.match(await failure(t, source, { params: { PERIODS: '2' } }), /Did you mean "PERIOD"/);
});

test('a main block, an initial elapsed time, a termination time and TimeUnit', { skip }, async (t) => {
  const script = `if __name__ == "__main__":
    sim = Simulator(Clock("c", 2, 0.5))
    sim.setTerminationTime(3.5)
    sim.simulate()
`;
  const { outputs } = await pypdevs(t, script, { timeUnit: '00:01:00:000' });
  assert.deepEqual(outputs, [
    [90, 'o', '1.5'],
    [210, 'o', '3.5'],
  ]);
});

test("a script's tracer sees each transition, and a check leaves its file alone", { skip }, async (t) => {
  const folder = scratch(t, {
    'lines.py': `class Lines:
    def __init__(self, uid, server, file): self.server, self.file = server, file
    def startTracer(self, recover): self.out = open(self.file, "w")
    def stopTracer(self): self.out.close()
    def note(self, model, time, what):
        line = f"{time[0]} {model.name} {what}"
        self.server.getProxy(0).delayedAction(time, 0, f"print({line!r}, file=self.tracers.only.out)")
    def traceInit(self, model, time): self.note(model, time, "begins")
    def traceInternal(self, model): self.note(model, model.time_last, f"sent {model.my_output[model.o]}")
    def traceExternal(self, model): self.note(model, model.time_last, f"got {model.my_input[model.i]}")
`,
    'model.py': `${BASE}sim = Simulator(Pair())
sim.setClassicDEVS()
sim.setCustomTracer("lines", "Lines", ["trace.txt"])
sim.simulate()
print(open("trace.txt").read(), end="")
`,
    'run.xml': configuration(['<Domain URI="m" Type="pypdevs" Model="model.py"/>']),
  });
  const trace = `0.0 a begins
0.0 b begins
1.0 a got ['b']
1.0 b sent ['b']
2.0 a sent ['a+b@1.0']
2.0 b got ['a+b@1.0']
`;
  await rise(folder, 'run', 'run.xml');
  assert.equal(read(path.join(folder, 'results/m/debug.log')), trace);
  assert.equal((await rise(folder, 'check', 'run.xml')).status, 0);
  assert.equal(read(path.join(folder, 'trace.txt')), trace);
});

test('a termination condition ends the model', { skip }, async (t) => {
  const script = 'sim = Simulator(Clock("c"))\nsim.setTerminationCondition(lambda clock, model: clock[0] >= 2)\n';
  assert.deepEqual((await pypdevs(t, `${script}sim.simulate()\n`)).values, ['1.0', '2.0']);
});

test("a class can be imported from a script that simulates, even one with the name of a module of Python's", {
  skip,
}, async (t) => {
  const files = { 'shlex.py': `${BASE}sim = Simulator(Pair())\nsim.setClassicDEVS()\nsim.simulate()\n1 / 0\n` };
  const source = 'from shlex import Node\nmodel = Node("n")\n';
  assert.deepEqual((await play(t, 'pypdevs', { source, files })).outputs, [[1, 'o', 'n']]);
});

test('a model without a name gets that of its domain', { skip }, async (t) => {
  const source = 'model = Node(None)\nmodel.timeAdvance = lambda: -1\n';
  assert.match(await failure(t, source), /the time advance of "subject" is -1/);
});

test('a classic tie across a link is warned of, and other input is not', { skip }, async (t) => {
  const runWith = (time) =>
    pypdevs(t, '', { model: 'model.py:Node', ties: 'classic', params: { name: 'n' }, inputs: [[time, 'i', 'x']] });
  const [apart, tied] = await Promise.all([runWith(0.5), runWith(1)]);
  assert.deepEqual(apart.outputs, [[1.5, 'o', 'n+x@0.5']]);
  assert.doesNotMatch(apart.summary.warnings.join('\n'), /select/);
  assert.deepEqual(tied.outputs, [[1, 'o', 'n']]);
  assert.match(tied.summary.warnings.join('\n'), /time 1, input on "i" met an internal event.*select\(\)/);
});

test('a classic tie between two senders that reach a third in different rounds is warned of', { skip }, async (t) => {
  const source = `${BASE}
class Relay(Node):
    def timeAdvance(self): return 0 if self.state == "on" else float("inf")
    def extTransition(self, inputs): return "on"
`;
  const node = (kind, params) => ({ type: 'pypdevs', model: `model.py:${kind}`, ties: 'classic', params });
  const domains = {
    a: node('Node', {}),
    b: node('Node', {}),
    relay: node('Relay', {}),
    c: node('Node', { delay: '5' }),
  };
  const links = ['a.o c.i', 'b.o relay.i', 'relay.o c.i'];
  const { warnings } = await playTogether(t, { 'model.py': source }, domains, { links });
  assert.match(warnings.join('\n'), /"c".*time 1, input came in several rounds/);
});

test('values keep their types, receivers get copies, and atomics their numbers, across a cut', { skip }, async (t) => {
  const source = `${BASE}
class Job:
    def __init__(self): self.marks = [(1, random.random())]
class Source(Node):
    def outputFnc(self): return {self.o: [Job()]}
class Marker(Node):
    def __init__(self, name):
        Node.__init__(self, name)
        self.state, self.luck = None, random.random()
    def extTransition(self, inputs):
        inputs[self.i][0].marks.append(self.luck)
        return repr(inputs[self.i][0].marks)
    def outputFnc(self): return {self.o: [self.state]}
class Part(CoupledDEVS):
    def __init__(self, names: str):
        CoupledDEVS.__init__(self, names)
        source = self.addSubModel(Source("s")).o if "s" in names else self.addInPort("job")
        if "s" in names: self.connectPorts(source, self.addOutPort("job"))
        for name in names.strip("s"):
            marker = self.addSubModel(Marker(name))
            self.connectPorts(source, marker.i)
            self.connectPorts(marker.o, self.addOutPort(name))
`;
  const part = (names) => ({ type: 'pypdevs', model: 'model.py:Part', scope: 'all', params: { names } });
  const files = { 'model.py': source };
  const whole = await playTogether(t, files, { all: part('sxy') });
  const cut = await playTogether(t, files, { a: part('sx'), b: part('y') }, { links: ['a.job b.job'] });
  assert.deepEqual([...cut.sent('a'), ...cut.sent('b')], whole.sent('all'));
  const [, x, y] = whole.sent('all').map(([, , value]) => value);
  for (const marks of [x, y]) assert.match(marks, /^\[\(1, [\d.]+\), [\d.]+\]$/);
  assert.notEqual(x, y);
  assert.deepEqual([...whole.warnings, ...cut.warnings], []);
});

test('what a run cannot carry is refused by name', { skip }, async (t) => {
  const options = { until: fromSeconds(5) };
  const cases = [
    ['sim = Simulator(Pair())\nsim.setDSDEVS(True)\nsim.simulate()', /setDSDEVS\(\) asks for dynamic structure/],
    ['class Grows(Pair):\n    def modelTransition(self, state): pass\nmodel = Grows()', /Grows has a modelTransition/],
    ['sim = Simulator(Pair())\nsim.setRealTime()\nsim.simulate()', /setRealTime\(\)/],
    [
      'sim = Simulator(Clock("c", 1e999))\nsim.simulate()\nsim.setModelState(0, 1)',
      /calls setModelState\(\) after it has/,
    ],
    ['sim = Simulator(Clock("c", 1e999))\nsim.simulate()\nsim.simulate()', /calls simulate\(\) after it has/],
    ['model = Node("n")', /"n" sent 'n' on "o", and not a list of values.*Ties="classic"/],
    ['model = Clock("c", 1, 2)', /"c" starts with the elapsed time 2/],
  ];
  for (const [source, expected] of cases) assert.match(await failure(t, `${source}\n`, { options }), expected);
});

test('a missing or outdated engine gets the way to install it', { skip }, async (t) => {
  t.after(() => {
    process.env.PYTHONPATH = packageFolder;
  });
  process.env.PYTHONPATH = '';
  assert.match(await failure(t, ''), /on no registry.*2\.4\.2.*pip install PythonPDEVS\/src/);
  process.env.PYTHONPATH = scratch(t, { 'pypdevs.py': 'async = 1\n' });
  assert.match(await failure(t, ''), /2\.4\.1 and older do not run on Python 3\.7/);
});
