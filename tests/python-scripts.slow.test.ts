import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { fromRoot, read, rise, scratch } from './testing/command.js';
import { play, playTogether, python, skip } from './testing/python.js';

const SECOND = 10n ** 9n;
const until = (seconds) => ({ until: BigInt(seconds) * SECOND });

/** What `python model.py` prints, with the SDK on its path as if it were installed. */
function alone(t, source, ...args) {
  process.env.PYTHONPATH = fromRoot('sdk/python');
  try {
    return python([path.join(scratch(t, { 'model.py': source }), 'model.py'), ...args]);
  } finally {
    delete process.env.PYTHONPATH;
  }
}

const warningsOf = ({ summary }) => summary.warnings.filter((text) => !text.startsWith('no link')).join('\n');

const BELL = `import simpy
def bell(env):
    while True:
        yield env.timeout(1)
        print("ring", env.now)
env = simpy.Environment()
env.process(bell(env))
`;

const QUAY = `import random, sys, simpy, numpy as np
CRANES = 1
def ship(env, name, cranes):
    with cranes.request() as turn:
        yield turn
        yield env.timeout(random.expovariate(1) + np.random.rand())
    print(name, "left at", env.now)
    return name
def thirds(env):
    while True:
        yield env.timeout(1 / 3)
        print("tick", env.now)
def main():
    random.seed(42)
    np.random.seed(7)
    env = simpy.Environment(initial_time=0)
    cranes = simpy.Resource(env, CRANES)
    ships = [env.process(ship(env, n, cranes)) for n in range(9)]
    env.process(thirds(env))
    env.run(until=1)
    print("warm", env.now, sys.argv[1:])
    print("until", env.run(until=ships[3]), env.now)
    while env.peek() < 20:
        env.step()
    print("done", env.now)
    sys.exit(0)
if __name__ == "__main__":
    main()
`;

test('a SimPy script prints what it prints alone, however it runs its environment', { skip }, async (t) => {
  const expected = alone(t, QUAY);
  assert.match(expected, /^until 3 .*^done 19/ms);
  for (const setup of [{}, { model: 'model.py:main', options: { profile: 'plain', ...until(50) } }]) {
    const { log, error } = await play(t, 'simpy', { source: QUAY, ...setup });
    assert.deepEqual([log, error], [expected, undefined]);
  }
});

test('parameters set the variables and the arguments of a script', { skip }, async (t) => {
  const { log } = await play(t, 'simpy', { source: QUAY, params: { CRANES: '3', '--tide': 'low', argv: '"a b" c' } });
  assert.equal(log, alone(t, QUAY.replace('CRANES = 1', 'CRANES = 3'), '--tide', 'low', 'a b', 'c'));
  await assert.rejects(play(t, 'simpy', { source: QUAY, params: { CRANE: '3' } }), /Did you mean "CRANES"/);
});

test('a script that names one of its processes runs once, without the events at `until`', { skip }, async (t) => {
  const source = `${BELL}env.run(until=3)`;
  const { log } = await play(t, 'simpy', { source, model: 'model.py:bell', options: until(3) });
  assert.equal(log, 'ring 1\nring 2\n');
  await assert.rejects(play(t, 'simpy', { source, model: 'model.py:bel' }), /Did you mean "bell"/);
  await assert.rejects(play(t, 'simpy', { source: BELL }), /ended without running an environment/);
});

