import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromSeconds } from '../index.js';
import { configuration, fromRoot, rise, scratch } from './testing/command.js';
import { compareWithKernel, seeds } from './testing/kernel-networks.js';
import { play, playTogether, python, skip } from './testing/python.js';

const BASE = `import sys
from pyjevsim import BehaviorModel, ExecutionType, SysExecutor, SysMessage
class Node(BehaviorModel):
    """Sends its messages after a second. On input, it sends the values of the first message, as Python writes them."""
    def __init__(self, name, messages=()):
        super().__init__(name)
        self.insert_state("idle")
        self.insert_state("busy", 1)
        self.init_state("busy" if messages else "idle")
        self.insert_input_port("i")
        self.insert_output_port("o")
        self.messages = list(messages)
    def ext_trans(self, port, msg):
        self._cur_state = "busy"
        self.messages.append([repr(msg.retrieve())])
    def output(self, deliverer):
        for values in self.messages:
            message = SysMessage(self.get_name(), "o")
            message.extend(values)
            deliverer.insert_message(message)
    def int_trans(self): self._cur_state, self.messages = "idle", []
def wire(node, **times):
    se = SysExecutor(1)
    se.register_entity(node, **times)
    se.insert_input_port("i")
    se.coupling_relation(None, "i", node, "i")
    se.coupling_relation(node, "o", None, "o")
    return se
`;
const pyjevsim = (t, source, setup = {}) => play(t, 'pyjevsim', { source: BASE + source, ...setup });

test('random networks, whole and cut, give what the executor gives', { skip }, async (t) => {
  for (const seed of seeds) await compareWithKernel(t, 'pyjevsim', seed);
});

test('with R_TIME, events wait for the ticks as in the executor, whole and cut', { skip }, async (t) => {
  for (const seed of seeds) await compareWithKernel(t, 'ticking', seed);
});

test('with R_TIME, simulate() returns on a tick', { skip }, async (t) => {
  const source = `se = wire(Node("n", [[1]]))
se.ex_mode, se.time_resolution = ExecutionType.R_TIME, 0.75
for _ in range(2):
    se.simulate(1)
    print(se.get_global_time())
`;
  const { outputs, log, summary } = await pyjevsim(t, source);
  assert.deepEqual([outputs, log], [[[1.5, 'o', '1']], '1.5\n3.0\n']);
  assert.match(summary.warnings.join('\n'), /does not wait for the wall clock/);
});

test('times that round alike are due together, and a StructuralModel is a coupled model', { skip }, async (t) => {
  const model = fromRoot('conformance/reference/pyjevsim_models.py');
  const meeting = await play(t, 'pyjevsim', { model, params: { model: 'meeting' } });
  assert.deepEqual(meeting.outputs, [[1.3, 'out', 'external 300 a=x b=y']]);
  assert.equal(meeting.summary.profile, 'exact');
  const nested = await play(t, 'pyjevsim', { model, params: { model: 'nested' }, inputs: [[0.5, 'in', 'v']] });
  assert.deepEqual(nested.outputs, [
    [0.5, 'copy', 'v'],
    [1.5, 'out', 'external 0 a= b=v'],
  ]);
  assert.match(nested.summary.warnings.join('\n'), /StructuralModel "inner"/);
});

test("a script's events, arguments and duration hold, also in a loop of simulate()", { skip }, async (t) => {
  const script = 'se = wire(Node("n"))\nfor time in (0, 2): se.insert_external_event("i", sys.argv[1], time)\n';
  const params = { argv: '"a b"' };
  assert.deepEqual((await pyjevsim(t, `${script}se.simulate(3)\n`, { params })).outputs, [[1, 'o', "['a b']"]]);
  const looped = await pyjevsim(t, `${script}for _ in range(9): se.simulate(1)\n`, { params });
  assert.deepEqual(
    looped.outputs.map(([time]) => time),
    [1, 3],
  );
});

test('a script prints what it prints alone, between and after its calls to simulate()', { skip }, async (t) => {
  const script = `class Stopper(Node):
    def int_trans(self):
        super().int_trans()
        if se.get_global_time() == 3: se.terminate_simulation()
node = Stopper("n")
se = wire(node)
for time in (0, 2, 3.5, 7): se.insert_external_event("i", time, time)
for stage in range(4):
    if stage == 9: se.register_entity(Node("never"))
    se.simulate(2)
    sent = [(float(time), message.retrieve()) for time, message in se.handle_external_output_event()]
    print(float(se.get_global_time()), node._cur_state, se.is_terminated(), sent)
`;
  const alone = python(['-c', BASE + script]);
  assert.match(alone, /^3\.5 idle True/m);
  assert.equal((await pyjevsim(t, script)).log, alone);
});

