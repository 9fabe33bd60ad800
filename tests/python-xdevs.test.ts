import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromRoot } from './testing/command.js';
import { play, python, skip, XDEVS } from './testing/python.js';

const reference = (model) => ({ model: fromRoot('conformance/reference/xdevs_models.py'), params: { model } });

test('a confluent transition keeps its output, and input in one bag stays together', { skip }, async (t) => {
  const source = `${XDEVS}
class Delay(Node):
    def deltext(self, e):
        self.held = [f"{value} after {e}" for value in self.i.values]
        self.hold_in("busy", 2)
    def lambdaf(self): self.o.extend(self.held)
`;
  const inputs = [
    [1, 'i', '7'],
    [1, 'i', '8'],
    [3, 'i', '9'],
  ];
  const { outputs, summary } = await play(t, 'xdevs', { source, model: 'model.py:Delay', inputs });
  assert.deepEqual(outputs, [
    [3, 'o', '7 after 1.0'],
    [3, 'o', '8 after 1.0'],
    [5, 'o', '9 after 0'],
  ]);
  assert.equal(summary.profile, 'exact');
});

const ALARM = `${XDEVS}
class Alarm(Node):
    def __init__(self, name, *advances):
        super().__init__(name)
        self.advances = [*advances, float("inf")]
    def initialize(self): self.deltint()
    def deltint(self): self.hold_in("waiting", self.advances.pop(0))
    def deltcon(self):
        self.phase = "tie"
        self.sigma = 0
    def lambdaf(self): self.o.add(f"{self.name} {self.phase}")
def wrap(*parts):
    outer = Coupled()
    outer.i, outer.o = Port(None, "i"), Port(None, "o")
    outer.add_in_port(outer.i)
    outer.add_out_port(outer.o)
    for part in parts:
        outer.add_component(part)
        outer.add_coupling(part.o, outer.o)
    return outer
`;

test("an event is not missed where xDEVS's coordinator is an ulp away from its atomic", { skip }, async (t) => {
  const source = `${ALARM}\nmodel = wrap(wrap(Alarm("late", 0.9), Alarm("early", 0.2)))\n`;
  const probe = 'from xdevs.sim import Coordinator\nc = Coordinator(model)\nc.initialize()\nc.simulate(1)';
  assert.equal(python(['-c', `${source}${probe}\nprint(c.time_next)`]).trim(), '0.8999999999999999');
  const { outputs } = await play(t, 'xdevs', { source });
  assert.deepEqual(outputs, [
    [0.2, 'o', 'early waiting'],
    [0.9, 'o', 'late waiting'],
  ]);
});

test('0.1 + 0.2 meets 0.3, whether that comes from outside or from a neighbour', { skip }, async (t) => {
  const source = `${ALARM}
a, b, c = Alarm("a", 0.1, 0.2), Alarm("b", 0.1, 0.2), Alarm("c", 0.3)
model = wrap(a, b, c)
model.add_coupling(model.i, a.i)
model.add_coupling(c.o, b.i)
`;
  const { outputs } = await play(t, 'xdevs', { source, inputs: [[0.3, 'i', 'x']] });
  assert.deepEqual(outputs.slice(-2), [
    [0.3, 'o', 'a tie'],
    [0.3, 'o', 'b tie'],
  ]);
});

test('each third is rounded by itself, and a nanosecond counts after thirty years', { skip }, async (t) => {
  const thirds = await play(t, 'xdevs', { source: `${ALARM}\nmodel = Alarm("a", *[1 / 3] * 30)` });
  assert.equal(thirds.events.at(-1).time, 30n * 333_333_333n);
  const late = await play(t, 'xdevs', { ...reference('timer'), inputs: [[10n ** 18n + 1n, 'in', '0.000000001']] });
  assert.equal(late.events[0].time, 10n ** 18n + 2n);
});

test("xDEVS's own example runs unmodified, by its module's name and in minutes", { skip }, async (t) => {
  const { outputs } = await play(t, 'xdevs', {
    model: 'xdevs.examples.gpt.models:Processor',
    params: { proc_t: '1.5' },
    timeUnit: '00:01:00:000',
    inputs: [
      [60, 'i_in', '{"name":"first","time":2}'],
      [90, 'i_in', 'lost'],
      [150, 'i_in', '007'],
    ],
  });
  assert.deepEqual(outputs, [
    [150, 'o_out', '{"name":"first","time":2}'],
    [240, 'o_out', '{"name":"007","time":0}'],
  ]);
});

test("a model in xDEVS's JSON form runs", { skip }, async (t) => {
  const components = { count: { component_id: 'transducer', kwargs: { obs_t: 3 } } };
  const couplings = [{ portFrom: 'jobs', componentTo: 'count', portTo: 'i_arrived' }];
  const files = { 'shop.json': JSON.stringify({ shop: { components, couplings } }) };
  const { log } = await play(t, 'xdevs', {
    model: 'shop.json',
    files,
    inputs: [
      [1, 'jobs', 'a'],
      [4, 'jobs', 'b'],
    ],
  });
  assert.match(log, /End time: 3.0\nJobs arrived: 1\n/);
});

test('an exception names its atomic, and shows only the frames of the model', { skip }, async (t) => {
  const source = `${ALARM}
def share(n):
    return 1 / n
class Faulty(Alarm):
    def lambdaf(self): share(0)
inner = wrap(Faulty("pump", 2))
inner.name = "cellar"
model = wrap(inner)
`;
  const { error } = await play(t, 'xdevs', { source });
  assert.match(error, /^at 00:00:02:000, domain "subject" .* the atomic "Coupled.cellar.pump" raised an exception/);
  assert.deepEqual(
    [...error.matchAll(/File ".*\/(.*)", line \d+, in (.*)/g)].map((match) => match.slice(1).join()),
    ['model.py,lambdaf', 'model.py,share'],
  );
  assert.match(error, /ZeroDivisionError: division by zero$/);
});

test('a time advance that is no time is refused', { skip }, async (t) => {
  for (const [advance, message] of [
    ['-1', /"a" is -1, which is below zero/],
    ['float("nan")', /nan, which is no time/],
  ]) {
    const { error } = await play(t, 'xdevs', { source: `${ALARM}\nmodel = Alarm("a", 1, ${advance})` });
    assert.match(error, message);
  }
});

test('a lone atomic may send the contents of another port, as under a coordinator', { skip }, async (t) => {
  const source = `${ALARM}
from xdevs.models import Port
class Bagger(Alarm):
    def lambdaf(self):
        staged = Port()
        staged.add("x")
        self.o.add_to_bag(staged)
model = Bagger("a", 1, 1)
`;
  const { outputs } = await play(t, 'xdevs', { source });
  assert.deepEqual(outputs, [
    [1, 'o', 'x'],
    [2, 'o', 'x'],
  ]);
});