test("the run's end returns from the script's calls, and the code after them runs", { skip }, async (t) => {
  for (const [calls, warning] of [
    ['env.run()', /^$/],
    ['env.run(5); env.run(9)', /before the script's env.run\(\) had reached 5/],
    ['while env.peek() < 9: env.step()', /^$/],
  ]) {
    const result = await play(t, 'simpy', { source: `${BELL}${calls}\nprint("end", env.now)`, options: until(2) });
    assert.equal(result.log, 'ring 1\nring 2\nend 2\n');
    assert.match(warningsOf(result), warning);
  }
  const stuck = await play(t, 'simpy', { source: `${BELL}while env.now < 9: env.step()`, options: until(2) });
  assert.match(warningsOf(stuck), /went on stepping/);
});

test('a file with a model that takes ports is no script, even if it runs a trial', { skip }, async (t) => {
  const source = `${BELL}env.run(until=3)\ndef model(env, ports):\n    ports.output("out").put(__name__)`;
  assert.deepEqual((await play(t, 'simpy', { source })).values, ['model']);
});

test('a script may have ports for its ships, a variable `model`, and its own class of environment', {
  skip,
}, async (t) => {
  const source = `import simpy
class Sea(simpy.Environment): pass
def ship(env, ports):
    for port in ports:
        yield env.timeout(2)
        print(port, env.now)
model = Sea(initial_time=100)
model.process(ship(model, ["Oslo", "Riga", "Cork"]))
model.run()`;
  for (const model of ['model.py', 'model.py:ship']) {
    assert.equal((await play(t, 'simpy', { source, model, options: until(5) })).log, 'Oslo 102\nRiga 104\n');
  }
});

const DOUBLER = `import simpy
from rise_gateway import ports_of
def work(env):
    while True:
        n = yield inbox.get()
        yield env.timeout(1)
        yield out.put(2 * n)
env = simpy.Environment()
inbox, out = ports_of(env).input("in", int), ports_of(env).output("out")
env.process(work(env))
`;

test('a script with ports waits for input, and still runs alone', { skip }, async (t) => {
  const inputs = [
    [0.5, 'in', '21'],
    [7, 'in', '4'],
  ];
  const expected = [
    [1.5, 'out', '42'],
    [8, 'out', '8'],
  ];
  for (const calls of ['env.run()', 'while env.peek() < 99: env.step()']) {
    const source = `${DOUBLER}${calls}\nprint(env.now)`;
    const { outputs, log } = await play(t, 'simpy', { source, inputs });
    assert.deepEqual([outputs, log, alone(t, source)], [expected, '8\n', '0\n']);
  }
  const short = await play(t, 'simpy', { source: `${DOUBLER}env.run(5)`, inputs });
  assert.deepEqual(short.outputs, expected.slice(0, 1));
  assert.match(warningsOf(short), /had ended when input came on "in" at 00:00:07:000/);
});

test('further environments run by themselves, and cannot have ports', { skip }, async (t) => {
  const source = `${BELL}env.run(2)\nenv = simpy.rt.RealtimeEnvironment(factor=0.001, strict=False)
env.process(bell(env))\nenv.run(3)`;
  const both = await play(t, 'simpy', { source });
  assert.equal(both.log, alone(t, source));
  assert.match(warningsOf(both), /several environments/);
  const { error } = await play(t, 'simpy', { source: `${DOUBLER}env.run(2)\nports_of(simpy.Environment())` });
  assert.match(error, /a second environment cannot have ports/);
  const again = await play(t, 'simpy', { source: `${BELL}env.run(2)\nenv.__init__()\nenv.run(1)` });
  assert.match(again.error, /clock cannot go back/);
});

test('a failure shows the line of the script, during the run or after its end', { skip }, async (t) => {
  const during = await play(t, 'simpy', { source: `${BELL}env.run(2)\nraise SystemExit(3)` });
  assert.match(during.error, /^at 00:00:02:000.*line 9.*SystemExit: 3/s);
  const after = await play(t, 'simpy', { source: `${BELL}env.run()\n1 / 0`, options: until(1) });
  assert.match(after.error, /line 9.*ZeroDivisionError/s);
});

/** `wait` is "yield " or nothing, for salabim's two modes. */
const ferry = (wait, environment) => `import salabim as sim
sim.yieldless(${wait ? 'False' : 'True'})
class Van(sim.Component):
    def process(self):
        ${wait}self.request(ramp)
        ${wait}self.hold(sim.Exponential(3))
class Lookout(sim.Component):
    def process(self):
        while len(ramp.requesters()) < 2:
            ${wait}self.standby()
        print("a queue at", env.now())
env = sim.Environment(${environment})
ramp = sim.Resource("ramp")
sim.ComponentGenerator(Van, iat=sim.Uniform(1, 2))
Lookout()
env.run(4)
env.reset_now()
env.run(till=8)
ramp.requesters().length.print_statistics()
`;

test('a salabim script prints what it prints alone in both modes, with its trace', { skip }, async (t) => {
  for (const wait of ['', 'yield ']) {
    const source = ferry(wait, 'trace=True');
    const expected = alone(t, source);
    assert.match(expected, /a queue at/);
    assert.equal((await play(t, 'salabim', { source })).log, expected);
  }
});

test("another seed of the run replaces salabim's default, but not a script's own", { skip }, async (t) => {
  const seeded = (environment) => play(t, 'salabim', { source: ferry('', environment), options: { seed: 5 } });
  const expected = alone(t, ferry('', ''));
  const [free, fixed] = [await seeded(''), await seeded('random_seed=1234567, animate=True')];
  assert.match(free.log, /mean/);
  assert.notEqual(free.log, expected);
  assert.equal(warningsOf(free), '');
  assert.equal(fixed.log, expected);
  assert.match(warningsOf(fixed), /animation.* switched off.*every replication draws the same/s);
});

const stage = (wait) => `import salabim as sim
from rise_gateway import ports_of
class Stage(sim.Component):
    def process(self):
        while True:
            item = ${wait}self.from_store(inbox)
            ${wait}self.hold(2)
            item.value += 1
            item.enter(out)
env = sim.Environment(time_unit="minutes", yieldless=${wait ? 'False' : 'True'})
inbox, out = ports_of(env).input("in", int), ports_of(env).output("out")
Stage()
env.run(till=100)
print(env.now(), sim.default_env() is env)
`;

test('scripts of both engines share a process, and salabim keeps its own time unit', { skip }, async (t) => {
  const link = (from, to) =>
    `<Link><From><Port>out</Port><URI>${from}</URI></From><TO><Port>in</Port><URI>${to}</URI></TO></Link>`;
  const domain = (uri, type) => `<Domain URI="${uri}" Type="${type}" Model="${uri}.py" Process="one"/>`;
  const folder = scratch(t, {
    'a.py': `${DOUBLER}inbox.put(10)\nenv.run()`,
    'b.py': stage(''),
    'c.py': stage('yield '),
    'run.xml': `<ConfigFramework><RISE Version="1.0" Type="C"><Domains>
      ${domain('a', 'simpy')}${domain('b', 'salabim')}${domain('c', 'salabim')}
      <Links>${link('a', 'b')}${link('b', 'c')}</Links></Domains></RISE></ConfigFramework>`,
  });
  const { status, stderr } = await rise(folder, 'run', 'run.xml', '--until', '600s');
  assert.equal(status, 0, stderr);
  assert.match(read(folder, 'results/events.csv'), /^00:04:01:000,\d+,c,out,.*22$/m);
  for (const uri of ['b', 'c']) assert.equal(read(folder, 'results', uri, 'debug.log'), '10.0 True\n');
  assert.equal(alone(t, stage('')), '100.0 True\n');
});

test('a script that is killed is started again, and its outputs come once', { skip }, async (t) => {
  const source = `import os\n${DOUBLER}inbox.put(1); inbox.put(2); inbox.put(3)
env.run(2.5)
if not os.path.exists("killed"):
    open("killed", "w").close()
    os.kill(os.getpid(), 9)
env.run()`;
  const { values, summary } = await play(t, 'simpy', { source });
  assert.deepEqual([values, summary.restarts], [['2', '4', '6'], 1]);
});

test('salabim says how to install greenlet, and refuses two time units', { skip }, async (t) => {
  const source = `import sys\nsys.modules["greenlet"] = None\n${stage('')}`;
  await assert.rejects(play(t, 'salabim', { source }), /needs the package greenlet.* -m pip install greenlet/);
  const setup = { source: stage(''), timeUnit: '01:00:00:000' };
  await assert.rejects(play(t, 'salabim', setup), /time_unit is minutes, but TimeUnit is 01:00:00:000/);
});

test('a salabim function rounds each delay by itself, as a SimPy function does', { skip }, async (t) => {
  const source = `import salabim as sim
sim.yieldless(False)
class Thirds(sim.Component):
    def process(self, out):
        for _ in range(3):
            yield self.hold(1 / 3)
        out.put(self.env.now())
def model(env, ports):
    Thirds(out=ports.output("out"))`;
  const { sent } = await playTogether(t, { 'a.py': source }, { a: { type: 'salabim', model: 'a.py' } });
  assert.deepEqual(sent('a'), [[999_999_999n, 'out', '1.0']]);
});
