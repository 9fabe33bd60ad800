import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Atomic, milliseconds, seconds } from '../index.js';
import { assertMatches, modelFromText, refusal, run } from '../testing/models.js';

const QUEUE = `[top]
components : q@Queue
in : in done
out : out
link : in in@q
link : done done@q
link : out@q out
[q]
preparation : 0:0:1:0`;

const context = { seed: 0, maxSteps: 100, warn() {}, fail() {} };
const alone = (name, more = '') =>
  `[top] components : a@${name} in : in out : out link : in in@a link : out@a out ${more}`;

class Relay extends Atomic {
  static inputs = ['in'];
  static outputs = ['out'];
}

test('the Queue emits its head after the preparation time, and the next one after done', () => {
  const events = '0:0:1:0 in 1.50  0:0:1:500 in 007  0:0:5:0 done 0  0:0:7:0 done 0  0:0:8:0 done 0  0:0:9:0 in x';
  assert.deepEqual(run(QUEUE, { events }).outputs, ['2000 out 1.50', '6000 out 007', '10000 out x']);
});

test('text crosses couplings and the Queue unchanged', async () => {
  for (const value of ['', ' 1 ', '007', '1.50', '<a>&', 'two\nlines', '🔥', '?']) {
    const engine = await modelFromText(QUEUE).start(context);
    engine.transition(0n, [{ port: 'IN', value }]);
    assert.equal(engine.nextTime(), seconds(1));
    assert.deepEqual(engine.output(seconds(1)), [{ port: 'out', value }]);
  }
});

test('the Generator starts at time zero, draws 32-bit durations, and stops for good', () => {
  const model = `[top] components : g@Generator in : stop out : out link : stop stop@g link : out@g out
    [g] distribution : constant value : 0.7 initial : 5 increment : 2`;
  const { outputs, out } = run(model, { events: '0:0:1:500 stop 1' });
  assert.deepEqual(outputs, ['0 out 5', '699.999988 out 7', '1399.999976 out 9']);
  assert.equal(out.split('\n')[1], '00:00:00:699:0.999988 out      7.00000');
});

test('the CPU emits the integer part of its job, and a new job replaces the one in hand', () => {
  const model = alone('CPU', '[a] distribution : constant value : -2');
  assert.deepEqual(run(model, { events: '0:0:0:0 in 3.9  0:0:5:0 in 4  0:0:6:0 in 5' }).outputs, [
    '2000 out 3',
    '8000 out 5',
  ]);
  assert.throws(
    () => run(model, { events: '0:0:0:0 in abc' }),
    /^Error: atomic "a": port "in" needs a number, and got "abc"$/,
  );
});

test('the Transducer gives throughput and the time average of open jobs', () => {
  const model = `[top] components : t@Transducer in : a s out : x y
    link : a arrived@t link : s solved@t link : throughput@t x link : cpuusage@t y
    [t] frecuence : 0:0:4:0 timeUnit : 0:0:1:0`;
  // Job 1 is open from 0 to 3 s, and job 2 from 2 s on.
  const { outputs } = run(model, { events: '0:0:0:0 a 1  0:0:2:0 a 2  0:0:3:0 s 1', until: 8000 });
  assert.deepEqual(outputs, ['4000 x 0.25', '4000 y 1.25', '8000 x 0.125', '8000 y 1.125']);
  assert.throws(() => run(model, { events: '0:0:0:0 s 1' }), /atomic "t": job "1" was solved/);
  assert.throws(() => run(model, { events: '0:0:0:0 a 1 0:0:1:0 a 1' }), /job "1" arrived again/);
});

test('a bag is ordered by port name, then by place in the model, then as sent', () => {
  class Source extends Relay {
    initFunction() {
      this.holdIn('active', seconds(1));
    }
    outputFunction() {
      this.sendOutput('out', `${this.name}1`);
      this.sendOutput('out', `${this.name}2`);
    }
  }
  const bags = [];
  class Sink extends Atomic {
    static inputs = ['B', 'a'];
    externalBagFunction(bag) {
      bags.push(bag.map(({ port, value }) => `${port}:${value}`).join(' '));
    }
  }
  const model = `[top] components : z@Source inner x@Source k@Sink in : e
    link : e a@k link : out@x a@k link : out@inner b@k link : out@z a@k
    [inner] components : y@Source out : out link : out@y out`;
  run(model, { classes: { Source, Sink }, events: '0:0:1:0 e ev' });
  assert.deepEqual(bags, ['a:z1 a:z2 a:x1 a:x2 a:ev B:y1 B:y2']);
});

