import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { fromRoot } from './testing/command.js';
import { play, python, skip, XDEVS } from './testing/python.js';

const echo = (kind) => `${XDEVS}
class Echo(Node):
    def deltext(self, e):
        self.held = list(self.i.values)
        self.activate()
    def lambdaf(self): self.o.extend(self.held)
model = Echo(kind=${kind})`;
const sending = (values) =>
  `import numpy\ndef model(env, ports):\n    for value in ${values}:\n        ports.output("o").put(value)`;

test('text arrives unchanged on untyped and str ports', { skip }, async (t) => {
  const inputs = AWKWARD_VALUES.map((value) => [1, 'i', value]);
  const simpy =
    'def model(env, ports):\n  i, o = ports.input("i"), ports.output("o")\n  while 1: o.put((yield i.get()))';
  for (const [type, source] of [
    ['xdevs', echo('None')],
    ['xdevs', echo('str')],
    ['simpy', simpy],
  ]) {
    assert.deepEqual((await play(t, type, { source, inputs })).values, AWKWARD_VALUES);
  }
});

test('an int port takes 1.0, which xDEVS would refuse, and names a value that does not fit', { skip }, async (t) => {
  const { events, error } = await play(t, 'xdevs', {
    source: echo('int'),
    inputs: [
      [1, 'i', '1.0'],
      [2, 'i', '1.5'],
    ],
  });
  assert.deepEqual(
    events.map(({ value }) => value),
    ['1'],
  );
  assert.match(error, /^at 00:00:02:000.* the port "i" takes int, but got "1.5": it is not a whole number.$/);
});

test('typed values are converted, or refused with the reason', { skip }, () => {
  const parcel = '{"label":"007","colour":"RED","route":[{"x":1.0,"y":2.5}],"inner":null}';
  const cases = [
    ['int', ' 007 ', '7'],
    ['int', '1e3', '1000'],
    ['int', '12345678901234567890123', '12345678901234567890123'],
    ['int', '1e999999999', /not a whole number/],
    ['int', '', /takes int, but got ""/],
    ['float', '1.50', '1.5'],
    ['float', '-Infinity', '-Infinity'],
    ['float', '1,5', /not a number/],
    ['Decimal', '1.50', '1.50'],
    ['bool', 'False', 'false'],
    ['bool', '1', 'true'],
    ['bool', 'maybe', /Choose from "true", "false"/],
    ['bytes', 'AP8=', 'AP8='],
    ['Colour', '2', 'GREEN'],
    ['Colour', 'green', /Did you mean "GREEN"/],
    ['dict', '{"a": [1, "é"]}', '{"a":[1,"é"]}'],
    ['dict', '[1]', /is no dict/],
    ['dict', 'null', /is no dict/],
    ['dict', "{'a': 1}", /not JSON/],
    ['set', '["b","a"]', '["a","b"]'],
    ['Point', '{"x":-0,"y":0}', '{"x":-0.0,"y":0.0}'],
    ['Ticket', '{"number":-0}', '{"number":0,"used":false}'],
    ['Point', '[1,2]', '{"x":1.0,"y":2.0}'],
    ['Parcel', '{"label":"007","colour":1,"route":[{"x":1,"y":2.5}]}', parcel],
    [
      'Parcel',
      `{"label":"","colour":"GREEN","inner":${parcel}}`,
      `{"label":"","colour":"GREEN","route":[],"inner":${parcel}}`,
    ],
    ['Parcel', '{"label":"a"}', /missing .* 'colour'/],
    ['Parcel', '{"label":"a","colour":1,"rout":[]}', /unexpected .* 'rout'/],
    ['Ticket', '12', '{"number":12,"used":false}'],
    ['Ticket', '{"number":3}', '{"number":3,"used":false}'],
    ['Ticket', '{"number":3,"used":true}', '{"number":3,"used":true}'],
  ];
  process.env.PYTHONPATH = fromRoot('sdk/python');
  const input = JSON.stringify(cases.map((one) => one.slice(0, 2)));
  const lines = python(['-X', 'utf8', fromRoot('tests/testing/python/values_cases.py')], input).split('\n');
  delete process.env.PYTHONPATH;
  for (const [i, [, , expected]] of cases.entries()) {
    assert[expected instanceof RegExp ? 'match' : 'equal'](lines[i], expected);
  }
});

test('numbers, arrays and objects leave as JSON, and what cannot is named', { skip }, async (t) => {
  const source = sending('[None, True, 0.1, (1, "a"), numpy.float32(0.5), numpy.eye(2, dtype=int), {"k": {1: 2}}]');
  const { values } = await play(t, 'simpy', { source });
  assert.deepEqual(values, ['null', 'true', '0.1', '[1,"a"]', '0.5', '[[1,0],[0,1]]', '{"k":{"1":2}}']);
  const loop =
    'def model(env, ports):\n  o = ports.output("o")\n  yield env.timeout(1)\n  a = []\n  a.append(a)\n  o.put(a)';
  assert.match((await play(t, 'simpy', { source: loop })).error, /port "o" cannot be sent as JSON: it contains itself/);
});

test('a table, or an attribute that is no data, is named', { skip }, async (t) => {
  const classes = `import weakref
class DataFrame:
    def __init__(self): self._flags = weakref.ref(self)
    def to_dict(self): return {}
class Box:
    def __init__(self, item): self.item = item
`;
  const model = 'def model(env, ports):\n  o = ports.output("o")\n  yield env.timeout(1)\n';
  const errorOf = async (value) => (await play(t, 'simpy', { source: `${classes}${model}  o.put(${value})` })).error;
  assert.match(await errorOf('DataFrame()'), /it holds a DataFrame\. Send what its to_dict\(\) gives\./);
  assert.match(await errorOf('Box([Box(lambda: 0)])'), /it holds a function, in the attribute "item\.item"/);
});

test('a parameter follows its annotation, else its default, else its look', { skip }, async (t) => {
  const source = `from __future__ import annotations
def model(env, ports, name, code: str, sizes: list[int], odd: Unknown, bare, rate=1, on=True, label="", **rest):
    ports.output("o").put([name, code, sizes, odd, bare, rate, on, label, rest])`;
  const params = { code: '12', sizes: '[1,2.0]', odd: '3', bare: '007', rate: '2.5', on: 'false', label: '5', x: '1' };
  const { values } = await play(t, 'simpy', { source, params });
  assert.deepEqual(values, ['["subject","12",[1,2],3,"007",2.5,false,"5",{"x":1}]']);
});
