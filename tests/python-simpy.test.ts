import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EngineDomain } from '../domains/kit/engine-domain.js';
import { registry } from '../domains/registry.js';
import { fromRoot } from './testing/command.js';
import { play, python, skip } from './testing/python.js';

const REFERENCE = fromRoot('conformance/reference/simpy_models.py');

const BANK = `import simpy
def bank(env, customers, served, tellers):
    teller = simpy.Resource(env, tellers)
    def visit(name, minutes):
        with teller.request() as turn:
            if turn in (yield turn | env.timeout(4)):
                yield env.timeout(minutes)
                served.put(f"{name} served")
            else:
                served.put(f"{name} left")
    while True:
        env.process(visit(*(yield customers.get())))
def model(env, ports, tellers):
    env.process(bank(env, ports.input("in", tuple[str, float]), ports.output("out"), tellers))
`;

test('a model of stores and resources gives what SimPy gives alone', { skip }, async (t) => {
  const customers = Array.from({ length: 40 }, (_, i) => [i * 1.25, `c${i}`, 1.1 + ((i * 7) % 6)]);
  const alone = `${BANK}
import json
env = simpy.Environment()
door, out, log = simpy.Store(env), simpy.Store(env), []
def arrive():
    for time, *customer in ${JSON.stringify(customers)}:
        yield env.timeout(time - env.now)
        door.put(customer)
def watch():
    while True:
        value = yield out.get()
        log.append([round(env.now * 60, 6), "out", value])
for process in arrive(), watch(), bank(env, door, out, 2):
    env.process(process)
env.run()
print(json.dumps(log))`;
  const expected = JSON.parse(python(['-c', alone]));
  assert.ok(expected.length === 40 && expected.some(([, , value]) => value.endsWith('left')));
  const inputs = customers.map(([minutes, ...customer]) => [minutes * 60, 'in', JSON.stringify(customer)]);
  for (const profile of ['plain', undefined]) {
    const setup = { source: BANK, params: { tellers: '2' }, timeUnit: '00:01:00:000', inputs, options: { profile } };
    const { outputs, summary } = await play(t, 'simpy', setup);
    assert.deepEqual(outputs, expected);
    assert.equal(summary.profile, profile ?? 'exact');
  }
});

test('events at time zero and at the end time run, and input may cause output at once', { skip }, async (t) => {
  const source = `def model(env, ports):
    inbox, out = ports.input("in"), ports.output("out")
    yield out.put("start")
    for _ in range(2):
        value = yield inbox.get()
        out.put(f"{value} at {env.now}")
    yield env.timeout(0.1)
    out.put("end")`;
  const inputs = [
    [0.2, 'in', 'a'],
    [0.9, 'in', 'b'],
  ];
  const { outputs } = await play(t, 'simpy', { source, inputs, options: { until: 10n ** 9n } });
  assert.deepEqual(outputs, [
    [0, 'out', 'start'],
    [0.2, 'out', 'a at 0.2'],
    [0.9, 'out', 'b at 0.9'],
    [1, 'out', 'end'],
  ]);
});

test('at 0.3, a model that is due at 0.1 + 0.2 acts first and keeps its own float', { skip }, async (t) => {
  const source = `import simpy
class Shop:
    def __init__(self, env, ports):
        self.env, self.out, self.inbox = env, ports.output("out"), simpy.FilterStore(env)
        ports.input("in", int, store=self.inbox)
        env.process(self.work())
    def work(self):
        yield self.env.timeout(0.1)
        yield self.env.timeout(0.2)
        self.out.put(len(self.inbox.items))
        self.out.put([(yield self.inbox.get(lambda n: n > 5)), self.env.now])`;
  const { outputs } = await play(t, 'simpy', {
    source,
    inputs: [
      [0.3, 'in', '1'],
      [0.3, 'in', '9'],
    ],
  });
  assert.deepEqual(outputs, [
    [0.3, 'out', '0'],
    [0.3, 'out', '[9,0.30000000000000004]'],
  ]);
});

test('it offers only the cycle, and a timeout that nothing waits for is no next event', { skip }, async (t) => {
  const spec = { uri: 'a', type: 'simpy', folder: fromRoot(''), model: REFERENCE, params: { model: 'timer' } };
  const domain = new EngineDomain(await registry.load(spec));
  t.after(() => domain.abort());
  await domain.configure({ links: [] });
  const { exact, ports } = await domain.start();
  assert.deepEqual([exact, ports], [undefined, { inputs: ['in'], outputs: ['out'] }]);
  const set = (time, value) => domain.request({ kind: 'cycle', time, events: [{ time, port: 'in', value }] });
  assert.equal((await set(0n, '1')).next, 1_000_000_000n);
  assert.equal((await set(5n, '2')).next, 2_000_000_005n);
  assert.equal((await set(1_500_000_000n, 'never')).next, null);
});

test("a process's exception is shown as it was raised, even if SimPy cannot copy it", { skip }, async (t) => {
  const source = `class Jam(Exception):
    def __init__(self, belt, part):
        super().__init__(f"{part} is stuck on {belt}")
def model(env):
    yield env.timeout(3)
    raise Jam("belt 2", "a bolt")`;
  const { error } = await play(t, 'simpy', { source });
  assert.match(
    error,
    /^at 00:00:03:000.*\n {2}Traceback.*\n.*model.py", line 6, in model\n.*\n.*Jam: a bolt is stuck on belt 2$/,
  );
});

test('a model that runs the environment itself, or declares a port late, is told so', { skip }, async (t) => {
  await assert.rejects(
    play(t, 'simpy', { source: 'def model(env):\n    env.run(5)' }),
    /model.py:2: .*without env.run/s,
  );
  const source = 'def model(env, ports):\n    yield env.timeout(1)\n    ports.output("late")';
  assert.match((await play(t, 'simpy', { source })).error, /no port "late". Declare every port while/);
});