test('input at the due time follows the internal transition, unless the class has its own confluent function', () => {
  const calls = [];
  class Plain extends Relay {
    initFunction() {
      this.holdIn('busy', milliseconds(10));
    }
    internalFunction() {
      calls.push(`internal ${this.phase} ${this.elapsed}`);
    }
    externalFunction({ value }) {
      calls.push(`external ${value} ${this.phase} ${this.elapsed} ${this.timeLeft}`);
    }
  }
  class Own extends Plain {
    confluentFunction(bag) {
      calls.push(`confluent ${bag.map((message) => message.number)}`);
    }
  }
  const events = '0:0:0:4 in 1  0:0:0:10 in 2  0:0:0:10 in 3';
  run(alone('Plain'), { classes: { Plain }, events });
  const early = 'external 1 busy 4000000 6000000';
  assert.deepEqual(calls.splice(0), [
    early,
    'internal busy 6000000',
    'external 2 passive 0 null',
    'external 3 passive 0 null',
  ]);
  run(alone('Own'), { classes: { Own }, events });
  assert.deepEqual(calls, [early, 'confluent 2,3']);
});

test('what is sent during a transition, or passes straight through, leaves in the next round', async () => {
  class Echo extends Relay {
    externalFunction() {
      for (const value of [0.1 + 0.2, Number.NaN, [1, 2]]) this.sendOutput('OUT', value);
    }
  }
  const engine = await modelFromText(alone('Echo', 'link : in out'), { classes: { Echo } }).start(context);
  engine.transition(5n, [{ port: 'in', value: 'x' }]);
  assert.equal(engine.nextTime(), 5n);
  const values = (await engine.output(5n)).map(({ value }) => value);
  assert.deepEqual(values, ['x', '0.30000000000000004', '?', '[1,2]']);
  engine.transition(5n, []);
  assert.equal(engine.nextTime(), null);
});

test("a user's class wins over a built-in, and its parameters can be overridden", () => {
  class Queue extends Relay {
    label = this.parameters.text('label');
    initFunction() {
      this.holdIn('active', this.parameters.time('wait', seconds(1)));
    }
    outputFunction() {
      this.sendOutput('out', this.label);
    }
  }
  const model = alone('QUEUE', '[a] Label : Abc');
  assert.deepEqual(run(model, { classes: { Queue } }).outputs, ['1000 out Abc']);
  assert.deepEqual(run(model, { classes: { Queue }, params: { 'A.label': 'x y', 'a.wait': '2s' } }).outputs, [
    '2000 out x y',
  ]);
  assertMatches(refusal(model, { classes: { Queue }, params: { label: 'x' } }), [/"label" is not.*"a\.label"/]);
});

test("an atomic's mistakes name it", () => {
  const failing = (initFunction) => () => {
    class Bad extends Relay {}
    Bad.prototype.initFunction = initFunction;
    run(alone('Bad'), { classes: { Bad } });
  };
  const mistakes = [
    [(atomic) => atomic.holdIn('x', 5), /atomic "a": holdIn takes .*seconds\(1\.5\)\)/],
    [(atomic) => atomic.holdIn('x', -1n), /negative time/],
    [(atomic) => atomic.sendOutput('ot', 1), /no output port "ot". Did you mean "out"/],
    [(atomic) => atomic.sendOutput('out', undefined), /not undefined/],
    [(atomic) => atomic.parameters.number('size'), /parameter "size" is missing/],
    [async () => {}, /cannot be async/],
  ];
  for (const [mistake, message] of mistakes) {
    assert.throws(
      failing(function () {
        return mistake(this);
      }),
      message,
    );
  }
});

test('a loop that never leaves one time stops at the limit', () => {
  const model = '[top] components : g@Generator [g] distribution : constant value : 0';
  assert.throws(() => run(model, { maxSteps: 50 }), /more than 50 rounds at one time, with "g" still active/);
});

