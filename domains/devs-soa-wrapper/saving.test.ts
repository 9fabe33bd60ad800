import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { after, test } from 'node:test';
import { CannotSave } from '../../schemas/domain.js';
import { SECOND } from '../../schemas/time.js';
import { loadApart } from '../kit/module-set.js';
import { runPlainly, runWithRestores, runWithRollbacks } from '../kit/testing/interruptions.js';
import { devsSoaType } from './domain-type.js';
import { atomic, toModel } from './index.js';

const folder = mkdtempSync(path.join(tmpdir(), 'rise-saving-'));
after(() => rmSync(folder, { recursive: true }));
let files = 0;
writeFileSync(
  path.join(folder, 'tally.mjs'),
  'export const totals = { sum: 0 }; export function add(n) { totals.sum += n; }',
);
writeFileSync(path.join(folder, 'counter.cjs'), 'exports.count = 0; exports.next = () => exports.count++;');

/** Each start has its own copy of the module, as it would in another process. */
async function load(source, params = {}) {
  const model = `model${files++}.mjs`;
  writeFileSync(path.join(folder, model), `import { atomic, coupled } from 'rise-gateway/devs-soa';\n${source}`);
  return (await loadApart(() => devsSoaType.load({ uri: 'a', type: 'DEVSSOA', folder, model, params }))).start;
}

/** An atomic that runs `step` at each transition and sends `show`. `n` counts its transitions. */
const ticking = ({ top = '', state = '{}', step = '', show = '0', more = '' }) => `${top}
  export default atomic({
    inputs: ['in'], outputs: ['out'],
    state: (context) => Object.assign(${state}, { n: 0 }),
    timeAdvance: () => 1,
    output(s, context) { return { out: String(${show}) }; },
    internal(s, context) { const n = ++s.n; ${step}; },
    external(s, elapsed, bag, context) { const n = (s.n += Number(bag.in[0])); ${step}; },
    ${more}
  });`;

const run = {
  inputs: [1.5, 2.5, 4].map((time) => ({ time: BigInt(time * 1e9), port: 'in', value: '2' })),
  end: 6n * SECOND,
  stray: (now) => [{ time: now, port: 'in', value: '5' }],
};

