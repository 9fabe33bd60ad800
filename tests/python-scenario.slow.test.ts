// Scripts that build and run scenarios, from the clone. tests/wheel has the notebook and pandas.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'node:test';
import { configuration, fromRoot, isRunning, read, rise, scratch, until } from './testing/command.js';
import { skip } from './testing/python.js';

const HEAD = 'import json; from rise_gateway import *\n';
const MODELS = `import os, time as wall
class Ramp:
    def __init__(self, slope=1.0, label: str = ""):
        self.slope, self.label = slope, label
    def step(self, time, inputs):
        return {"level": self.slope * time, **({"label": self.label} if self.label else {})}
class Double:
    inputs = ["x"]
    def step(self, time, inputs):
        return {"y": 2 * inputs.get("x", 0)}
class Slow:
    def step(self, time, inputs):
        if time == 3:
            with open("pids", "w") as file:
                file.write(f"{os.getpid()} {os.getppid()}\\n")
        wall.sleep(0.02)
        return {"t": time}
`;

function start(t, script, files = {}) {
  const folder = scratch(t, { 'models.py': MODELS, 'study.py': HEAD + script, ...files });
  const env = { ...process.env, PYTHONPATH: fromRoot('sdk/python') };
  const child = spawn(process.env.RISE_PYTHON, ['study.py'], { cwd: folder, env, detached: true });
  t.after(() => child.kill('SIGKILL'));
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (printed[name] += text));
  return { folder, child, ended: once(child, 'close').then(([status]) => ({ ...printed, status, folder })) };
}

/** Runs a script that must succeed. `values` has the JSON of each line that it printed. */
async function play(t, script, files = {}) {
  const ended = await start(t, script, files).ended;
  assert.equal(ended.status, 0, ended.stderr);
  const lines = ended.stdout.split('\n').filter(Boolean);
  return { ...ended, values: lines.map((line) => JSON.parse(line)) };
}

/** For a script: prints the line and message of each problem that a call raises. */
const REFUSED = `def refused(call):
    try: call()
    except ScenarioError as error: print(json.dumps([f"{one.place.line}: {one.message}" for one in error.problems]))
`;