test('the log follows a value through every level, and keeps any text on one line', () => {
  class Talker extends Relay {
    externalFunction() {
      this.sendOutput('out', 'a / b\n\u2028');
    }
  }
  const { log, out } = run(alone('Talker'), { classes: { Talker }, events: '0:0:1:0 in 2' });
  const text = String.raw`"a \u002f b\n\u2028"`;
  assert.equal(JSON.parse(text), 'a / b\n\u2028');
  assert.equal(out, `00:00:01:000:0 out ${text}\n`);
  assert.deepEqual(
    log.split('\n').filter((line) => /^0 \/ L \/ [IXY]/.test(line)),
    [
      '0 / L / I / 00:00:00:000:0 / top(02) / a(01)',
      '0 / L / X / 00:00:01:000:0 / ParallelRoot(00) / in /      2.00000 / top(02)',
      '0 / L / X / 00:00:01:000:0 / top(02) / in /      2.00000 / a(01)',
      `0 / L / Y / 00:00:01:000:0 / a(01) / out / ${text} / top(02)`,
      `0 / L / Y / 00:00:01:000:0 / top(02) / out / ${text} / ParallelRoot(00)`,
    ],
  );
});

test('every mistake in a coupled model is reported at once', () => {
  const model = `[top]
components : q@Queue g@Generator b@Barber inner top
in : in
link : in inn@q
link : in in@qq
link : in in@b
link : in
link : in in@q
[q]
preparation : 0:0:5
[g]
distribution : normal
mean : abc`;
  assertMatches(refusal(model, { events: '0:0:1 in 1\n0:0:0:1 on 1\n0:0:0:2 in' }), [
    /^m.ma:2: unknown atomic class "Barber"/,
    /^m.ma:2: the component "inner" has no section/,
    /^m.ma:2: "top" is inside a model of the same name/,
    /^m.ma:4: q has no input port "inn". Did you mean "in"/,
    /^m.ma:5: unknown component "qq".*Did you mean "q"/,
    /^m.ma:7: the link from "in" has no destination/,
    /^m.ma:10: "0:0:5" will not do for preparation/,
    /^m.ma:11: the parameter "deviation" is missing/,
    /^m.ma:13: "abc" will not do for mean/,
    /^m.ev:1: "0:0:1" is not a time/,
    /^m.ev:2: \[top\] has no input port "on". Did you mean "in"/,
    /^m.ev:3: "0:0:0:2 in" is not a whole event/,
  ]);
});

test('links that only go round through ports are refused', () => {
  const model = `[top] components : c link : o@c i@c
    [c] components : q@Queue in : i out : o link : i o [q] preparation : 0:0:0:1`;
  assertMatches(refusal(model), [/closes a loop/]);
});

test('a name that two models use gives two components, each with its own links and random numbers', () => {
  const part = (name) => `[${name}] components : g@Generator out : out link : out@g out`;
  const model = `[top] components : a b out : x y link : out@a x link : out@b y ${part('a')} ${part('b')}
    [g] distribution : exponential mean : 1;`;
  const { outputs, warnings } = run(model);
  const timesOn = (port) => outputs.filter((output) => output.includes(port)).map(Number.parseFloat);
  assert.deepEqual(outputs.slice(0, 2), ['0 x 0', '0 y 0']);
  assert.notEqual(timesOn('x')[1], timesOn('y')[1]);
  assertMatches(warnings, [/"1;" is read as 1/]);
});

test('sections that multiply one another stop at the limit', () => {
  const levels = Array.from({ length: 40 }, (_, n) => `[m${n}] components : m${n + 1} m${n + 1}`);
  const model = `[top] components : m0 ${levels.join(' ')} [m40] components : a@Relay`;
  assertMatches(refusal(model, { classes: { Relay } }), [/limit of 200,000 components/]);
});

test("a misspelt parameter of a user's class is named, and one that it may read later is not", () => {
  class Shop extends Relay {
    chairs = this.parameters.number('chairs', 2);
  }
  const { warnings } = run(alone('Shop', '[a] chiars : 5 opening : 9'), { classes: { Shop } });
  assertMatches(warnings, [/unknown key "chiars".*Did you mean "chairs"/]);
});