const STYLES = {
  'maps, sets, dates and bigints': {
    state: '{ map: new Map(), set: new Set(), date: new Date(0), big: 1n, zero: -0 }',
    step: 's.map.delete(n % 3); s.map.set(n % 3, [n]); s.set.add(n); s.date.setTime(+s.date + n); s.big *= 1000n',
    show: '[[...s.map], [...s.set], +s.date, s.big, 1 / s.zero]',
  },
  'views of one buffer': {
    state: '((all) => ({ all, tail: new Uint8Array(all.buffer, 4) }))(new Int32Array(3))',
    step: 's.all[1 + (n % 2)] += 100 * n',
    show: 's.tail',
  },
  'keys that come and go, holes, and properties of arrays': {
    state: '{ bag: { a: 1, b: 2 }, list: Array(12).fill(0), holes: [] }',
    step: "delete s.bag['ab'[n % 2]]; s.bag['ab'[n % 2]] = n; s.list['k' + n] = 1; s.holes[2 * n] = undefined",
    show: '[Object.entries(s.bag), Object.keys(s.list), Object.keys(s.holes)]',
  },
  'instances made during the run, in a cycle': {
    top: 'class Node { constructor(n, next) { this.n = n; this.next = next ?? this; } get sum() { return this.n + this.next.n; } }',
    step: 's.head = new Node(n, s.head); s.first ??= s.head; s.first.next = s.head; s.first.n++',
    show: '[s.head?.sum, s.first?.sum, s.first?.next === s.head]',
  },
  'a subclass of Array, and a class of the old kind': {
    top: `class Line extends Array { last() { return this.at(-1); } }
      function Job(n) { this.n = n; } Job.prototype.twice = function () { return 2 * this.n; };`,
    state: '{ line: new Line() }',
    step: 's.line.push(new Job(n))',
    show: '[s.line.length, s.line.last()?.twice()]',
  },
  "a module's objects, shared with the state": {
    top: 'const seen = []; const totals = Object.freeze({ inner: { sum: 0 } }); const note = (n) => seen.push({ n });',
    step: 'note(n); totals.inner.sum += n; s.last = seen.at(-1); s.totals = totals.inner; seen[0].n++',
    show: '[JSON.stringify(seen), totals.inner.sum, s.last === seen.at(-1), s.totals === totals.inner]',
  },
  'static fields, and properties of functions': {
    top: 'class Job { static count = 0; id = Job.count++; } function memo(n) { return (memo.sum = (memo.sum ?? 0) + n); }',
    step: 's.job = new Job(); s.sum = memo(n)',
    show: '[s.job?.id, s.sum]',
  },
  'symbols and functions as phases': {
    top: `const [ON, OFF] = [Symbol('on'), Symbol('off')]; const table = { up: (n) => n + 1, down: (n) => n - 1 };`,
    step: 's.phase = n % 2 ? ON : OFF; s[ON] = n; s.act = n % 3 ? table.up : table.down; s.round = Math.floor',
    show: '[s.phase === ON, s[ON], s.act?.(5), s.round?.(1.5)]',
  },
  'closures, arrow fields and bound methods from the start': {
    top: `class Till { sum = 0; add = (n) => { this.sum += n; }; constructor() { this.read = this.read.bind(this); }
        read() { return this.#double(); } #double() { return 2 * this.sum; } }
      const stack = () => { const items = []; return { push: (n) => items.push(n), all: () => items.join() }; };`,
    state: '{ till: new Till(), stack: stack(), draw: context.random }',
    step: 's.till.add(n); s.stack.push(s.draw())',
    show: '[s.till.read(), s.stack.all()]',
  },
  'an arrow field alone, and a private method alone': {
    top: `class Till { sum = 0; add = (n) => { this.sum += n; }; }
      class Meter { sum = 0; read() { return this.#double(); } #double() { return 2 * this.sum; } }`,
    state: '{ till: new Till(), meter: new Meter() }',
    step: 's.till.add(n); s.meter.sum += n',
    show: '[s.till.sum, s.meter.read()]',
  },
  'a function that keeps a count on itself': {
    show: 's.count',
    more: 'internal: function step(s) { s.count = step.count = (step.count ?? 0) + 1; },',
  },
  'the definition, the context and the parameters as places for state': {
    step: 'this.inputs.sum = (this.inputs.sum ?? 0) + n; context.sum = (context.sum ?? 0) + n; context.params.rate += n',
    show: '[this.inputs.sum, context.sum, context.params.rate, context.exactElapsed]',
  },
  'frozen values, a pattern that remembers its place, and a getter': {
    top: `const digit = /\\d/g; const TABLE = Object.freeze([Object.freeze({ k: 1 }), Object.freeze({ k: 2 })]);`,
    state: '{ get twice() { return 2 * this.n; } }',
    step: "s.last = Object.freeze({ row: TABLE[n % 2], hit: digit.exec('a1b2c3d4')?.[0] })",
    show: '[s.last?.hit, TABLE.indexOf(s.last?.row), Object.isFrozen(s.last), s.twice]',
  },
  'an object that changes its class': {
    top: 'class Idle { cost() { return 1; } } class Busy { cost() { return 100; } }',
    state: '{ mode: new Idle(), sum: 0 }',
    step: 's.sum += s.mode.cost(); Object.setPrototypeOf(s.mode, (n % 3 ? Busy : Idle).prototype)',
    show: 's.sum',
  },
  'the objects of other modules': {
    top: "import * as tally from './tally.mjs'; import counter from './counter.cjs'; import path from 'node:path';",
    step: "tally.add(n); counter.next(); tally['to' + 'tals'].sum++",
    show: "path.join('a', String([tally.totals.sum, counter.count]))",
  },
  'a class that extends another, with a computed name and an iterator': {
    top: `const UP = Symbol(); class Event { times = []; *[Symbol.iterator]() { yield* this.times; } }
      class Arrival extends Event { [UP](n) { this.times.push(n); } } const up = (event, n) => event[UP](n);`,
    state: '{ event: new Arrival() }',
    step: 'up(s.event, n)',
    show: '[...s.event]',
  },
  'a property of a typed array, and one that a prototype gets late': {
    top: 'const ring = Object.assign(new Int32Array(3), { head: 0 }); class Job {}',
    step: 'ring.head += n; Job.prototype.sum = (Job.prototype.sum ?? 0) + n',
    show: '[ring.head, new Job().sum]',
  },
  'its own save and restore': {
    top: 'let hidden = 0;',
    step: 'hidden += n',
    show: 'hidden',
    more: 'save: (s) => [s.n, hidden], restore(s, saved) { [s.n, hidden] = saved; },',
  },
};

for (const [style, parts] of Object.entries(STYLES)) {
  test(`a model is saved and rolled back with ${style}`, async () => {
    const start = await load(ticking(parts), { rate: '1' });
    const expected = await runPlainly(start, run);
    assert.ok(new Set(expected.seen.map(({ output }) => output?.[0].value)).size > 3);
    assert.deepEqual(await runWithRestores(start, run), expected);
    assert.deepEqual(await runWithRollbacks(start, run), expected);
  });
}

