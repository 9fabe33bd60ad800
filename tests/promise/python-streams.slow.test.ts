import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registry } from '../../domains/registry.js';
import { run, serve } from '../../index.js';
import { scratch } from '../testing/command.js';
import { GROUP, playTogether, python, skip } from '../testing/python.js';

const GARDEN = `${GROUP}
import random
from random import gauss
from numpy.random import normal
import numpy
def draw(): return [random.random(), gauss(0, 1), normal(), int(numpy.random.mtrand._rand.randint(10**9))]
class Plant(Node):
    def __init__(self, name):
        super().__init__(name)
        self.drawn = draw()
    def initialize(self):
        self.drawn += draw()
        self.hold_in("growing", 1)
    def deltint(self): self.drawn = draw()
    def lambdaf(self): self.o.add(str(self.drawn + draw()))
class Bed(Coupled):
    def __init__(self, name):
        super().__init__(name)
        self.o = group([Plant("rose")], top=self).output["rose"]
class Garden(Coupled):
    def __init__(self, name, beds="ab"):
        super().__init__(name)
        group([Bed(bed) for bed in beds], top=self)
def garden(beds): return Garden("other", beds)
def upside_down(): return group([Bed("a"), Bed("b")])
def twins():
    top = Coupled()
    for _ in "ab": top.add_component(Plant("rose"))
    return top
`;
const options = { until: 3n * 10n ** 9n, seed: 4 };
const grow = (t, domains, source = GARDEN) => playTogether(t, { 'm.py': source }, domains, options);
const numbers = (events) => events.flatMap(([, , value]) => JSON.parse(value));

test('the pieces of a scope draw what the whole does, and no two atomics draw alike', { skip }, async (t) => {
  const { sent, warnings } = await grow(t, {
    whole: { model: 'm.py:Garden' },
    left: { model: 'm.py:Garden', params: { beds: 'a' }, scope: 'whole' },
    right: { model: 'm.py:garden', params: { beds: 'b' }, scope: 'whole' },
    apart: { model: 'm.py:Garden' },
  });
  const bed = (name) => sent('whole').filter(([, port]) => port === name);
  assert.deepEqual([sent('left'), sent('right')], [bed('a'), bed('b')]);
  // Each piece runs beside the whole here, and so shares its streams.
  const sharers = warnings.map((warning) => warning.split(' have the scope')[0]);
  assert.deepEqual(sharers, ['"left" and "whole"', '"right" and "whole"']);
  assert.equal(new Set(numbers([...sent('whole'), ...sent('apart')])).size, 4 * 28);
});

test('a domain that is one atomic draws from the key "seed:scope"', { skip }, async (t) => {
  const { sent } = await grow(t, { pot: { model: 'm.py:Plant' } });
  const script =
    'import random\nrandom.seed("4:pot")\nprint([[random.random(), random.gauss(0, 1)] for _ in range(7)])';
  const found = numbers(sent('pot')).filter((_, i) => i % 4 < 2);
  assert.deepEqual(found, JSON.parse(python(['-c', script])).flat());
});

test('a model that seeds the generators keeps the numbers of xDEVS alone, and is warned', { skip }, async (t) => {
  const source = `${GARDEN}random.seed(42)\nnumpy.random.seed(42)\n`;
  const alone = `from xdevs.sim import Coordinator
top = Garden("g")
c = Coordinator(top)
c.initialize()
for c.clock.time in 1, 2, 3:
    c.lambdaf()
    for port in top.out_ports: print(port.get())
    c.deltfcn()
    c.clear()`;
  const { sent, warnings } = await grow(t, { g: { model: 'm.py:Garden' } }, source);
  assert.equal(
    sent('g')
      .map(([, , value]) => `${value}\n`)
      .join(''),
    python(['-c', source + alone]),
  );
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /seeds random itself, so "a.rose" and "b.rose" draw from one generator/);
});

test('draws that a cut could change are warned of', { skip }, async (t) => {
  const { warnings } = await grow(t, { a: { model: 'm.py:upside_down' }, b: { model: 'm.py:twins' } });
  assert.match(warnings.join(), /"a.rose" drew random numbers before its place in the model was known/);
  assert.match(warnings.join(), /several atomics that draw random numbers are called "rose"/);
});

test('bare atomics of one scope are warned of their one stream, if they draw', { skip }, async (t) => {
  for (const [model, expected] of [
    ['m.py:Gardener', /"a" and "b" have the scope "garden" and a random stream of the same path/],
    ['m.py:Node', /^$/],
  ]) {
    const source = `${GARDEN}class Gardener(Node):\n    def deltint(self): draw()`;
    const { warnings } = await grow(t, { a: { model, scope: 'garden' }, b: { model, scope: 'garden' } }, source);
    assert.match(warnings.join(), expected);
  }
});

test('hosted domains with one URI draw other numbers', { skip }, async (t) => {
  const folder = scratch(t, { 'm.py': GARDEN });
  const links = [];
  for (const _ of [1, 2]) {
    const garden = await registry.load({ uri: 'garden', type: 'xdevs', folder, model: 'm.py:Plant', params: {} });
    const server = await serve({ garden });
    t.after(() => server.close());
    links.push({ from: { uri: server.addressOf('garden'), port: 'o' }, to: { uri: 'sink', port: 'in' } });
  }
  const sink = { start: () => ({ nextTime: () => null, output: () => [], transition() {} }) };
  const firsts = new Map();
  const onEvent = ({ from, value }) => firsts.has(from) || firsts.set(from, value);
  await run({ domains: { sink }, links }, { ...options, onEvent });
  assert.equal(new Set(firsts.values()).size, 2);
});
