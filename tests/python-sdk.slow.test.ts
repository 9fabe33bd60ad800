// An author's own engine on the Python SDK, which runs whole grants.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { fromSeconds, run, toSeconds } from '../index.js';
import { rise, scratch } from './testing/command.js';
import { holds, linksOf, range, sendsAt } from './testing/models.js';
import { skip } from './testing/python.js';

/** Sends the second and the sum of its input, each second. The other arguments are code to run at 12 s. */
const program = ({ output = 'pass', transition = 'pass', attributes = '' }) => `import os, time as clock
from rise_gateway import SECOND, Engine, serve
class Ticker(Engine):
    inputs, outputs = ["in"], ["out"]
    due, total = SECOND, 0
    ${attributes}
    def next_time(self): return self.due
    def output(self, time):
        print("noise")
        if time == 12 * SECOND: ${output}
        return [("out", f"{time // SECOND}:{self.total}", None)]
    def transition(self, time, bag):
        self.total += sum(len(text) for _, text, _ in bag)
        if time == self.due: self.due += SECOND
        if time == 12 * SECOND: ${transition}
serve(lambda spec: Ticker())`;

async function play(t, code, options = {}, sketch = 'A -> B') {
  const folder = scratch(t, { 'ticker.py': program(code) });
  const command = `'${process.env.RISE_PYTHON}' ticker.py`;
  const A = await registry.load({ uri: 'A', type: 'process', folder, command, params: {} });
  const domains = { A, B: holds(0), ...(sketch.includes('S') && { S: sendsAt(range(1, 30)) }) };
  const sent = [];
  const onEvent = ({ from, time, value }) => from === 'A' && sent.push([toSeconds(time), value]);
  const settings = { until: fromSeconds(30), out: `${folder}/out`, onEvent, ...options };
  return { summary: await run({ domains, links: linksOf(sketch) }, settings), sent };
}

const ticksUntil = (last) => range(1, last).map((second) => [second, `${second}:0`]);

test('it needs no install, may print, and takes few requests', { skip }, async (t) => {
  const { summary, sent } = await play(t, {});
  assert.deepEqual(sent, ticksUntil(30));
  assert.ok(summary.domains.find(({ uri }) => uri === 'A').requests < 10);
  assert.deepEqual((await play(t, {}, { profile: 'plain' })).sent, ticksUntil(30));
});

for (const [fault, code, options, pattern, last] of [
  ['an exception in its output', { output: '1 / 0' }, {}, /ticker.py", line 10.*ZeroDivisionError/s, 11],
  ['an exception in its transition', { transition: '1 / 0' }, {}, /ZeroDivisionError/, 12],
  ['an exit, with no restart', { output: 'os._exit(9)' }, { restarts: 0 }, /died.*status 9/, 11],
  ['a kill in its output', { output: 'os.kill(os.getpid(), 9)' }, { restarts: 1 }, /died.*SIGKILL/, 11],
  ['a kill in its transition', { transition: 'os.kill(os.getpid(), 9)' }, { restarts: 1 }, /died.*SIGKILL/, 12],
  ['a hang', { transition: 'clock.sleep(600)' }, { timeout: 4000 }, /did not answer/, 12],
  ['a number as a value', { output: 'return [("out", 9, None)]' }, {}, /output\(\) gave .*encode/, 11],
  ['an undeclared port', { output: 'return [("uot", "9", None)]' }, {}, /Did you mean "out"/, 11],
  ['a value that XML cannot carry', { output: 'return [("out", chr(0), None)]' }, {}, /XML cannot carry/, 11],
  ['a float as its next time', { transition: 'self.due = 13e9' }, {}, /not an int of nanoseconds/, 12],
]) {
  test(`what it gave before ${fault} is kept`, { skip }, async (t) => {
    const { summary, sent } = await play(t, code, options);
    assert.match(summary.error.message, /^at 00:00:12:000, domain "A"/);
    assert.match(summary.error.message, pattern);
    assert.deepEqual(sent, ticksUntil(last));
  });
}

test('a call that outlasts its grant is made once, and its bag is taken once', { skip }, async (t) => {
  const slow = 'clock.sleep(0.6); self.total += 100';
  const { summary, sent } = await play(t, { output: slow, transition: slow }, {}, 'S -> A -> B');
  assert.equal(summary.error, undefined);
  const { sent: prompt } = await play(t, {}, {}, 'S -> A -> B');
  const added = (second) => (second < 12 ? 0 : second === 12 ? 100 : 200);
  assert.notEqual(prompt.at(-1)[1], '30:0');
  assert.deepEqual(
    sent,
    prompt.map(([second, value]) => [second, `${second}:${Number(value.split(':')[1]) + added(second)}`]),
  );
});

test('an output that breaks its lookahead is blamed on it', { skip }, async (t) => {
  const code = { attributes: 'lookahead = SECOND', transition: 'self.due = time + SECOND // 2 if bag else self.due' };
  const early = { ...code, attributes: `${code.attributes}; due = 20 * SECOND` };
  const { summary } = await play(t, early, {}, 'S -> A -> B');
  assert.match(summary.error.message, /^at 00:00:12:500, domain "A".* with a lookahead of 00:00:01:000/);
});

test('functions imported before serve() follow the seed, and repeat no other numbers', { skip }, async (t) => {
  const code = {
    attributes: 'import random, numpy; early = [random.random, numpy.random.random]',
    output:
      'return [("out", str(draw()), None) for draw in (*self.early, self.random.random, self.numpy.random.random)]',
  };
  const drawn = async (seed) => (await play(t, code, { seed })).sent.flatMap(([at, value]) => (at === 12 ? value : []));
  const [first, again, other] = await Promise.all([1, 1, 2].map(drawn));
  assert.deepEqual(again, first);
  assert.equal(new Set([...first, ...other]).size, 8);
});

test('rise conform gives a program the SDK, as a run does', { skip }, async (t) => {
  const folder = scratch(t, { 'ticker.py': program({}) });
  const command = `'${process.env.RISE_PYTHON}' ticker.py`;
  const cases = '7.2-first-time,7.5-exits,7.16-grant-reply';
  const { status, stdout } = await rise(folder, 'conform', '--strict', '--case', cases, '--command', command);
  assert.equal(status, 0, stdout);
  assert.match(stdout, /OK so far, but at no level: 3 passed/);
});