const NETWORK = `
  const node = atomic({
    inputs: ['in'], outputs: ['out'], state: { jobs: [], wait: 1 / 3 },
    timeAdvance: (s) => s.wait,
    output: (s, { name }) => ({ out: s.jobs.length + name }),
    internal: (s, { random }) => ({ jobs: s.jobs.slice(1), wait: [0, 0.5, 1][Math.floor(3 * random())] }),
    external(s, elapsed, bag, context) {
      if (bag.in.includes('5')) throw new Error(context.params['only' + 'Astray']);
      if (context.time < 2) context.params['ear' + 'ly'];
      s.jobs.push(...bag.in);
      s.wait -= elapsed;
    },
  });
  const pair = (a, b) => coupled({ inputs: ['in'], outputs: ['out'], components: { a, b },
    couplings: [['in', 'a.in'], ['a.out', 'b.in'], ['b.out', 'a.in'], ['a.out', 'out'], ['b.out', 'out']] });
  export default pair(node, pair(node, node));`;

test('a network keeps its outputs in flight, its streams, and which warnings are still due', async () => {
  const start = await load(NETWORK, { early: '', onlyAstray: '' });
  const expected = await runPlainly(start, run);
  assert.equal(expected.warnings.filter((text) => /never read the parameter "onlyAstray"/.test(text)).length, 1);
  assert.deepEqual(await runWithRestores(start, { ...run, when: (call) => call % 3 === 0 }), expected);
  assert.deepEqual(await runWithRollbacks(start, run), expected);
});

test('the warning of a rounded advance comes once, and not for advances that were drawn', async () => {
  const advancing = (advance) =>
    `export default atomic({ state: { n: 0 }, timeAdvance: (s, { random }) => ${advance}, internal(s) { s.n++; } });`;
  for (const [advance, count] of [
    ['s.n === 0 ? 1 : 4 / 3', 1],
    ['s.n === 1 ? random() : s.n && s.n + 1 / 3', 0],
  ]) {
    const start = await load(advancing(advance));
    const { warnings } = await runWithRestores(start, { end: 9n * SECOND, when: (call) => call % 3 === 2 });
    assert.equal(warnings.length, count);
  }
});

test('after a reseed, a stream gives what it gives from the start with that seed, and a save keeps that', async () => {
  const start = await load(ticking({ show: 'context.random()' }));
  const [engine, heir, other] = [await start({ seed: 1 }), await start({ seed: 1 }), await start({ seed: 2 })];
  engine.output(SECOND);
  engine.transition(SECOND, []);
  engine.reseed(2);
  heir.restore(engine.save());
  assert.deepEqual(heir.output(2n * SECOND), other.output(SECOND));
});

