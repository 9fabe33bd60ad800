import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { test } from 'node:test';
import { fromRoot, scratch } from '../testing/command.js';
import { GROUP, play, playTogether, skip, withAdapters } from '../testing/python.js';

const CASES = `sys.path.insert(0, ${JSON.stringify(fromRoot('tests/testing/python'))})
from round_trips import *
from rise_gateway.messages import decode, encode
from rise_gateway.problems import Problem
`;
const values = (events) => events.map(([, , value]) => value);

test('a value keeps its types, contents and shared parts', { skip }, () => {
  const changed = withAdapters(`${CASES}
def differs(value, kind): return picture(decode(*encode(value, "o"), kind, "i"), []) != picture(value, [])
print(json.dumps([repr(value) for value in WHOLE if differs(value, None) or differs(value, type(value))]))`);
  assert.deepEqual(changed, []);
});

test('a declared type converts what is not of that type', { skip }, () => {
  const found = withAdapters(`${CASES}
pairs = [("21", int), (21, str), (21, float), ((1, 2), list), ([1], list[float]), (Options(), dict), (1, np.bool_)]
print(json.dumps([repr(decode(*encode(value, "o"), kind, "i")) for value, kind in pairs]))`);
  assert.deepEqual(found, ['21', "'21'", '21.0', '[1, 2]', '[1.0]', "{'speed': 1}", 'np.True_']);
});

test('an annotation gets no script imported, no class that acts, and no member altered', { skip }, (t) => {
  const folder = scratch(t, {
    'tidy.py': 'ran = True',
    'spots.py': 'import collections\nPeg = collections.namedtuple("Peg", "x")',
  });
  const found = withAdapters(
    `${CASES}
import subprocess, tempfile
from rise_gateway.classes import model_folders
sys.path.insert(0, json.load(sys.stdin))
model_folders.append(sys.path[0])
def got(*packed): return repr(decode("text", json.dumps([[], packed]), object, "i"))
print(json.dumps([
    got("object", "tidy:Card", [], {}), "tidy" in sys.modules,
    got("tuple", "spots:Peg", [1], {}),
    got("type", "builtins:type", [], {}), got("object", "tempfile:TemporaryDirectory", [], {}),
    got("Enum", "round_trips:Grade", ["FINE"], {"_value_": 0}),
]))`,
    folder,
  );
  assert.deepEqual(found, ["'text'", false, 'Peg(x=1)', "'text'", "'text'", '<Grade.FINE: (1, 2)>']);
});

test('reading a path or a cached property does not count as changing a message', { skip }, async (t) => {
  const source = `${GROUP}import functools, pathlib
class Form:
    def __init__(self): self.file = pathlib.PurePosixPath("a") / "b"
    @functools.cached_property
    def title(self): return str(self.file)
class Writer(Node):
    def initialize(self): self.hold_in("writing", 1)
    def lambdaf(self): self.o.add(Form())
class Reader(Node):
    def deltext(self, e): self.title = self.i.get().title
def office():
    writer, *readers = Writer("w"), Reader("a"), Reader("b")
    return group([writer, *readers], [(writer, reader) for reader in readers])`;
  const { warnings, error } = await playTogether(t, { 'm.py': source }, { a: { model: 'm.py:office' } });
  assert.deepEqual([warnings, error], [[], undefined]);
});