describe('a scenario in Python', { skip, concurrency: 2 }, () => {
  test('gives the events of the same one in XML, and what it writes is an ordinary configuration', async (t) => {
    const text = '<a b="c">&amp; ]]> é\r\n\t\'x';
    const xml = configuration(
      [
        `<Domain URI="r&amp;1" Type="python" Model="models.py:Ramp" Step="1500ms"><Param Name="slope">0.5</Param>
          <Param Name="label">&lt;a b="c">&amp;amp; ]]&gt; é&#13;&#10;&#9;'x</Param></Domain>`,
        '<Domain URI="double" Type="python" Model="models.py:Double" Step="1s"/>',
      ],
      ['r&amp;1.level double.x Delay="00:00:00:250"'],
      '<TimeOp>00:00:04:000</TimeOp>',
    );
    const { folder, values, stderr } = await play(
      t,
      `from datetime import timedelta
from models import Ramp
s = Scenario(until=timedelta(seconds=4))
ramp = s.add("r&1", Ramp, step=1.5, params={"slope": 0.5, "label": ${JSON.stringify(text)}})
s.add("double", "models.py:Double", step="1s")
s.link(ramp["level"], "double.x", delay=0.25)
results = s.run()
print(json.dumps([(event.time, event.value) for event in results.events("double")]))
print(json.dumps(next(Results("results").events(port="label")).text))`,
      { 'typed.xml': xml },
    );
    assert.equal(stderr, '');
    assert.deepEqual(values, [[0, 0, 1.5, 1.5, 3].map((value, time) => [time, value]), text]);
    for (const name of ['typed', 'study']) {
      assert.equal((await rise(folder, 'run', `${name}.xml`, '--out', name)).status, 0);
      assert.equal(read(folder, name, 'events.csv'), read(folder, 'results/events.csv'));
    }
  });

  test('names the line of each mistake, warning and failure', async (t) => {
    const { values, stderr, folder } = await play(
      t,
      `${REFUSED}s = Scenario(until=2)
for n in range(3): s.add(f"r{n}", "models.py:Ramp", stepp=1)
s.link("r0.level", "r1.x", delay="soon")
refused(s.check)
refused(lambda: s.add("r0", "models.py:Ramp"))
refused(lambda: s.link("r1.level", "r2.x", delay=-1))
refused(lambda: s.add("bell", "models.py:Ramp", params={"label": "\\a"}))
s = Scenario(until=2)
s.add("bad", "bad.py:Bad", step=1)
s.add("spare", "models.py:Ramp", step=1)
refused(lambda: s.run(sede=1))
try: s.run(progress=True)
except RunError as error: print(json.dumps([str(error), error.results.status]))
refused(Scenario("mine").write)`,
      {
        'bad.py': 'class Bad:\n    def step(self, time, inputs):\n        return {"x": 1 / (1 - time)}\n',
        'mine.xml': 'x',
      },
    );
    const [checked, twice, negative, bell, option, failure, mine] = values;
    assert.equal(checked.filter((problem) => /^6: .*"Stepp". Did you mean "Step"/.test(problem)).length, 1);
    assert.ok(checked.some((problem) => /^7: .*"soon" is not a time/.test(problem)));
    assert.match(twice[0], /^9: there is a domain "r0" already, from .*study.py:6/);
    assert.match(negative[0], /^10: delay is -1/);
    assert.match(bell[0], /^11: .*U\+0007/);
    assert.match(option[0], /^15: .*--sede.*\n.*--seed/);
    assert.match(failure[0], /study.py:13: .*ZeroDivisionError/s);
    assert.equal(failure[1], 'ERROR');
    assert.match(stderr, /study.py:14: ScenarioWarning: no link names the domain "spare"/);
    assert.match(mine[0], /mine.xml" is your own/);
    assert.equal(read(folder, 'mine.xml'), 'x');
    assert.ok(!fs.readdirSync(folder).some((name) => name.includes('check')));
  });

  test('takes models from the script, with what they use, and runs nothing else of it again', async (t) => {
    const { values, folder } = await play(
      t,
      `import collections, dataclasses, enum, fractions, functools, typing, xml.dom.minidom
with open("starts", "a") as file: file.write("x")
class Mode(enum.Enum):
    LOW, HIGH = 1, 10
@dataclasses.dataclass
class Settings:
    mode: Mode
    share: fractions.Fraction = fractions.Fraction(1, 2)
@functools.cache
def square(x): return x * x
Pair = collections.namedtuple("Pair", "left right")
T = typing.TypeVar("T")
left = lambda pair: pair.left
def scaled(offset):
    return lambda method: lambda self, time: offset * method(self, time)
class Base(typing.Generic[T]):
    def step(self, time, inputs): return {"v": self.value(time), "is": isinstance(self, Model)}
settings, offset = Settings(Mode.HIGH), 0
class Model(Base):
    TAG = xml.dom.minidom.parseString("<a/>").documentElement.tagName
    @scaled(offset=1)
    def value(self, time): return float(settings.share) * settings.mode.value * square(time) + left(Pair(offset, 0))
def build(word):
    class Local:
        def step(self, time, inputs):
            return {"v": word + """
            """.replace(" ", "-")}
    return Local
s = Scenario(until=2)
s.add("model", Model, step=1)
s.add("local", build("w"), step=5)
offset = 100
print(json.dumps([event.value for event in s.run().events(port="v")]))`,
    );
    assert.deepEqual(values[0].toSorted(), [100, 105, 120, `w\n${'-'.repeat(12)}`]);
    assert.equal(read(folder, 'starts'), 'x');
  });

  test('refuses a model of the script whose copy would differ, and warns of a variable that it changes', async (t) => {
    const { values, stderr } = await play(
      t,
      `${REFUSED}def write(*models):
    s = Scenario()
    for n, model in enumerate(models): s.add(f"m{n}", model)
    refused(s.write)
class Patched: rate = 1
Patched.rate = 3
size = 1
class Default:
    def __init__(self, size=size): pass
size = 2
source = open(__file__)
class Reader:
    def step(self, time, inputs): return {"line": source.readline()}
class Swapped:
    def step(self, time, inputs): pass
Swapped.step = lambda self, time, inputs: {}
def build(k):
    class Made:
        def step(self, time, inputs): return {"k": k}
    return Made
log = []
class Logger:
    def step(self, time, inputs): log.append(time)
for model in Patched, Default, Reader, Swapped, type("Bare", (), {}), Logger: write(model)
write(build(1), build(2))
def times(k): return lambda method: lambda self: k * method(self)
class Decorated:
    @times(size)
    def value(self): return 1
size = 3
def helper(): pass
helper.k = 1
class Helped:
    def value(self): return getattr(helper, "k", 0)
for model in Decorated, Helped: write(model)`,
    );
    const reasons = [
      /Patched.rate/,
      /Default.__init__/,
      /variable source/,
      /Swapped.step/,
      /defines Bare/,
      /two different/,
      /Decorated.value/,
      /helper is not what/,
    ];
    assert.equal(values.length, reasons.length);
    for (const [index, [problem]] of values.entries()) {
      assert.match(problem, reasons[index]);
      assert.match(problem, /^7: .*Define it at the top of a module of its own/);
    }
    assert.match(stderr, /study.py:27: ScenarioWarning: each domain changes its own copy of log/);
  });

  test('runs the code that the script has, however its file or its copy changes', async (t) => {
    const model = `class Model:
    def step(self, time, inputs): return {"v": 1 / (1 - time) + offset}
`;
    const { values } = await play(
      t,
      `${REFUSED}import os, pathlib
def define(text):
    pathlib.Path("cell.py").write_text(text)
    exec(compile(text, os.path.abspath("cell.py"), "exec"), globals())
    s = Scenario(until=0)
    s.add("model", Model, step=1)
    return s
def show(s): print(json.dumps([event.value for event in s.run().events()]))
text, offset = ${JSON.stringify(model)}, 1
s = define(text)
pathlib.Path("cell.py").write_text(text.replace("+", "-"))
refused(s.write)
s = define(text.replace("+", " * "))
# Python would reuse its compiled code for a copy of the same size and second.
os.utime(s.write().with_name("study_models.py"), (4e9, 4e9))
show(s)
pathlib.Path("cell.py").write_text("")
offset = 3
s.write()
print(os.stat("study_models.py").st_mtime - 4e9)
show(s)
try: define(text).run(until=1)
except RunError as error: print(json.dumps(str(error)))`,
    );
    const [[edited], first, later, second, failure] = values;
    assert.match(edited, /cell.py" has been edited since it was run/);
    assert.deepEqual([first, later, second], [[1], 1, [3]]);
    assert.match(failure, /File ".*cell.py", line 2, in step/);
  });

  test('gives a model the values of its parameters, and refuses one that would arrive as another', async (t) => {
    const { values } = await play(
      t,
      `${REFUSED}import dataclasses, datetime, typing
@dataclasses.dataclass
class Size: width: int
class Model:
    def __init__(self, on, weights, nothing, far, code: str, size: Size, pair: tuple, limit=1, label="",
                 rate: typing.Optional[float] = 1, table: dict = None):
        self.got = repr([on, weights, nothing, far, code, size, pair, limit, label, rate])
    def step(self, time, inputs): return {"got": self.got}
s = Scenario(until=0)
given = dict(on=False, weights=[1, {"a": 2}], nothing=None, far=float("inf"), code="7", size=Size(2), pair=[1, 2])
s.add("model", Model, step=1, params={**given, "limit": None, "label": "true", "rate": None})
print(json.dumps(next(s.run().events()).text))
for name, value in [("on", "7"), ("on", Size(2)), ("on", datetime.date(2020, 1, 2)), ("label", None), ("table", {1: 2})]:
    refused(lambda: s.add("other", Model, params={name: value}))
refused(lambda: s.add("other", Model, type="xdevs", params={"on": False}))`,
    );
    const [got, ...refusals] = values;
    assert.equal(got, "[False, [1, {'a': 2}], None, inf, '7', Size(width=2), (1, 2), None, 'true', None]");
    assert.deepEqual(
      refusals.map(([problem]) => /would reach Model as (.*), not .*Annotate/.exec(problem)?.[1]),
      ['7', "{'width': 2}", "'2020-01-02'", "'null'", "{'1': 2}", "'false'"],
    );
  });

  test('imports from where the script does, and warns of what the domains will not share', async (t) => {
    const { values, stderr } = await play(
      t,
      `import os, random, sys
os.renames("tariff.py", "lib/tariff.py")
sys.path.append("lib")
import tariff
from models import Ramp
tariff.PRICES["day"] = 9
Ramp.slope = 3
dice = random.Random(1)
class Model:
    def step(self, time, inputs): return {"price": tariff.PRICES["day"], "roll": dice.random()}
s = Scenario(until=0)
s.add("sink", "models.py:Double", step=1)
for name in "ab": s.link(s.add(name, Model, step=1)["price"], "sink.x")
print(json.dumps([event.value for event in s.run().events(port="price")]))`,
      { 'tariff.py': 'PRICES = {"day": 2}\n' },
    );
    assert.deepEqual(values, [[2, 2]]);
    assert.match(stderr, /study.py:7: ScenarioWarning: each domain imports tariff afresh/);
    assert.match(stderr, /study.py:8: ScenarioWarning: each domain imports Ramp afresh/);
    assert.match(stderr, /study.py:10: ScenarioWarning: every domain .* same numbers from its own copy of dice/);
    assert.match(stderr, /2 values arrived together on the port "x"/);
  });

  test('does not start again when its script is named as a model file', async (t) => {
    const script = `class Own:
    def step(self, time, inputs): return {}
s = Scenario(until=1)
s.add("own", "study.py:Own", step=1)
s.run()`;
    const { status, stderr } = await start(t, script).ended;
    assert.equal(status, 1);
    assert.match(stderr, /is being loaded as a model.*Give add\(\) the class itself/);
  });

  for (const signal of ['SIGINT', 'SIGKILL']) {
    test(`is aborted by ${signal}, leaves nothing running, and can be resumed`, async (t) => {
      const { folder, child, ended } = start(
        t,
        `s = Scenario(until=100)
s.add("slow", "models.py:Slow", step=1)
try: s.run(progress=True)
except Interrupted as stop:
    print(stop.results.status)
    raise`,
      );
      const file = path.join(folder, 'pids');
      const pids = await until(() => fs.existsSync(file) && /(\d+) (\d+)\n/.exec(read(file))?.slice(1).map(Number));
      // A terminal signals the whole group.
      process.kill(-child.pid, signal);
      const { stdout, status } = await ended;
      if (signal === 'SIGINT') assert.deepEqual([stdout, status, pids.filter(isRunning)], ['ABORTED\n', 130, []]);
      await until(() => !pids.some(isRunning));
      assert.equal(JSON.parse(read(folder, 'results/summary.json')).status, 'ABORTED');
      if (signal === 'SIGKILL') return;
      assert.equal((await rise(folder, 'resume', 'results')).status, 0);
      assert.equal(JSON.parse(read(folder, 'results/summary.json')).events, 101);
    });
  }

  test('runs a batch, shows its progress, and never reads a later run as an earlier one', async (t) => {
    const { values, stderr } = await play(
      t,
      `s = Scenario(until=2)
s.add("ramp", "models.py:Ramp", step=1, params={"slope": 1})
batch = s.batch("sweep", replications=1, sweep={"slope": [1, -2.5]}, stats=["ramp.level:last"], progress=True)
print(json.dumps([(row["ramp.slope"], row["mean"]) for row in batch.summary]))
print(json.dumps([event.value for event in batch.run(1, 1).events()]))
first = s.run()
s.run(until=1)
try: list(first.events())
except RuntimeError as error: print(json.dumps(str(error)))`,
    );
    assert.deepEqual(values.slice(0, 2).flat(2), [1, 2, -2.5, -5, 0, 1, 2]);
    assert.match(values[2], /a later run has replaced these results/);
    assert.match(stderr, /\r\[#{12} {12}\] {2}50% 1 of 2 runs/);
  });
});
