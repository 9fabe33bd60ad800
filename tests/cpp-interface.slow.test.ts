import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { cdppType } from '../domains/cdpp-wrapper/domain-type.js';
import { loadModel } from '../domains/cdpp-wrapper/model/read-model.js';
import { rise, scratch } from './testing/command.js';
import { alone, atomic, DICE, DICE_SECTION, OLD_PROJECT, outputsIn, RELAY, skip } from './testing/cpp.js';

async function cdpp(folder, ...flags) {
  const result = await rise(folder, 'cdpp', '-o', ...flags);
  assert.equal(result.status, 0, result.stderr);
  return { ...result, outputs: outputsIn(result.stdout) };
}

const problemsOf = (folder, request = {}) =>
  loadModel({ model: 'model.ma', ...request }, folder).then(
    () => assert.fail('the model was accepted'),
    (error) => error.message.replaceAll(`${folder}/`, '').split('\n'),
  );

test('a project from 2001 runs unedited, and its class wins over a built-in', { skip }, async (t) => {
  const folder = scratch(t, {
    ...OLD_PROJECT,
    'model.ma': alone('cpu', 'servicetime : 00:00:02:00\nprices : Prices.txt'),
    'in.ev': '00:00:01:000 in 5\n00:00:02:500 in 6\n00:00:09:000 in 1\n',
  });
  const { outputs, stderr } = await cdpp(folder, '-ein.ev');
  // The float nearest to 0.7 is below it, and classic CD++ cuts it to 699 ms.
  assert.deepEqual(outputs, [`3699 out ${2 ** 2 * 0.5 + 500}`, `11699 out ${0.5 + 100}`]);
  assert.deepEqual(stderr.split('\n'), [
    'item 01 is 101, left ... after 00:00:01:000',
    'item 02 is 110, left 00:00:01:199 after 00:00:01:500',
    'item 03 is 1, left ... after 00:00:05:301',
    'served 3',
    '',
  ]);
  const { files } = await loadModel({ model: 'model.ma' }, folder);
  const names = ['REGISTER.CPP', 'Till.CPP', 'atomic.h', 'fees.cpp', 'model.ma', 'till.h'];
  assert.deepEqual(files.map((file) => path.basename(file)).sort(), names);
});

test('the parallel interface has bags, a confluent function and a state object', { skip }, async (t) => {
  const members = `  struct Sum : AtomicState { int total; };
  ModelState *allocateState() { return new Sum; }
  int &total() { return ((Sum *)getCurrentState())->total; }
  Model &externalFunction(const MessageBag &bag) {
    for (MessageBag::iterator at = bag.begin(); at != bag.end(); at++) total() += ((ExternalMessage *)*at)->value();
    return holdIn(AtomicState::active, VTime(0, 0, bag.msgsOnPort("in").size(), bag.time().asMsecs() % 1000));
  }
  Model &confluentFunction(const InternalMessage &, const MessageBag &bag) {
    total() = -total();
    return externalFunction(bag);
  }
  Model &outputFunction(const CollectMessage &message) {
    sendOutput(message.time(), out, total());
    return sendOutput(message.time(), port("OUT"), Real(1) / Real(total() - 3));
  }`;
  const folder = scratch(t, {
    'adder.h': atomic('Adder', members),
    'model.ma': alone('Adder'),
    'in.ev': '0:0:1:5 in 1\n0:0:1:5 in 2\n0:0:3:10 in 10\n',
  });
  assert.deepEqual((await cdpp(folder, '-ein.ev')).outputs, [
    '3010 out 3',
    '3010 out ?',
    '4020 out 7',
    '4020 out 0.25',
  ]);
});

test('version 4 has tuples and exact times, and its sources lie in ../src', { skip }, async (t) => {
  const members = `  Tuple<Real> held;
  Model &externalFunction(const ExternalMessage &message) {
    auto given = Tuple<Real>::from_value(message.value());
    held = Tuple<Real>{given[1], given[0] * get_optional_double_param("gain", 3), message.time() * 2.0};
    return holdIn(AtomicState::active, VTime(get_mandatory_double_param("delay")));
  }
  Model &outputFunction(const CollectMessage &message) { return sendOutput(message.time(), out, held); }`;
  const folder = scratch(t);
  const files = {
    'src/swap.h': `#define SWAP_NAME "Swapper"\n${atomic('Swap', members)}`,
    'src/reg.cpp': `#include "swap.h"
      void register_atomics_on(ParallelModelAdmin &admin) { admin.registerAtomic(NewAtomicFunction<Swap>(), SWAP_NAME); }`,
    'model/model.ma': alone('swapper', 'delay : 0.00025'),
    'model/in.ev': '00:00:04:000 in [1.5,2]\n',
  };
  for (const name of ['src', 'model']) fs.mkdirSync(path.join(folder, name));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  const [output] = (await cdpp(path.join(folder, 'model'), '-ein.ev')).outputs;
  assert.equal(output, '4000.25 out [2.00000, 4.50000, 8.00000]');
});

