// What can be tested of the Cadmium, adevs and xDEVS Java adapters without those engines: values, clocks and the pipe.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { roundAdvance } from '../domains/kit/rounding.js';
import { fromRoot } from './testing/command.js';
import { needs } from './testing/server.js';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-test-'));
after(() => fs.rmSync(folder, { recursive: true, force: true }));

const give = (port, values, time = '0') => ({
  op: 'transition',
  time,
  events: values.map((value) => ({ port, value: String(value) })),
});

function talkTo([program, ...args], requests, params = {}) {
  const input = [{ op: 'start', params }, ...requests].map((request) => `${JSON.stringify(request)}\n`).join('');
  const { status, stdout, stderr } = spawnSync(program, args, { input, encoding: 'utf8' });
  assert.equal(status, 0, stderr);
  const [started, ...replies] = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  return { started, replies, log: stderr };
}

/** Both probes hold the same model, and must treat it alike. */
function commonTests(command) {
  const talk = (requests, params?) => talkTo(command, requests, params);
  const mirrored = (port, values) =>
    talk([give(port, values), { op: 'output', time: '0' }]).replies[1].events.map(({ value }) => value);
  const advanced = (advances, params?) =>
    talk(
      advances.map((advance) => give('advance', [advance])),
      params,
    ).replies;

  test('a double loses nothing, and is written as JavaScript writes it', () => {
    const drawn = fc.sample(fc.double(), { seed: 1, numRuns: 500 });
    const texts = [...drawn, 0, 0.1 + 0.2, 2e23, 1e21, 1e20, 1e-6, 1e-7, 5e-324, 2 ** -44, -Infinity].map(String);
    assert.deepEqual(mirrored('number', texts), texts);
  });

  test('a struct crosses as a JSON object, however the sender laid that out', () => {
    const route = JSON.stringify([{ x: 0.1 + 0.2, name: 'a "b", ]\n\\ é😀' }]).replace('\\n', '\\u000a');
    const given = `{\n "route": ${route}, "urgent": true, "id": 9007199254740993 }`;
    assert.deepEqual(mirrored('job', [given]), [`{"id":9007199254740993,"urgent":true,"route":${route}}`]);
  });

  test('a value that does not fit is refused, with its port and field', () => {
    const cases = {
      '{"id":1,"urgent":true}': /lacks the field "route"/,
      '{"id":1,"urgent":true,"route":[],"size":2}': /has the unknown field "size"/,
      '{"id":1.5,"urgent":true,"route":[]}': /in the field "id", the value "1.5"/,
      '{"id":1,"urgent":true,"route":[{"x":"far","name":""}]}': /in the field "route", in the field "x", .*"far"/,
      '{"id":1,"urgent":true,"route":[]} more': /is not (a )?JSON/,
      '{"id":1': /is not (a )?JSON/,
      '': /is not (a )?JSON/,
    };
    const { replies } = talk(Object.keys(cases).map((value) => give('job', [value])));
    for (const [i, expected] of Object.values(cases).entries()) {
      assert.match(replies[i].error, /^on the port "job", /);
      assert.match(replies[i].error, expected);
    }
  });

  test('advances are rounded as our engines round them', () => {
    const drawn = fc.sample(fc.double({ min: 1e-10, max: 1e12, noNaN: true }), { seed: 2, numRuns: 300 });
    const advances = [...drawn, 0.1 + 0.2, 1 / 3, 5e-10, 1.5e-9, 1.0000000005, 123456.7890123455];
    assert.deepEqual(
      advanced(advances).map(({ next }) => next),
      advances.map((advance) => String(roundAdvance(advance))),
    );
  });

  test('a huge advance is never, a trace below 0 is 0, and less is an error', () => {
    const [largest, huge, trace, negative] = advanced([Number.MAX_VALUE, 1e30, 0.3 - (0.1 + 0.2), -1e-9]);
    assert.deepEqual([largest.next, huge.next, trace.next], [null, null, '0']);
    assert.match(negative.error, /of "Mirror", a time advance must be 0 or more/);
  });

  test('a rounded advance is warned of once it repeats', () => {
    const topics = advanced([1 / 7, 1 / 3, 1 / 3, 1 / 3]).map(({ warnings }) => warnings?.[0].topic);
    assert.deepEqual(topics, [undefined, undefined, 'rounding', undefined]);
  });

  test('the unit applies to advances and to elapsed time, and printing goes to the log', () => {
    const { replies, log } = talk([give('advance', [0.5], '90000000000')], { unit: '60000000000' });
    assert.equal(replies[0].next, '120000000000');
    assert.equal(log, 'elapsed 1.5\n');
  });

  test('an exception names the atomic, and a bad parameter is bad input', () => {
    assert.match(talk([give('advance', [0]), give('advance', [])]).replies[1].error, /of "Mirror", .*broken/);
    const { started } = talk([], { unit: 'long' });
    assert.equal(started.badInput, true);
    assert.match(started.error, /in the parameter "unit", the value "long"/);
  });
}

