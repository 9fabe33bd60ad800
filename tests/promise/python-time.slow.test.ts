import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AdvanceRounder } from '../../domains/kit/rounding.js';
import { GROUP, play, playTogether, python, skip, withAdapters } from '../testing/python.js';

const SECOND = 10n ** 9n;

test('Python rounds and warns just as the kit does', { skip }, () => {
  const rows = withAdapters(`
import random
from rise_gateway import notices
from rise_gateway.rounding import AdvanceRounder
draw, rows = random.Random(15), []
kinds = [
    lambda: draw.random() * 10 ** draw.randint(-12, 12),
    lambda: round(draw.random() * 10 ** draw.randint(0, 6), draw.randint(0, 11)),
    lambda: draw.randint(1, 50) / draw.randint(1, 50),
    lambda: (draw.randint(0, 10 ** draw.randint(1, 13)) + 0.5) / 1e9,
    lambda: draw.randint(1, 99) / 10 + draw.randint(1, 99) / 100,
    lambda: -draw.random() / 1e9,
]
for _ in range(5000):
    unit = draw.choice([1, 7, 1000, 10**6, 10**9, 10**9, 60 * 10**9, 86400 * 10**9])
    name, has_drawn = draw.choice(["", "top.a"]), draw.random() < 0.5
    advances = draw.choices([draw.choice(kinds)(), draw.choice(kinds)()], k=3)
    rounder = AdvanceRounder(name, unit)
    rounded = [str(rounder.round(advance, has_drawn)) for advance in advances]
    rows.append([name, unit, has_drawn, advances, rounded, notices.take()])
    notices.given.clear()
print(json.dumps(rows))`);
  for (const [name, unit, hasDrawn, advances, ...found] of rows) {
    const warnings = [];
    const rounder = new AdvanceRounder(name, (message, topic) => warnings.push({ message, topic }));
    const rounded = advances.map((advance) => String(rounder.round(advance, hasDrawn, BigInt(unit))));
    assert.deepEqual(found, [rounded, warnings], `${advances} in units of ${unit}`);
  }
  assert.equal(new Set(rows.map((row) => row.at(-1).length)).size, 2);
});

const BAKERY = `${GROUP}
class Mixer(Node):
    def initialize(self):
        self.batch = 0
        self.deltint()
    def deltint(self):
        self.batch += 1
        self.hold_in("mixing", 2 / 3)
    def lambdaf(self): self.o.add(self.batch)
class Oven(Node):
    def deltext(self, e):
        if self.phase == "baking": return self.continuef(e)
        self.batch = self.i.get()
        self.hold_in("baking", 2 / 3)
    def lambdaf(self): self.o.add(self.batch)
def whole():
    mixer, oven = Mixer("mixer"), Oven("o")
    return group([mixer, oven], [(mixer, oven)])
def simpy_mixer(env, ports):
    out = ports.output("o")
    for batch in range(1, 100):
        yield env.timeout(2 / 3)
        out.put(batch)
`;

test('equal advances meet at the same times whole, cut and from SimPy, with one warning', { skip }, async (t) => {
  const expected = Array.from({ length: 13 }, (_, i) => [BigInt(i + 2) * 666_666_667n, 'o', String(i + 1)]);
  const oven = { model: 'm.py:Oven' };
  for (const domains of [
    { oven: { model: 'm.py:whole' } },
    { oven, mixer: { model: 'm.py:Mixer' } },
    { oven, mixer: { model: 'm.py:simpy_mixer', type: 'simpy' } },
  ]) {
    const options = { until: 10n * SECOND, links: domains.mixer ? ['mixer.o oven.i'] : [], profile: 'exact' };
    const { sent, warnings } = await playTogether(t, { 'm.py': BAKERY }, domains, options);
    assert.deepEqual(
      sent('oven').filter(([, port]) => port === 'o'),
      expected,
    );
    const rounding = warnings.filter((warning) => warning.includes('nanoseconds'));
    assert.equal(rounding.length, 1);
    assert.match(rounding[0], /0.6666666666666666 of ".*" is not whole nanoseconds, and counts as 666666667 ns/);
  }
});

test("random delays bring no warning, and env.now is SimPy's own", { skip }, async (t) => {
  const source = `import random
def walk(env, put):
    for _ in range(20):
        yield env.timeout(random.expovariate(1))
        put(env.now)
def model(env, ports): env.process(walk(env, ports.output("o").put))
`;
  const alone = 'import simpy\nrandom.seed("3:subject")\ne = simpy.Environment()\ne.process(walk(e, print))\ne.run()';
  const { values, summary } = await play(t, 'simpy', { source, options: { seed: 3 } });
  assert.deepEqual(
    values,
    python(['-c', source + alone])
      .trim()
      .split('\n'),
  );
  assert.doesNotMatch(summary.warnings.join(), /nanoseconds/);
});

test("at the stop, env.now is the end time in the model's unit", { skip }, async (t) => {
  const source = `import atexit
def model(env):
    atexit.register(lambda: print("busy", 3 / env.now, "of", env.now))
    yield env.timeout(3)`;
  const { log } = await play(t, 'simpy', { source, timeUnit: '00:01:00:000', options: { until: 720n * SECOND } });
  assert.match(log, /^busy 0.25 of 12$/m);
});
