import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { earliest } from '../../schemas/time.js';
import { AtomicBehavior } from './atomic-behavior.js';
import { behaviorOf } from './digraph-to-atomic.js';
import { atomic, childName, coupled, endOf } from './model.js';
import { Schedule } from './schedule.js';
import { Simulator } from './simulator.js';

/** Closure under coupling as it is defined: every step goes through every component and every coupling. */
function byDefinition(model, name, environment) {
  if (model.kind === 'atomic') return new AtomicBehavior(model, name, environment);
  const parts = new Map();
  for (const [child, component] of Object.entries(model.components)) {
    parts.set(child, new Simulator(byDefinition(component, childName(name, child), environment)));
  }
  const all = [...parts.values()];
  const carried = (x) =>
    model.couplings.flatMap((pair) => {
      const [from, to] = pair.map(endOf);
      const message = parts.get(from.component)?.getOutput() ?? x;
      return message.filter(({ port }) => port === from.port).map(({ value }) => ({ ...to, value }));
    });
  function transition(t, x = []) {
    for (const { component, port, value } of carried(x)) parts.get(component)?.receiveInput(port, value);
    for (const part of all) part.deltfcn(t);
  }
  return {
    initialize(t) {
      for (const part of all) part.initialize(t);
    },
    nextAfter: () => all.map((part) => part.getTN()).reduce(earliest, null),
    out(t) {
      for (const part of all) part.lambda(t);
      return carried([]).flatMap(({ component, port, value }) => (component ? [] : [{ port, value }]));
    },
    deltint: transition,
    deltext: transition,
    deltcon: transition,
  };
}

const PORTS = { inputs: ['a', 'b'], outputs: ['a', 'b'] };

/** Every call of every atomic, and every output of the whole, for a model and inputs that the numbers choose. */
function traceOf(build, numbers) {
  let drawn = 0;
  const pick = (list) => list[numbers[drawn++ % numbers.length] % list.length];
  const trace = [];
  const note = (what, { name, exactTime }) => trace.push(`${exactTime} ${name} ${what}`);
  const leaf = atomic({
    ...PORTS,
    state: {},
    timeAdvance: () => pick([0n, 1n, 1n, 2n, 3n, 7n, Infinity]),
    output: (_, context) => ({ b: [note('output', context), context.name], a: pick([[], context.name]) }),
    internal: (_, context) => note('internal', context),
    external: (_, elapsed, bag, context) => note(`${elapsed} ${JSON.stringify(bag)}`, context),
  });
  function nest(depth) {
    const names = ['p', 'q', 'r', 's', 't', 'u'].slice(0, pick([1, 3, 6]));
    const ends = names.flatMap((name) => [`${name}.a`, `${name}.b`]);
    const components = names.map((name) => [name, depth > 0 && pick([true, false]) ? nest(depth - 1) : leaf]);
    const couplings = [...ends, ...ends].map(() => {
      const [inner, other, own] = [pick(ends), pick(ends), pick(['a', 'b'])];
      return pick([0, 1]) ? [inner, other] : pick([0, 1]) ? [own, inner] : [inner, own];
    });
    return coupled({ ...PORTS, components: Object.fromEntries(components), couplings });
  }
  const simulator = new Simulator(build(nest(2), '', { params: {}, seed: '' }));
  simulator.initialize(0n);
  for (let round = 0, t = 0n; round < 20; round++) {
    t = earliest(simulator.getTN(), t + pick([0n, 1n, 5n]));
    simulator.lambda(t);
    trace.push(simulator.getOutput());
    for (const port of pick([[], ['a'], ['b', 'a', 'b']])) simulator.receiveInput(port, `input ${drawn++}`);
    simulator.deltfcn(t);
  }
  return trace;
}

test('nested models make the calls of the definition, with the same bags in the same order', () => {
  const numbers = fc.noBias(fc.array(fc.nat(1000), { minLength: 101, maxLength: 101 }));
  fc.assert(
    fc.property(numbers, (chosen) => assert.deepEqual(traceOf(behaviorOf, chosen), traceOf(byDefinition, chosen))),
    { numRuns: 40, endOnFailure: true },
  );
});

test('the schedule agrees with a plain list, also where floats cannot tell two times apart', () => {
  const time = fc.tuple(fc.constantFrom(0n, 2n ** 70n), fc.bigInt(0n, 5n)).map(([base, offset]) => base + offset);
  const moves = fc.array(fc.tuple(fc.nat(19), fc.option(time, { freq: 3 })), { minLength: 100 });
  fc.assert(
    fc.property(moves, (chosen) => {
      const schedule = new Schedule(20);
      const times = Array(20).fill(null);
      for (const [component, next] of chosen) {
        schedule.set(component, next);
        times[component] = next;
        const first = times.reduce(earliest);
        assert.equal(schedule.next, first);
        const due = [...times.keys()].filter((index) => first !== null && times[index] === first);
        assert.deepEqual(
          schedule.dueAt(first ?? 0n).sort((a, b) => a - b),
          due,
        );
      }
    }),
  );
});
