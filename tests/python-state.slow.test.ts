// A Python model that is saved or rolled back must go on exactly as one that is left alone.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { registry } from '../domains/registry.js';
import { CannotSave } from '../schemas/domain.js';
import { fromRoot, read, scratch } from './testing/command.js';
import { GROUP, skip, withAdapters } from './testing/python.js';
import { assertRestores, assertRollsBack, calls, filesIn, placeOf, startEngine } from './testing/stepping.js';

const HIDDEN = { 'model.py': read(fromRoot('tests/testing/python/hidden_state.py')), 'late_import.py': 'visits = 0' };
const inputs = [
  [1.25, 'in', '3'],
  [2, 'in', '4'],
  [2, 'in', '5'],
  [4.5, 'in', '6'],
];
const detours = [
  ['in', '7'],
  ['in', '13'],
];

const load = (t, type, files, model, more = {}) =>
  registry.load({ uri: 'subject', type, folder: scratch(t, files), model, params: {}, ...more });

/** A plain atomic that sends a draw each second. The arguments are bodies of its methods. */
const plain = ({ head = '', init = 'pass', internal = 'pass' }) => `import os, random
${head}
class Model:
    inputs, outputs = ["in"], ["out"]
    def __init__(self): ${init}
    def time_advance(self): return 1
    def output(self): return {"out": random.random()}
    def internal(self): ${internal}
    def external(self, elapsed, bag): pass
`;
const loadPlain = (t, parts) => load(t, 'python', { 'model.py': plain(parts) }, 'model.py:Model');

const SHOP = `${GROUP}
import random
class Source(Node):
    sent = 0
    def initialize(self): self.hold_in("on", 0.75)
    def lambdaf(self):
        Source.sent += 1
        self.o.add([Source.sent, random.random()])
    def deltint(self): self.hold_in("on", random.choice([0.25, 0.5]))
class Server(Node):
    def initialize(self): self.jobs = []
    def deltext(self, e):
        if "13" in self.i.values: raise ValueError("unlucky")
        self.jobs += [(job, e) for job in self.i.values]
        self.hold_in("busy", self.sigma - e if self.phase == "busy" else 0.5)
    def lambdaf(self): self.o.add(repr([self.jobs, random.random()]))
    def deltint(self):
        self.jobs.pop(0)
        self.passivate()
def model():
    source, server = Source("source"), Server("server")
    top = group([source, server], [(source, server)])
    top.add_in_port(Port(None, "in"))
    top.add_coupling(top.input["in"], server.i)
    return top
`;
const METER = `import random
readings = []
class Meter:
    def step(self, time, inputs):
        if inputs.get("in") == 13: raise ValueError("unlucky")
        readings.append(inputs.get("in"))
        return {"out": repr([time, readings, random.random()])}
`;
const MODELS = {
  'a class that hides its state everywhere': (t) => load(t, 'python', HIDDEN, 'model.py:Hoarder'),
  'a coupled model of xDEVS': (t) => load(t, 'xdevs', { 'model.py': SHOP }, 'model.py'),
  'a stepped class': (t) => load(t, 'python', { 'model.py': METER }, 'model.py', { step: '00:00:01:000' }),
};