test('an atomic that exits with the status 0 ends its model and its script, as alone', { skip }, async (t) => {
  const quitter = (method, call) => `import os
class Quitter(Node):
    def ${method}(self, *args):
        print("at", float(se.get_global_time()), flush=True)
        if se.get_global_time() >= 3: ${call}
        super().${method}(*args)
se = wire(Quitter("n"))
for time in (0, 3, 6): se.insert_external_event("i", time, time)
se.simulate(9)
print("after")
`;
  for (const script of [quitter('ext_trans', 'os._exit(0)'), quitter('output', 'exit()')]) {
    const { log, values, summary } = await pyjevsim(t, script);
    assert.deepEqual([summary.status, values], ['DONE', ['[0]']]);
    assert.equal(log, python(['-c', BASE + script]));
    assert.match(summary.warnings.join('\n'), /exited the program with the status 0/);
  }
  assert.equal((await pyjevsim(t, quitter('output', 'sys.exit(3)'))).summary.status, 'ERROR');
});

test('a script that simulates for ever is ended after the run', { skip }, async (t) => {
  const script = 'se = wire(Node("n", [[1]]))\nwhile True: se.simulate(1)\n';
  const { values, summary } = await pyjevsim(t, script, { options: { until: fromSeconds(3) } });
  assert.deepEqual(values, ['1']);
  assert.match(summary.warnings.join('\n'), /ended after the run, since it goes on simulating/);
});

test('a message crosses a link as one message, with its values and their types', { skip }, async (t) => {
  const files = { 'model.py': `${BASE}def source(): return Node("s", [[7], [(1, 2)], [1, 2], [[1, 2]], []])\n` };
  const domains = {
    a: { type: 'pyjevsim', model: 'model.py:source' },
    b: { type: 'pyjevsim', model: 'model.py:Node' },
  };
  const { sent } = await playTogether(t, files, domains, { links: ['a.o b.i'] });
  assert.deepEqual(
    sent('b').map(([, , value]) => value),
    ['[7]', '[(1, 2)]', '[1, 2]', '[[1, 2]]', '[]'],
  );
});

test('a changed message is warned of', { skip }, async (t) => {
  const source = `class Changer(Node):
    def ext_trans(self, port, msg): msg.retrieve()[0].append(2)
source = Node("s", [[[1]]])
model = wire(source)
for name in "xy":
    changer = Changer(name)
    model.register_entity(changer)
    model.coupling_relation(source, "o", changer, "i")
`;
  assert.match((await pyjevsim(t, source)).summary.warnings.join('\n'), /"x" changed a message of its port "i"/);
});

test('rise verify reorders the bags inside a model, in a shared process', { skip }, async (t) => {
  const source = `${BASE}
class First(Node):
    def output(self, deliverer):
        del self.messages[1:]
        super().output(deliverer)
source, first = Node("s", [["x"], ["y"]]), First("first")
model = wire(first)
model.register_entity(source)
model.coupling_relation(source, "o", first, "i")
`;
  const domains = [
    '<Domain URI="a" Type="pyjevsim" Model="model.py" Process="p"/>',
    '<Domain URI="b" Type="pyjevsim" Model="model.py:Node" Process="p"/>',
  ];
  const folder = scratch(t, { 'model.py': source, 'run.xml': configuration(domains, ['a.o b.i']) });
  const result = await rise(folder, 'verify', 'run.xml');
  assert.match(result.stdout + result.stderr, /domain "a" depends on bag order/);
});

test('what a run cannot carry is refused by name', { skip }, async (t) => {
  const spawner = 'class Spawner(Node):\n    def int_trans(self): model.register_entity(Node("new"))\n';
  const cases = [
    ['model = wire(Node("n"), inst_t=3)', /"n" is created during the simulation.*dynamic structure/],
    ['model = wire(Node("n"), dest_t=3)', /"n" is destroyed during the simulation/],
    [`${spawner}model = wire(Spawner("n", [[1]]))`, /"n" calls register_entity\(\) during the simulation/],
    ['se = wire(Node("n"))\nse.simulate(1)\nse.insert_external_event("i", 1)', /calls insert_external_event\(\)/],
    ['model = SysExecutor(0, ex_mode=ExecutionType.R_TIME)', /R_TIME, a time resolution of 0/],
    ['model = Node("n")\nmodel.init_state("lost")', /"n" is in the state 'lost'/],
  ];
  for (const [source, expected] of cases) {
    const message = await pyjevsim(t, `${source}\n`, { options: { until: fromSeconds(5) } }).then(
      ({ error }) => error,
      (error) => error.message,
    );
    assert.match(message, expected);
  }
});