test('random numbers follow the seed, with a stream for each atomic', { skip }, async (t) => {
  const model = (names) =>
    `[top]\ncomponents : ${names.map((name) => `${name}@Dice`).join(' ')}\nout : a b\n` +
    `${names.map((name) => `link : out@${name} ${name}\n`).join('')}${DICE_SECTION}`;
  const folder = scratch(t, { 'dice.h': DICE, 'both.ma': model(['b', 'a']), 'one.ma': model(['a']) });
  const throws = async (...flags) => (await cdpp(folder, '-t1000s', ...flags)).outputs;
  const [both, one, other] = [
    await throws('-mboth.ma'),
    await throws('-mone.ma'),
    await throws('-mone.ma', '--seed=1'),
  ];
  const of = (outputs, port) => outputs.filter((line) => line.includes(port)).map((line) => Number(line.split(' ')[2]));
  assert.deepEqual(of(both, 'a'), of(one, 'a'));
  assert.notDeepEqual(of(both, 'b'), of(one, 'a'));
  assert.notDeepEqual(other, one);
  // A normal (50, 2) plus a coin has mean 50.5 and variance 4.25. The bounds are four standard errors.
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  assert.ok(Math.abs(mean(of(one, 'a')) - 50.5) < 0.26);
  assert.ok(Math.abs(mean(of(one, 'a').map((value) => (value - 50.5) ** 2)) - 4.25) < 0.76);
});

test('atomics in C++ cannot be saved, but start their streams again from another seed', { skip }, async (t) => {
  const folder = scratch(t, { 'dice.h': DICE, 'model.ma': `${alone('Dice')}${DICE_SECTION}` });
  const model = await cdppType.load({ uri: 'dice', type: 'DCDpp', folder, model: 'model.ma', params: {} });
  const [engine, other] = [1, 2].map((seed) => model.start({ seed, maxSteps: 10, warn() {} }));
  t.after(() => [engine, other].map((one) => one.abort()));
  const throwsOf = (one) =>
    Array.from({ length: 20 }, () => {
      const time = one.nextTime();
      const [{ value }] = one.output(time);
      one.transition(time, []);
      return value;
    });
  assert.equal(engine.save, undefined);
  assert.match(engine.cannotSave, /atomics in C\+\+/);
  const expected = throwsOf(other);
  assert.notDeepEqual(throwsOf(engine), expected);
  engine.reseed(2);
  assert.deepEqual(throwsOf(engine), expected);
});

test('a crash names the atomic, the time and the line', { skip }, async (t) => {
  const folder = scratch(t, { 'relay.h': RELAY, 'model.ma': alone('Relay') });
  const lineOf = (mark) => RELAY.split('\n').findIndex((line) => line.includes(mark)) + 1;
  for (const [value, message, mark] of [
    [-1, 'invalid memory access', '// null'],
    [-2, 'the assertion "held > 0" failed. only positive jobs', '// assertion'],
    [-3, 'it threw an exception', '// range'],
    [-4, 'it called exit()', '// exit'],
    [-5, 'invalid memory access', 'int deeper'],
    [-6, 'negative time'],
    ['soon', 'it needs a number, and got "soon"', 'message.value()'],
  ]) {
    fs.writeFileSync(path.join(folder, 'in.ev'), `00:00:01:000 in 4\n00:00:05:000 in ${value}\n`);
    const { status, stdout, stderr } = await rise(folder, 'cdpp', '-ein.ev', '-o');
    const error = stderr.trim().split('\n').at(-1);
    assert.deepEqual([status, outputsIn(stdout)], [1, ['2000 out 8']]);
    assert.ok(error.startsWith('error: at 00:00:05:000, atomic "it": ') && error.includes(message), error);
    if (mark && process.platform === 'linux') assert.ok(error.endsWith(`(relay.h:${lineOf(mark)})`), error);
  }
});

test('mistakes in the C++ are short, and give the file and line', { skip }, async (t) => {
  const members = `  Model &initFunction() { return holdIn(active, sevice); }
  void a() { MainSimulator::Instance().loader(); }
  void b() { Root::Instance().stop(); }`;
  const broken = await problemsOf(scratch(t, { 'oven.h': atomic('Oven', members), 'model.ma': alone('Oven') }));
  assert.equal(broken.length, 3);
  assert.match(broken[0], /^oven\.h:7: error: .*'sevice'/);
  assert.match(broken[1], /^oven\.h:8: error: .*loader/);
  assert.match(broken[2], /^oven\.h:9: error: Root is not in the part of CD\+\+'s interface that is supported/);

  const unfinished = atomic('Oven', '  int heat();\n  Model &initFunction() { heat(); }');
  const [unlinked] = await problemsOf(scratch(t, { 'oven.h': unfinished, 'model.ma': alone('Oven') }));
  assert.match(unlinked, /^oven\.h(:8)?: error: Oven::heat is declared, but no source file defines it\.$/);

  const folder = scratch(t, { ...OLD_PROJECT, 'model.ma': alone('CPU'), 'lost.ma': alone('Lost') });
  const [missing] = await problemsOf(folder);
  assert.match(missing, /^model\.ma:2: error: "it@Till" cannot be created: the parameter "serviceTime" is missing/);
  const [lost] = await problemsOf(folder, { model: 'lost.ma' });
  assert.match(lost, /^REGISTER\.CPP: error: the class "Lost" is registered here, but has no header/);
});

test('without a compiler, or the right to run code, nothing is compiled', async (t) => {
  const folder = scratch(t, { 'relay.h': RELAY, 'model.ma': alone('Relay') });
  const { CXX } = process.env;
  t.after(() => (CXX === undefined ? delete process.env.CXX : Object.assign(process.env, { CXX })));
  process.env.CXX = 'no-such-compiler';
  const [lack] = await problemsOf(folder);
  assert.match(
    lack,
    /^relay\.h:4: error: the class "Relay" has to be compiled, but .*"no-such-compiler".* Install g\+\+/,
  );
  const [refusal] = await problemsOf(folder, { confinement: { mayRunCode: false } });
  assert.match(refusal, /^relay\.h:4: error: the class "Relay" is code, and this account has no right/);
  const [outside] = await problemsOf(folder, { sources: ['..'], confinement: { mayRunCode: true } });
  assert.match(outside, /cannot read "\.\.": it lies outside/);
});
