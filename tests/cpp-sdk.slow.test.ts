// sdk/cpp/rise.hpp, line by line. conform-engines.slow.test.ts puts its starter through the conformance suite.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import fc from 'fast-check';
import { AdvanceRounder, roundAdvance } from '../domains/kit/rounding.js';
import { MINUTE } from '../schemas/time.js';
import { fromRoot } from './testing/command.js';
import { needs } from './testing/server.js';

describe('the C++ SDK', needs('c++'), () => {
  let folder = '';
  before(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-test-'));
    const flags = ['-std=c++17', '-D_GLIBCXX_ASSERTIONS', '-I', fromRoot('sdk/cpp')];
    execFileSync('c++', [...flags, fromRoot('tests/testing/sdk-probe.cpp'), '-o', 'probe'], { cwd: folder });
  });
  after(() => fs.rmSync(folder, { recursive: true, force: true }));

  /** The replies to a start and these requests. A text is sent as it is. */
  function talk(requests, { start = {}, env = {} } = {}) {
    const lines = [{ op: 'start', params: {}, ...start }, ...requests];
    const input = lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');
    const options = { input, env: { ...process.env, RISE_DOMAIN: 'a', ...env }, encoding: 'utf8', maxBuffer: 1e8 };
    const { status, stdout, stderr } = spawnSync(path.join(folder, 'probe'), options);
    assert.equal(status, 0, stderr);
    const [started, ...replies] = stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    return { started, replies, log: stderr };
  }

  const grant = (events, fields = {}) => ({ op: 'grant', grant: null, events, maxEvents: 1024, ...fields });
  const bagOf = (port, values) => grant(values.map((value) => ['0', 0, port, String(value)]));
  /** On a busy machine a reply may stop after any move, so empty grants follow and the replies are joined. */
  function outcome(first, options) {
    const { replies } = talk([first, grant([]), grant([])], options);
    return { ...replies.find(({ error }) => error), events: replies.flatMap(({ events }) => events ?? []) };
  }
  const results = (port, values, options) => outcome(bagOf(port, values), options).events.map((event) => event[3]);
  const errorOf = (port, value) => talk([bagOf(port, [value])]).replies[0].error;

  test('floats lose nothing, and are written as JavaScript writes them', () => {
    const tidy = fc.tuple(fc.integer(), fc.integer({ min: -30, max: 30 })).map(([n, e]) => Number(`${n}e${e}`));
    const drawn = fc.sample(fc.oneof(fc.double(), tidy), { seed: 1, numRuns: 4000 });
    const texts = [...drawn, 0, 1e21, 1e20, 1e-6, 1e-7, 5e-324, 1234.5, -Infinity, Number.NaN].map(String);
    assert.deepEqual(results('double', texts), texts);
    assert.deepEqual(results('double', ['-0', ' +1.50\n', 'inf', '1E3']), ['-0', '1.5', 'Infinity', '1000']);
    for (const text of ['1,5', '', '1.5x', '1e999', '+-1']) assert.match(errorOf('double', text), /is not a number/);
  });

  test('whole numbers and truth values are exact, or refused', () => {
    const large = ['9223372036854775807', '-9223372036854775808', '9007199254740993'];
    assert.deepEqual(results('int64', [...large, '3.0', '-1.5e+3', '007']), [...large, '3', '-1500', '7']);
    for (const text of ['9223372036854775808', '1.5', '1e30', '', '.', '1e']) {
      assert.match(errorOf('int64', text), /is not a whole number/, text);
    }
    for (const text of ['256', '-1'])
      assert.equal(errorOf('uint8', text), `the value "${text}" is not a whole number from 0 to 255.`);
    assert.deepEqual(results('bool', ['true', 'False', '1', '0']), ['true', 'false', 'true', 'false']);
    assert.match(errorOf('bool', 'yes'), /is not true or false/);
  });

  test('escapes become UTF-8, and an output that is not UTF-8 is refused whole', () => {
    const line = String.raw` { "events" : [ ["0", 0, "text", "\u00e9\u4E2D\ud83d\ude00\/\b\f\u0000\u001f", "more"] ], "op" : "grant" }`;
    assert.equal(outcome(`\n${line}`).events[0][3], 'é中😀/\b\f\0\x1f');
    const mixed = grant([
      ['0', 0, 'text', 'x'],
      ['0', 0, 'latin', ''],
    ]);
    const [work, failure] = talk([mixed, grant([])]).replies;
    assert.deepEqual(work, { events: [], reached: ['0', 1], next: ['0', 1], emitted: false });
    assert.match(failure.error, /on port "out" is not UTF-8/);
  });

  test('a line that is cut short anywhere gets an error', () => {
    const line = String.raw`{"op":"grant","x":{"y":[null]},"grant":["5",0],"events":[["0",0,"a","\ud83d\ude00"]]}`;
    const { replies } = talk(Array.from({ length: line.length - 1 }, (_, at) => line.slice(0, at + 1)));
    assert.equal(replies.filter(({ error }) => /is not JSON/.test(error)).length, line.length - 1);
  });

  test('advances are rounded as the kit rounds them, with its warning', () => {
    const halves = fc.nat().map((n) => Number(`${n}5e-10`));
    const any = fc.oneof(
      halves,
      fc.double({ min: 0, max: 1e12, noNaN: true }),
      fc.nat().map((n) => n / 7),
    );
    const advances = [0.1 + 0.2, 1 / 3, 1e26, ...fc.sample(any, { seed: 1, numRuns: 3000 })];
    assert.deepEqual(
      results('round', advances),
      advances.map((advance) => `${roundAdvance(advance)} ns`),
    );
    assert.deepEqual(
      results('minutes', advances),
      advances.map((advance) => `${roundAdvance(advance, MINUTE)} ns`),
    );
    for (const [port, some, count] of [
      ['round', advances, 1],
      ['drawn', [1 / 3, 1 / 7], 0],
      ['drawn', [1 / 3, 1 / 7, 1 / 7], 1],
    ]) {
      const expected = [];
      const rounder = new AdvanceRounder('a/b', (message, topic) => expected.push({ message, topic }));
      for (const advance of some) rounder.round(advance, port === 'drawn');
      assert.equal(expected.length, count);
      assert.deepEqual(talk([bagOf(port, some)]).replies[0].warnings ?? [], expected);
    }
    assert.deepEqual(results('round', [Infinity]), ['never']);
    for (const advance of [-1, Number.NaN]) assert.match(errorOf('round', advance), /must be 0 or more/);
  });

  test('times are carried beyond 64 bits, and refused beyond 128', () => {
    const late = 10n ** 38n;
    const at = (time, delay) => outcome(grant([[`${time}`, 0, 'text', 'x']]), { start: { params: { delay } } });
    assert.deepEqual(at(late, '1e-9').events, [[`${late + 1n}`, 0, 'out', 'x']]);
    for (const { error } of [at(late, '1e29'), at(2n ** 128n + 5n, '0'), { error: errorOf('round', 1e30) }]) {
      assert.match(error, /a time is beyond 10\^38 ns/);
    }
    assert.deepEqual(results('seconds', ['20000000000.0000000015', '0.00000000049']), [
      '20000000000000000002 ns',
      '0 ns',
    ]);
  });

  test('a stream is fixed by the seed, the scope and the path, and by nothing else', () => {
    const draw = (RISE_SEED, RISE_SCOPE, paths, RISE_DOMAIN = 'a') =>
      results('random', paths, { env: { RISE_SEED, RISE_SCOPE, RISE_DOMAIN } });
    const paths = Array.from({ length: 1000 }, (_, at) => `b${at}`);
    const numbers = draw('1', 'a', paths);
    assert.deepEqual(draw('1', 'a', ['b7'], 'other'), [numbers[7]]);
    assert.equal(
      new Set([...numbers, ...draw('2', 'a', ['b7']), ...draw('1', 'c', ['b7']), ...draw('1', 'ab', ['7'])]).size,
      1003,
    );
    // Five standard errors of the mean of 1,000 uniform numbers.
    assert.ok(Math.abs(numbers.reduce((sum, text) => sum + Number(text), 0) / 1000 - 0.5) < 0.046);
  });

  test('what a model prints goes to the log, even before main, and it cannot read the requests', () => {
    const { replies, log } = talk([
      bagOf('print', ['x']),
      grant([]),
      grant([['1', 0, 'text', 'y'.repeat(200_000)]]),
      grant([]),
    ]);
    assert.equal(log, 'before main\nprintf\ncout -1\n');
    assert.equal(replies.flatMap(({ events }) => events)[1][3].length, 200_000);
  });

  test('a broken lookahead is an error on a linked port, until the domain gains a link', () => {
    const last = (linked, news) => {
      const start = { params: { delay: '1e-9', lookahead: '2e-9' }, linked };
      return outcome(grant([['5', 0, 'text', 'x']], news), { start });
    };
    assert.match(last(['out']).error, /on "out" is earlier than it promised.* before 7 ns/);
    assert.equal(last(['out']).time, '6');
    assert.equal(last(['other']).error, undefined);
    assert.equal(last(['out'], { linked: ['out', 'other'] }).error, undefined);
  });

  test('a grant is left once its slice of wall time is used', () => {
    const [reply] = talk([
      grant([
        ['1', 0, 'sleep', '120'],
        ['2', 0, 'text', 'x'],
      ]),
    ]).replies;
    assert.deepEqual(reply.reached, ['1', 1]);
  });

  test('parameters, files, the end time and a throw of any type are reported', () => {
    const { started } = talk([], { start: { params: { delay: 'soon' } } });
    assert.deepEqual(
      [started.badInput, started.error],
      [true, 'in the parameter "delay", the value "soon" is not a number of seconds, from 0 up.'],
    );
    const { replies } = talk([bagOf('load', ['a.csv']), { op: 'stop', time: '8' }], {
      start: { params: { dealy: '1' }, end: '9' },
    });
    assert.deepEqual(replies[0].files, ['a.csv']);
    assert.deepEqual(replies[1], {
      warnings: [
        { message: '8 ns of 9 ns' },
        { message: 'the model never read the parameter "dealy". It asked for "delay", "lookahead".' },
      ],
    });
    assert.match(errorOf('throw', ''), /not a std::exception/);
  });
});