test('text of the wrong shape is refused by port and field', { skip }, () => {
  const crate = '{"spot":{"row":1,"tags":[]},"kilos":0}';
  const cases = [
    ['Van', '{"label":"p"}', /port "i" takes Van.* missing the fields 'first_crate', 'seats' .* unexpected .*'label'/],
    ['Van', '{"seats":2}', /missing the field 'first_crate'/],
    ['Van', `{"crate":${crate},"seats":2}`, /^{"crate":{"spot".*"seats":2}$/],
    ['Van', `{"first_crate":${crate},"seats":"two"}`, /in the field 'seats', it is not a whole number/],
    ['Van', `{"first_crate":${crate},"seats":null}`, /in the field 'seats', null is no int/],
    ['Crate', '{"spot":{"row":[1],"tags":[]}}', /in the field 'spot', in the field 'row', "\[1\]" is no int/],
    ['Options', '{"sped":2}', /unexpected field 'sped'. It may have the field 'speed'/],
    ['Options', '{}', /^{"speed":1}$/],
    ['Order', '{}', /missing the field 'count'/],
    ['pair', '[1,2,3]', /does not have 2 items/],
    ['bool_', 'false', /^false$/],
    ['uint8', '256', /not from 0 to 255/],
    ['float32', '0.5', /^0.5$/],
    ['ndarray', '[[1,2],[3,4]]', /^\[\[1,2\],\[3,4\]\]$/],
    ['ndarray', '[[1,2],[3]]', /rows are equally long/],
    ['mask', '[0,"false",true]', /^\[false,false,true\]$/],
  ];
  const script = `${CASES}
def attempt(name, text):
    try: return encode(decode(text, None, KINDS[name], "i"), "o")[0]
    except Problem as problem: return str(problem)
print(json.dumps([attempt(name, text) for name, text, _ in json.load(sys.stdin)]))`;
  for (const [i, found] of withAdapters(script, cases).entries()) assert.match(found, cases[i][2]);
});

test("a parameter gets its default's NumPy type, and one that is ignored is named", { skip }, async (t) => {
  const source = `import numpy as np
def model(env, ports, gains=np.ones(2), counts=np.arange(2), on=np.bool_(True), **rest):
    ports.output("o").put([gains * 2, counts, on])`;
  const params = { gains: '[3,4]', counts: '[0.5]', on: 'false', colour: 'red' };
  const { values, summary } = await play(t, 'simpy', { source, params });
  assert.deepEqual(values, ['[[6.0,8.0],[0.5],false]']);
  assert.match(summary.warnings.join(), /model never reads the parameter "colour"/);
});

const POST = `${GROUP}
class Letter:
    def __init__(self, to): self.to, self.marks = to, []
class Writer(Node):
    def initialize(self): self.hold_in("writing", 1)
    def lambdaf(self): self.o.add(Letter((1, 2)))
class Hoarder(Writer):
    def lambdaf(self):
        self.letter = Letter((1, 2))
        self.o.add(self.letter)
class Reviser(Hoarder):
    def deltint(self):
        self.letter.marks.append("revised")
        self.passivate()
class Marker(Node):
    def deltext(self, e): self.i.get().marks.append("seen")
class Reader(Node):
    def deltext(self, e):
        self.got = list(self.i.values)
        self.activate()
    def lambdaf(self): self.o.extend(f"{type(it).__name__} {getattr(it, 'to', it)}" for it in self.got)
def office(parts):
    first, *others = [globals()[name](name) for name in parts.split()]
    return group([first, *others], [(first, other) for other in others])
`;

test('classes are found beside the model, and an untyped SimPy port stays text', { skip }, async (t) => {
  const files = {
    'post.py': POST,
    'cards.py': 'class Card:\n    def __init__(self): self.to = {3}',
    'sender.py': `from cards import Card
def model(env, ports):
    class Secret:
        def __init__(self): self.to = 1
    for value in 21, "21", Card(), Secret(): ports.output("o").put(value)
def twice(env, ports):
    text, whole, out = ports.input("text"), ports.input("whole", object), ports.output("o")
    out.put((yield text.get()) * 2)
    out.put((yield whole.get()) * 2)`,
  };
  const domains = {
    sender: { type: 'simpy', model: 'sender.py' },
    twice: { type: 'simpy', model: 'sender.py:twice' },
    reader: { model: 'post.py:Reader' },
  };
  const links = ['sender.o reader.i', 'sender.o twice.text', 'sender.o twice.whole'];
  const { sent, warnings } = await playTogether(t, files, domains, { links });
  assert.deepEqual(values(sent('reader')), ['int 21', 'str 21', 'Card {3}', 'str {"to":1}']);
  assert.deepEqual(values(sent('twice')), ['2121', '42']);
  assert.match(warnings.join(), /lacks the class "sender:model.<locals>.Secret"/);
});

test('a change to a message is warned of only if another can see it', { skip }, async (t) => {
  for (const [parts, expected] of [
    ['Writer Marker Reader', /"Coupled.Marker" changed a message of its port "i", which .*"Coupled.Reader" has/],
    ['Hoarder Marker', /"Coupled.Marker" changed .* "Coupled.Hoarder" has/],
    ['Reviser Reader', /"Coupled.Reviser" changed a message of its port "o"/],
    ['Writer Marker', /^$/],
    ['Reviser', /^$/],
    ['Hoarder Reader', /^$/],
  ]) {
    const { warnings, error } = await playTogether(
      t,
      { 'm.py': POST },
      { a: { model: 'm.py:office', params: { parts } } },
    );
    assert.equal(error, undefined);
    assert.match(warnings.join(), expected, parts);
  }
  const domains = { a: { model: 'm.py:Writer' }, b: { model: 'm.py:Marker' }, c: { model: 'm.py:Reader' } };
  const { sent, warnings } = await playTogether(t, { 'm.py': POST }, domains, { links: ['a.o b.i', 'a.o c.i'] });
  assert.deepEqual(values(sent('c')), ['Letter (1, 2)']);
  assert.match(warnings.join(), /"Marker" changed a message of its port "i", which another domain may have too/);
});

/** Gives the adapter's replies to these requests, after a start. */
function converse(folder, member, requests, variables = {}) {
  const settings = JSON.stringify({ adapter: 'xdevs', file: path.join(folder, 'm.py'), member });
  const input = [{ op: 'start', params: {} }, ...requests].map((request) => `${JSON.stringify(request)}\n`).join('');
  const env = { ...process.env, RISE_DOMAIN: 'a', RISE_SEED: '1', ...variables };
  const args = [fromRoot('domains/process-wrapper/python/adapter.py'), settings];
  const { stdout } = spawnSync(process.env.RISE_PYTHON, args, { cwd: folder, env, input, encoding: 'utf8' });
  return stdout.trim().split('\n').map(JSON.parse);
}
const deliver = (...events) => ({ op: 'transition', time: '0', events: events.map((one) => ({ port: 'i', ...one })) });

test('for verification, bags are reversed and messages are compared to their end', { skip }, (t) => {
  const folder = scratch(t, {
    'm.py': `${POST}class Last(Node):\n    def deltext(self, e): self.i.get()[-1] = 1`,
  });
  const requests = [deliver({ value: 'x' }, { value: 'y' }), { op: 'output', time: '0' }];
  const { events } = converse(folder, 'Reader', requests, { RISE_VERIFY_BAGS: 'reverse' }).at(-1);
  assert.deepEqual(
    events.map(({ value }) => value),
    ['str y', 'str x'],
  );
  const long = deliver({ value: JSON.stringify(Array(500).fill(0)), annotation: 'json' });
  assert.equal(converse(folder, 'Last', [long], { RISE_VERIFY: '1' })[1].warnings[0].topic, 'changed-message');
});

test("replies list the user's files that were newly imported or read", { skip }, (t) => {
  const source = `${GROUP}import rates
open("table.txt").close()
open("log.txt", "w").close()
class Late(Node):
    def deltext(self, e):
        import later
        for name in "table.txt", "log.txt": open(name).close()`;
  const folder = scratch(t, { 'm.py': source, 'rates.py': '', 'later.py': '', 'unused.py': '', 'table.txt': '' });
  const replies = converse(folder, 'Late', [deliver({ value: '' }), deliver({ value: '' }), { op: 'stop', time: '0' }]);
  assert.deepEqual(
    replies.map(({ files }) => files?.map((file) => path.relative(folder, file))),
    [['m.py', 'rates.py', 'table.txt'], ['later.py'], undefined, []],
  );
});
