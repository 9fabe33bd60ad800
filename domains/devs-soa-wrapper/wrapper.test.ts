import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromSeconds, SECOND, toSeconds } from '../../schemas/time.js';
import { atomic, coupled, toModel } from './index.js';
import { SimulationService } from './simulation-service.js';

/** Runs a model alone on inputs `[seconds, port, value]`, and lists its outputs as "seconds port value". */
function outputsOf(component, inputs = [], { seed = 0, until = 100 } = {}) {
  const engine = toModel(component).start({ seed });
  const outputs = [];
  let waiting = inputs.map(([time, port, value]) => ({ time: fromSeconds(time), port, value }));
  for (;;) {
    const next = engine.nextTime();
    const time = next === null || waiting[0]?.time < next ? waiting[0]?.time : next;
    if (time === undefined || toSeconds(time) > until) return outputs;
    if (time === next) outputs.push(...engine.output(time).map((e) => `${toSeconds(time)} ${e.port} ${e.value}`));
    engine.transition(
      time,
      waiting.filter((input) => input.time === time),
    );
    waiting = waiting.filter((input) => input.time !== time);
  }
}

const hold = (seconds, more = {}) =>
  atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: { held: [] },
    timeAdvance: ({ held }) => (held.length > 0 ? seconds : Infinity),
    output: ({ held }) => ({ out: held }),
    internal: () => ({ held: [] }),
    external: ({ held }, _, bag) => held.push(...bag.in),
    ...more,
  });
const once = (more) => hold(1, { state: { held: ['x'] }, ...more });
const TRIAL = [
  [1, 'in', '7'],
  [1, 'in', '8'],
  [3, 'in', '9'],
];

test('at a tie the internal transition comes first, unless the model has a confluent function', () => {
  assert.deepEqual(outputsOf(hold(2), TRIAL), ['3 out 7', '3 out 8', '5 out 9']);
  const confluent = (_, bag) => ({ held: [`tie ${bag.in}`] });
  assert.deepEqual(outputsOf(hold(2, { confluent }), TRIAL), ['3 out 7', '3 out 8', '5 out tie 9']);
});

test('the service runs a simulator by its name', () => {
  const service = new SimulationService();
  service.newSimulator('hold@lab', hold(2), { params: {}, seed: '' });
  service.initialize('hold@lab', 0n);
  service.receiveInput('hold@lab', 'in', '7');
  service.deltfcn('hold@lab', SECOND);
  assert.equal(service.getTN('hold@lab'), 3n * SECOND);
  service.lambda('hold@lab', 2n * SECOND);
  assert.deepEqual(service.getOutput('hold@lab'), []);
  service.lambda('hold@lab', 3n * SECOND);
  assert.deepEqual(service.getOutput('hold@lab'), [{ port: 'out', value: '7' }]);
  service.exit('hold@lab');
  assert.throws(() => service.getTN('hold@lab'), /no simulator "hold@lab"/);
});

test('a coupled model serves as an atomic, each use with its own state, and 0.1 + 0.2 meets 0.3', () => {
  const ports = { inputs: ['in'], outputs: ['out'] };
  const pairs = (text) => text.split(' ').map((pair) => pair.split('>'));
  const series = coupled({
    ...ports,
    components: { a: hold(0.1), b: hold(0.2) },
    couplings: pairs('in>a.in a.out>b.in b.out>out'),
  });
  const joined = hold(1, {
    output: ({ held }) => ({ out: held.join('+') }),
    external: (_, __, bag) => ({ held: bag.in }),
  });
  const model = coupled({
    ...ports,
    components: { one: series, two: series, direct: hold(0.3), joined },
    couplings: pairs(
      'in>one.in in>two.in in>direct.in one.out>joined.in two.out>joined.in direct.out>joined.in joined.out>out',
    ),
  });
  assert.deepEqual(outputsOf(model, [[0, 'in', 'v']]), ['1.3 out v+v+v']);
});

test('values become text, and an object becomes JSON', () => {
  const output = () => ({ out: ['007', 1.5, 2n, true, { a: [1] }, [1, 2]] });
  const values = outputsOf(once({ output })).map((line) => line.slice(6));
  assert.deepEqual(values, ['007', '1.5', '2', 'true', '{"a":[1]}', '[1,2]']);
});

test('what an arrow function returns by accident does not replace the state', () => {
  const model = hold(1, { state: { held: [{ id: 1 }, { id: 2 }] }, internal: ({ held }) => held.shift() });
  assert.equal(outputsOf(model).at(-1), '2 out {"id":2}');
});

test('random numbers are uniform, and follow the seed', () => {
  const dice = once({ output: (_, { random }) => ({ out: random() }), internal: () => {} });
  const draw = (seed) => outputsOf(dice, [], { seed, until: 2000 }).map((line) => Number(line.split(' ')[2]));
  assert.deepEqual(draw(1), draw(1));
  assert.notDeepEqual(draw(1), draw(2));
  // Four standard deviations of a binomial count.
  assert.ok(Math.abs(draw(1).filter((value) => value < 0.25).length - 500) < 78);
});

test('a failing atomic is named, with its function and place', () => {
  const inside = (more) => () =>
    outputsOf(coupled({ components: { shop: coupled({ components: { till: once(more) } }) } }));
  assert.throws(
    inside({ internal: (state) => state.no.such }),
    /internal\(\) of "shop.till" failed \(wrapper.test.ts:\d+\)/,
  );
  assert.throws(inside({ timeAdvance: () => -1 }), /timeAdvance\(\) of "shop.till" failed: it gave -1/);
  assert.throws(inside({ timeAdvance: () => Number.NaN }), /it gave NaN/);
  assert.throws(inside({ timeAdvance: () => '3' }), /it gave "3"/);
  assert.throws(inside({ output: () => ({ uot: 1 }) }), /no output port "uot". Did you mean "out"/);
  assert.throws(inside({ state: { held: ['x'], n: 0 }, internal: () => ({ held: [] }) }), /a state without "n"/);
  assert.throws(inside({ internal: async () => {} }), /must not be async/);
});

test('every mistake in a model is reported at once', () => {
  const model = coupled({
    inputs: ['in'],
    components: { a: hold(1, { extenral() {} }), b: {} },
    couplings: [
      ['in', 'a.inn'],
      ['aa.out', 'a.in'],
    ],
  });
  assert.throws(
    () => toModel(model),
    ({ problems }) => {
      assert.deepEqual(
        problems.map(({ message }) => message),
        [
          'the model couples "in" to "a.inn", but "a" has no input port "inn". Did you mean "in"?',
          'the model couples "aa.out" to "a.in", but there is no component "aa". Did you mean "a"?',
          'the component "a" has the unknown field "extenral". Did you mean "external"?',
          'the component "b" was not made by atomic() or coupled().',
        ],
      );
      return true;
    },
  );
});