describe('the headers for Cadmium and adevs', needs('c++'), () => {
  const probe = path.join(folder, 'probe');
  before(() => {
    const flags = ['-std=c++17', '-D_GLIBCXX_ASSERTIONS', '-I', fromRoot('sdk/cpp')];
    execFileSync('c++', [...flags, fromRoot('tests/testing/model-probe.cpp'), '-o', probe]);
  });
  commonTests([probe]);

  /** Without the system's folders, where a copy of the engine might lie. */
  function errorOf(header) {
    const flags = ['-std=c++17', '-E', '-nostdinc', '-I', folder];
    return spawnSync('c++', [...flags, fromRoot(`sdk/cpp/${header}`)], { encoding: 'utf8' }).stderr;
  }

  test('a missing engine gives the way to get it, and an old adevs is named', () => {
    assert.match(errorOf('rise_cadmium.hpp'), /#error .*Get it from https:.*cadmium_v2/);
    assert.match(errorOf('rise_adevs.hpp'), /#error .*Get it from https:.*adevs/);
    fs.writeFileSync(path.join(folder, 'adevs_digraph.h'), '');
    assert.match(errorOf('rise_adevs.hpp'), /#error .*adevs 3.3 or older/);
  });
});

describe('the source file for xDEVS in Java', needs('javac'), () => {
  const command = ['java', '-XX:TieredStopAtLevel=1', '-cp', folder, 'Probe'];
  before(() => {
    const standIn = fromRoot('tests/testing/xdevs-java');
    const sources = [fromRoot('sdk/java/rise/XdevsDomain.java'), path.join(standIn, 'Probe.java')];
    execFileSync('javac', ['-Xlint:all', '-Werror', '-sourcepath', standIn, '-d', folder, ...sources]);
  });
  commonTests(command);

  const sorted = (word) =>
    talkTo(command, [give('in', [word]), { op: 'output', time: '0' }], { model: 'sorter' }).replies[1];

  test('text that arrives is the same object as its literal', () => {
    assert.deepEqual(sorted('rising'), { events: [{ port: 'set', value: '[1,2]' }] });
  });

  test('a collection that would arrive in another order is refused', () => {
    assert.match(sorted('falling').error, /"set", a java.util.TreeSet would arrive without its way of ordering/);
    assert.match(sorted('heap').error, /"queue", a java.util.PriorityQueue would arrive without/);
  });

  for (const [model, expected] of Object.entries({
    growing: /"Growing" has a structuralTransition\(\). Dynamic structure is not supported/,
    through: /leads straight from an input to an output/,
    untyped: /no field of the model gives the type of the input "in"/,
  })) {
    test(`the model "${model}" is refused by name`, () => {
      const { started } = talkTo(command, [], { model });
      assert.equal(started.badInput, true);
      assert.match(started.error, expected);
    });
  }
});