describe('the state of a Python model', { skip }, () => {
  for (const [name, loadModel] of Object.entries(MODELS)) {
    test(`${name} goes on in a fresh process`, async (t) => {
      await assertRestores(t, await loadModel(t), { inputs, count: 18, cuts: [0, 5, 10] });
    });

    test(`${name} is rolled back after other input, and after an exception`, async (t) => {
      const { failures } = await assertRollsBack(t, await loadModel(t), { inputs, count: 14, detours });
      assert.ok(failures > 5);
    });
  }

  test('files in its own folder go on where they were, in the new folder alone', async (t) => {
    const model = await load(t, 'python', HIDDEN, 'model.py:Diarist');
    const [whole, first, second] = [scratch(t, {}), scratch(t, {}), scratch(t, {})];
    const start = async (outDir, seed = 1) => (await startEngine(t, model, { outDir, seed })).engine;
    const uninterrupted = await start(whole);
    await calls(uninterrupted, placeOf(inputs), 14);
    await uninterrupted.stop(0n);

    const saved = await start(first);
    const { place } = await calls(saved, placeOf(inputs), 7);
    const state = await saved.save();
    const atSave = filesIn(first);
    // With another seed it has buffered another first row, which must never be written.
    const fresh = await start(second, 2);
    // In place, as the kit does it.
    for (const [name, text] of Object.entries(atSave)) fs.writeFileSync(path.join(second, name), text, 'latin1');
    await fresh.restore(state);
    await calls(fresh, place, 7);
    await fresh.stop(0n);
    assert.deepEqual(filesIn(second), filesIn(whole));
    assert.deepEqual(filesIn(first), atSave);
    await assert.rejects(saved.snapshot(), /the model writes the file ".*rows.csv"/);
  });

  const FROZEN = 'import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Key:\n    n: int = 0';
  const REFUSED = [
    [{ init: 'self.parts = {"ids": [(n for n in range(9))]}' }, /a generator, in "ids"/],
    [{ head: 'import itertools\nlights = itertools.cycle("rg")' }, /itertools.cycle, in "lights"/],
    [{ head: 'import itertools\nboth = (itertools.count(), 1)' }, /an iterator within a tuple, in "both"/],
    [{ init: 'self.trace = open(__file__)' }, /a file that is open for reading, in "trace"/],
    [{ internal: 'open("notes.txt", "a").close()' }, /writes the file ".*notes.txt", which is outside/],
    [{ head: 'import functools\n@functools.cache\ndef once(): return []', internal: 'once()' }, /keeps for once\(\)/],
    [{ head: 'class Last:\n    def __del__(self): pass', init: 'self.last = Last()' }, /Last, which has a __del__/],
    [{ head: 'import threading, time', init: 'threading.Thread(target=time.sleep, args=[99]).start()' }, /a thread/],
    [{ internal: 'os.system("true")' }, /starts another program/],
    [{ head: 'import atexit', init: 'atexit.register(self.output)' }, /atexit/, ['save']],
    [{ init: 'self.fd = os.open(__file__, os.O_RDONLY)' }, /keeps the file ".*model.py" open with os.open/],
    [{ head: 'import logging', init: 'logging.getLogger("a").addFilter(lambda _: self)' }, /given logging a handler/],
    [{ head: 'from greenlet import getcurrent' }, /the compiled module greenlet/],
    [{ head: 'import numpy', init: 'self.field = numpy.empty(2**27)' }, /take over 128 MiB/],
    [{ head: FROZEN, init: 'self.keys = frozenset([Key(1), Key(2)])' }, /a frozenset of objects/, ['save']],
  ];
  for (const [parts, reason, copies = ['save', 'snapshot']] of REFUSED) {
    test(`it says ${reason.source}, and goes on`, async (t) => {
      const { engine } = await startEngine(t, await loadPlain(t, parts));
      const { place } = await calls(engine, placeOf([]), 2);
      for (const copy of copies) {
        await assert.rejects(engine[copy](), (error) => error instanceof CannotSave && reason.test(error.message));
      }
      await calls(engine, place, 2);
      assert.equal(engine.nextTime(), 3_000_000_000n);
    });
  }

  test("a save does not run a file that has the name of one of Python's modules", async (t) => {
    const files = { 'model.py': plain({}), 'csv.py': 'raise SystemExit' };
    const { engine } = await startEngine(t, await load(t, 'python', files, 'model.py:Model'));
    await assert.rejects(engine.save(), /the file ".*csv.py" hides a module of Python/);
    await calls(engine, placeOf([]), 2);
  });

  test('a crash during a save costs only that save', { skip: process.platform !== 'linux' }, async (t) => {
    const head = 'class Bomb:\n    def __sizeof__(self): os.kill(os.getpid(), 9)\nbomb = Bomb()';
    const { engine } = await startEngine(t, await loadPlain(t, { head }));
    await assert.rejects(engine.save(), /ended early/);
    await calls(engine, placeOf([]), 2);
  });

  test('a step ahead is stopped before it writes, even if the model catches errors', async (t) => {
    const head = 'def write():\n    try: open("notes.txt", "w").write("x")\n    except BaseException: pass';
    const model = await loadPlain(t, { head, internal: 'write()' });
    const notes = path.join(path.dirname(model.files[0]), 'notes.txt');
    const { engine, ahead } = await startEngine(t, model, { mayRunAhead: true });
    const rollback = await engine.snapshot();
    await assert.rejects(calls(engine, placeOf([]), 2), CannotSave);
    assert.equal(fs.existsSync(notes), false);
    await rollback();
    ahead.is = false;
    await calls(engine, placeOf([]), 2);
    assert.equal(read(notes), 'x');
  });

  /** The model sends `self.last`, and can import the installed package `ids`. */
  const withPackage = async (t, parts) => {
    const installed = path.join(scratch(t), 'site-packages');
    fs.mkdirSync(installed);
    fs.writeFileSync(path.join(installed, 'ids.py'), 'n = 0\ndef issue():\n    global n\n    n += 1\n    return n');
    const head = `import sys\nsys.path.append(${JSON.stringify(installed)})\n${parts.head ?? ''}`;
    const source = plain({ ...parts, head }).replace('random.random()', 'self.last');
    return load(t, 'python', { 'model.py': source }, 'model.py:Model');
  };

  test('the variables of an installed package that it uses are part of its state', async (t) => {
    const model = await withPackage(t, {
      head: 'from ids import issue',
      init: 'self.last = 0',
      internal: 'self.last = issue()',
    });
    await assertRestores(t, model, { inputs: [], count: 8, cuts: [4] });
    await assertRollsBack(t, model, { inputs: [], count: 8, detours });
  });

  test('a step ahead is stopped before it first imports such a package', async (t) => {
    const model = await withPackage(t, { init: 'self.last = 0', internal: 'import ids' });
    const { engine } = await startEngine(t, model, { mayRunAhead: true });
    await assert.rejects(calls(engine, placeOf([]), 2), /imports the package ids/);
  });

  test('a set keeps its order, whatever its history', () => {
    const script = `
sys.path.insert(0, ${JSON.stringify(fromRoot('domains/process-wrapper/python'))})
import random
from rise_adapters.state_sets import new_frozenset, read_set, write_set
def play(items, seed):
    draws, shown = random.Random(seed), []
    for _ in range(draws.choice([0, 5, 40, 900])):
        item = draws.choice([int, str])(draws.randrange(0, 4000, 8))
        draws.choice([items.add, items.add, items.discard, lambda _: items and shown.append(items.pop())])(item)
    return shown, list(items)
def is_kept(seed):
    items, fresh = set(), set()
    play(items, seed)
    saved, order = read_set(items), list(items)
    future = play(items, -seed - 0.5)
    write_set(items, saved), write_set(fresh, saved)
    return list(new_frozenset(*saved)) == order and play(items, -seed - 0.5) == future == play(fresh, -seed - 0.5)
print(json.dumps([seed for seed in range(200) if not is_kept(seed)]))`;
    assert.deepEqual(withAdapters(script), []);
  });

  test('what a step ahead prints waits for its effect, and its warning is given again', async (t) => {
    const internal = 'print("from Python"); os.write(2, b"from C\\n"); warn("careful")';
    const model = await loadPlain(t, { head: 'from rise_gateway import warn', internal });
    const outDir = scratch(t, {});
    const { engine, effects, warnings } = await startEngine(t, model, { mayRunAhead: true, outDir });
    const rollback = await engine.snapshot();
    await calls(engine, placeOf([]), 2);
    await rollback();
    await calls(engine, placeOf([]), 2);
    assert.deepEqual([effects.length, warnings], [2, ['careful', 'careful']]);
    effects[1]();
    await engine.stop(0n);
    assert.deepEqual(filesIn(outDir), { 'debug.log': 'from Python\nfrom C\n' });
  });

  const DRAWS = `import random
def model(env, ports):
    out = ports.output("out")
    while True:
        yield env.timeout(1)
        out.put(random.random())
`;
  const drawn = ({ shown }) => shown.flatMap(([, events]) => (Array.isArray(events) ? events : []));

  test('SimPy says why it cannot save, and takes another seed', async (t) => {
    const model = await load(t, 'simpy', { 'model.py': DRAWS }, 'model.py:model');
    const { engine } = await startEngine(t, model);
    assert.deepEqual([engine.save, engine.snapshot], [undefined, undefined]);
    assert.match(engine.cannotSave, /generators/);
    const { place } = await calls(engine, placeOf([]), 4);
    await engine.reseed(9);
    const other = await calls((await startEngine(t, model, { seed: 9 })).engine, placeOf([]), 8);
    assert.deepEqual(drawn(await calls(engine, place, 4)), drawn(other).slice(0, 2));
  });

  test("after a restore, another seed starts each atomic's stream again", async (t) => {
    const source = `${GROUP}
import random
class Die(Node):
    def initialize(self): self.hold_in("on", 1)
    def deltint(self): pass
    def lambdaf(self): self.o.add(random.random())
model = lambda: group([Die("a"), Die("b")])
`;
    const model = await load(t, 'xdevs', { 'model.py': source }, 'model.py:model');
    const [saved, fresh] = [(await startEngine(t, model)).engine, (await startEngine(t, model)).engine];
    const { place } = await calls(saved, placeOf([]), 4);
    await fresh.restore(await saved.save());
    await fresh.reseed(9);
    const other = await calls((await startEngine(t, model, { seed: 9 })).engine, placeOf([]), 4);
    assert.deepEqual(drawn(await calls(fresh, place, 4)), drawn(other));
  });
});