const HIDDEN = [
  [{ top: 'let count = 0;', step: 'count++' }, /assigns to the variable "count"/],
  [{ top: 'const next = ((id) => () => ([id] = [id + 1]))(0);', step: 'next()' }, /assigns to the variable "id"/],
  [{ top: 'class Till { #sum = 0; }', state: '{ till: new Till() }' }, /private field #sum/],
  [{ top: 'function* ids() { yield 1; }', state: '{ ids: ids() }' }, /kind Generator/],
  [{ top: 'const ids = [1, 2].values();', step: 'ids.next()' }, /kind Array Iterator/],
  [{ top: 'const marks = new WeakMap();', step: 'marks.set(s, n)' }, /kind WeakMap/],
  [{ state: '{ all: new Proxy({}, {}) }' }, /keeps a Proxy/],
  [{ step: 'Math.random()' }, /uses Math.random.*own random stream/],
  [{ top: 'const { random } = Math;', step: 'random()' }, /uses Math.random/],
  [{ step: 'const { random } = Math' }, /Math as a whole/],
  [{ top: "import fs from 'node:fs';", step: "if (n < 0) fs.writeSync(9, '')" }, /uses fs.writeSync/],
  [{ top: "import { randomInt } from 'node:crypto';", step: 'randomInt(5)' }, /uses crypto.randomInt/],
  [{ step: 'globalThis.count = n' }, /changes globalThis/],
  [{ step: "eval('1')" }, /uses eval/],
  [{ top: 'class A { n = 0; up = () => this.n++; }', state: '{ up: new A().up }' }, /apart from the object/],
  [
    {
      top: 'class Station { done = 0; feed(next) { next.onFree = () => this.done++; return next; } }',
      state: '{ last: new Station().feed(new Station()) }',
    },
    /apart from the object/,
  ],
  [{ top: 'const table = new Uint8Array(2 ** 28 + 1);', show: 'table[0]' }, /more data than can be copied/],
  [{ top: 'const table = Object.freeze(Array(2e7));', show: 'table[0]' }, /more data than can be copied/],
];

test('state that a copy would miss is refused, with its cause', async () => {
  for (const [parts, reason] of HIDDEN) {
    const engine = await (await load(ticking(parts)))({ seed: 0 });
    const isRefusal = (error) => error instanceof CannotSave && reason.test(error.message);
    assert.throws(() => engine.save(), isRefusal, String(reason));
    assert.throws(() => engine.snapshot(), isRefusal, String(reason));
  }
});

test('a closure that is made during the run can be rolled back, but not saved', async () => {
  const step = 'const list = s.all?.() ?? []; list.push(n); s.all = () => list';
  const start = await load(ticking({ step, show: 's.all?.()' }));
  assert.deepEqual(await runWithRollbacks(start, run), await runPlainly(start, run));
  await assert.rejects(runWithRestores(start, run), /keeps the function .* made during the run/);
});

test('a closure from the start does not make a later one in the same state look saveable', async () => {
  const state = '((own) => Object.assign(own, { self: () => own }))({})';
  const start = await load(ticking({ state, step: 's.later = () => n' }));
  await assert.rejects(runWithRestores(start, run), /made during the run/);
});

const LOOKALIKES = {
  'a closure over another number': {
    top: 'const make = (n) => () => n; const box = { get: make(0) };',
    step: 'box.get = make(n)',
  },
  'a closure over another closure': {
    top: 'const make = (n) => () => n; const twice = (f) => () => 2 * f(); const box = { get: twice(make(0)) };',
    step: 'box.get = twice(make(n))',
  },
  'a closure over another of the objects of a module': {
    top: 'const [FAST, SLOW] = [{ v: 9 }, { v: 1 }]; const use = (mode) => () => mode.v; const box = { get: use(SLOW) };',
    step: 'box.get = use(n > 0 ? FAST : SLOW)',
  },
  'a closure over another constant': {
    top: 'const use = (mode) => () => mode.v; const box = { get: use(Object.freeze({ v: 0 })) };',
    step: 'box.get = use(Object.freeze({ v: n }))',
  },
  'an object with another arrow field': {
    top: `class Till { sum = 0; add = (n) => { this.sum += n; }; } const shop = { tills: [new Till(), new Till()] };
      const adders = shop.tills.map(({ add }) => add); const box = { get: () => shop.tills[0].sum };`,
    step: 'shop.tills.reverse(); adders[0](n)',
  },
};

for (const [kind, parts] of Object.entries(LOOKALIKES)) {
  test(`a restore fails if the same path leads to ${kind}`, async () => {
    const start = await load(ticking({ ...parts, show: 'box.get()' }));
    await assert.rejects(runWithRestores(start, run), /no longer has/);
  });
}

test("a module's object that was filled and then frozen is saved", async () => {
  const step = 'if (n > 1 && !Object.isFrozen(fit)) Object.freeze(Object.assign(fit, { mean: n }))';
  const start = await load(ticking({ top: 'const fit = { mean: 0 };', step, show: 'fit.mean' }));
  const { seen } = await runWithRestores(start, { ...run, when: (call) => call === 9 });
  assert.equal(seen.findLast(({ output }) => output).output[0].value, '3');
});

test('a generator that was added to Math is refused, and only in a model that uses it', async (t) => {
  t.after(() => delete Math.nextSeeded && delete Math.seed);
  const top = 'Math.nextSeeded = () => (Math.seed = ((Math.seed ?? 1) * 9301 + 49297) % 233280);';
  const user = await (await load(ticking({ top, show: 'Math.nextSeeded()' })))({ seed: 0 });
  assert.throws(() => user.save(), /uses Math.nextSeeded, which was added/);
  const other = await (await load(ticking({ show: 'Math.floor(s.n)' })))({ seed: 0 });
  assert.ok(other.save().length > 0);
});

test('a model that may end its process can be saved, but does not run ahead', async () => {
  const engine = await (await load(ticking({ step: 'if (n < 0) process.exit(1)' })))({ seed: 0 });
  assert.ok(engine.save().length > 0);
  assert.throws(() => engine.snapshot(), /uses process.exit, which cannot be taken back/);
});

test('a model that freezes what a rollback would have to change does not run ahead', async () => {
  const engine = await (await load(ticking({ state: '{ job: {} }', step: 'Object.freeze(s.job)' })))({ seed: 0 });
  assert.throws(() => engine.snapshot(), /uses Object.freeze/);
});

test('a state is not restored into a model that began with other objects', async () => {
  const state = '{ all: Array.from({ length: 1000 * context.random() }, () => new Job()) }';
  const start = await load(ticking({ top: 'class Job {}', state }));
  const [engine, other] = [await start({ seed: 1 }), await start({ seed: 2 })];
  assert.throws(() => other.restore(engine.save()), /began in another way/);
});

test("a program's own variable is not rolled back under its feet", () => {
  const log = [];
  const model = atomic({ state: {}, timeAdvance: () => 1, internal: () => void log.push(1) });
  assert.throws(() => toModel(model).start({ seed: 0 }).snapshot(), /changes the variable "log"/);
});
