import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { Atomic } from '../../domains/cdpp-wrapper/index.js';
import { modelFromText } from '../../domains/cdpp-wrapper/testing/models.js';
import { atomic, toModel } from '../../domains/devs-soa-wrapper/index.js';
import { registry } from '../../domains/registry.js';
import { replayDomain } from '../../gateway/launch/replay-domain.js';
import { resume, run, serve } from '../../index.js';
import { DomainLost } from '../../schemas/domain.js';
import { SECOND } from '../../schemas/time.js';
import { configuration, csvRows, read, scratch } from '../testing/command.js';

const until = 20n * SECOND;

/** CD++ generators by name, each on a port of that name. */
const generators = (...names) =>
  [
    `[top]\ncomponents : ${names.map((name) => `${name}@Generator`).join(' ')}\nout : ${names.join(' ')}`,
    ...names.map((name) => `link : out@${name} ${name}`),
    ...names.map(
      (name) => `[${name}]\ndistribution : ${name === 'steady' ? 'constant\nvalue' : 'exponential\nmean'} : 2`,
    ),
  ].join('\n');

const FILES = {
  'a.ma': generators('a'),
  'b.ma': generators('b'),
  'ab.ma': generators('a', 'b'),
  'a-steady.ma': generators('a', 'steady'),
  'b-steady.ma': generators('b', 'steady'),
  'dice.mjs': `const die = { kind: 'atomic', outputs: ['out'], state: {}, timeAdvance: () => 1,
      output: (s, c) => ({ out: c.random() }), internal() {} };
    export default ({ names }) => ({ kind: 'coupled', outputs: [...names],
      components: Object.fromEntries([...names].map((name) => [name, die])),
      couplings: [...names].map((name) => [name + '.out', name]) });`,
};
const cdpp = (uri, model, more = '') => `<Domain URI="${uri}" Type="DCDpp" Model="${model}.ma" ${more}/>`;
const dice = (uri, names, more = '') =>
  `<Domain URI="${uri}" Type="DEVSSOA" Model="dice.mjs" ${more}><Param Name="names">${names}</Param></Domain>`;

/** What left each port, by `domain.port`. */
async function outputsOf(source, options = {}) {
  const outputs = {};
  const onEvent = ({ from, fromPort, time, value }) => {
    outputs[`${from}.${fromPort}`] = [...(outputs[`${from}.${fromPort}`] ?? []), `${time} ${value}`];
  };
  const { status, error } = await run(source, { until, transport: 'in-process', onEvent, ...options });
  assert.equal(status, 'DONE', error?.message);
  return outputs;
}

const fileOf = (t, domains) => path.join(scratch(t, { ...FILES, 'run.xml': configuration(domains) }), 'run.xml');
const outputsIn = (t, domains, options) => outputsOf(fileOf(t, domains), options);

/** The outputs of a model that is stepped by hand, with no run to change its seed. */
function stepped(model, port) {
  const engine = model.start({ seed: 0, maxSteps: 10 });
  const outputs = [];
  for (let time = engine.nextTime(); time <= until; time = engine.nextTime()) {
    for (const output of engine.output(time)) if (output.port === port) outputs.push(`${time} ${output.value}`);
    engine.transition(time, []);
  }
  return outputs;
}

test('two CD++ domains of one model draw other numbers, in whatever order they stand', async (t) => {
  const domains = [cdpp('east', 'a'), cdpp('west', 'a')];
  const outputs = await outputsIn(t, domains);
  assert.notDeepEqual(outputs['east.a'], outputs['west.a']);
  assert.deepEqual(await outputsIn(t, domains.toReversed()), outputs);
});

test('CD++ domains that share no stream keep the numbers of the bare engine', async (t) => {
  const outputs = await outputsIn(t, [cdpp('east', 'a-steady'), cdpp('west', 'b-steady')]);
  assert.deepEqual(outputs['east.a'], stepped(modelFromText(FILES['a.ma']), 'a'));
  assert.deepEqual(outputs['west.b'], stepped(modelFromText(FILES['b.ma']), 'b'));
});

test('only what can draw counts as a stream: rules with a random function, and classes that reach `random`', () => {
  const names = (text, classes) => modelFromText(text, { classes }).start({ seed: 0 }).unscoped?.names;
  const space = (result) =>
    `[top]\ncomponents : field\n[field]\ntype : cell\ndim : (2,2)\ndelay : transport\ndefaultDelayTime : 1
     border : wrapped\nneighbors : (0,0)\ninitialValue : 0\nlocalTransition : r\n[r]\nrule : { ${result} } 100 { t }`;
  assert.deepEqual([names(space('uniform(0, 1)')), names(space('1'))], [['cdpp:field'], undefined]);
  const toss = (owner) => owner.random.next();
  class Plain extends Atomic {
    limit = this.parameters.number('limit', 1);
  }
  class Direct extends Plain {
    internalFunction() {
      this.random.next();
    }
  }
  class Heir extends Direct {}
  class Helped extends Atomic {
    internalFunction() {
      toss(this);
    }
  }
  const model = '[top]\ncomponents : p@Plain d@Direct i@Heir h@Helped';
  assert.deepEqual(names(model, { Plain, Direct, Heir, Helped }), ['cdpp:d', 'cdpp:i', 'cdpp:h']);
});

test('Scope and partitions give the pieces of a CD++ model the numbers of the whole, beside a twin too', async (t) => {
  const twin = cdpp('twin', 'a');
  const whole = await outputsIn(t, [cdpp('shop', 'ab'), twin]);
  const cut = await outputsIn(t, [cdpp('left', 'a', 'Scope="shop"'), cdpp('shop', 'b'), twin]);
  assert.deepEqual([cut['left.a'], cut['shop.b'], cut['twin.a']], [whole['shop.a'], whole['shop.b'], whole['twin.a']]);
  assert.deepEqual(await outputsIn(t, [cdpp('shop', 'ab', 'Partitions="2"'), twin]), whole);
});

test('Scope gives the pieces of a DEVS/SOA model the numbers of the whole', async (t) => {
  const whole = await outputsIn(t, [dice('table', 'ab')]);
  const cut = await outputsIn(t, [dice('left', 'a', 'Scope="table"'), dice('table', 'b')]);
  assert.deepEqual([cut['left.a'], cut['table.b']], [whole['table.a'], whole['table.b']]);
  assert.notDeepEqual((await outputsIn(t, [dice('left', 'a')]))['left.a'], whole['table.a']);
});

test('pieces of one scope are warned of a stream that they share, and partitions are not', async (t) => {
  for (const [domains, count] of [
    [[dice('left', 'a', 'Scope="table"'), dice('table', 'ab')], 1],
    [[dice('left', 'a', 'Scope="table"'), dice('table', 'b')], 0],
    [[cdpp('left', 'a', 'Scope="table"'), cdpp('table', 'ab', 'Partitions="2"')], 1],
    [[cdpp('table', 'ab', 'Partitions="2"'), cdpp('twin', 'a')], 0],
  ]) {
    const { warnings } = await run(fileOf(t, domains), { until, transport: 'in-process' });
    const found = warnings.filter((warning) => warning.includes('have the scope "table" and a random stream'));
    assert.equal(found.length, count, domains.join());
  }
});

const ticker = (output) => atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, output, internal() {} });
const die = ticker((_, context) => ({ out: context.random() }));

test('models without a name share no stream, and keep their numbers beside one that cannot draw', async () => {
  const twins = await outputsOf({ domains: { x: toModel(die), y: toModel(die) } });
  assert.notDeepEqual(twins['x.out'], twins['y.out']);
  const clock = ticker((_, context) => ({ out: context.time }));
  const mixed = await outputsOf({ domains: { x: toModel(die), y: toModel(clock) } });
  assert.deepEqual(mixed['x.out'], stepped(toModel(die, { name: 'top' }), 'out'));
});

test('a twin that is started again for its seed does not repeat its warning', async () => {
  const model = toModel(die);
  const start = (context) => {
    context.warn('the die is worn.');
    return model.start(context);
  };
  const { warnings } = await run({ domains: { x: { ...model, start }, y: model } }, { until });
  assert.equal(warnings.filter((warning) => warning.includes('worn')).length, 1);
});

test('a hosted domain is told apart from a local one of the same default scope', async (t) => {
  const server = await serve({ far: toModel(die) });
  t.after(() => server.close());
  const far = server.addressOf('far');
  const sink = toModel(atomic({ inputs: ['in'], state: {}, timeAdvance: () => Infinity, external() {} }));
  const links = [{ from: { uri: far, port: 'out' }, to: { uri: 'sink', port: 'in' } }];
  const outputs = await outputsOf({ domains: { near: toModel(die), sink }, links });
  assert.equal(outputs[`${far}.out`].length, 20);
  assert.notDeepEqual(outputs[`${far}.out`], outputs['near.out']);
});

test('a twin that is lost comes back with its own seed', async (t) => {
  const model = toModel(die);
  let isSpared = false;
  const fragile = {
    ...model,
    start(context) {
      const engine = model.start(context);
      const transition = (time, bag) => {
        if (time < 9n * SECOND || isSpared) return engine.transition(time, bag);
        isSpared = true;
        throw new DomainLost('fell over.');
      };
      return { ...engine, transition };
    },
  };
  const outputs = await outputsOf({ domains: { x: fragile, y: model } }, { out: scratch(t), report: false });
  assert.ok(isSpared);
  assert.deepEqual(outputs, await outputsOf({ domains: { x: model, y: model } }));
});

test('a twin that joins is reseeded alone, and a resumed run and a replay find the same seeds', async (t) => {
  const file = fileOf(t, [cdpp('east', 'a'), cdpp('west', 'a'), cdpp('first', 'b')]);
  const [folder, out] = [path.dirname(file), scratch(t)];
  const spec = { uri: 'late', type: 'DCDpp', model: 'b.ma', folder, params: {} };
  const stopping = new AbortController();
  const options = { until, transport: 'in-process', report: false, out, realtime: 1e-6, signal: stopping.signal };
  const onStart = ({ change }) => change({ at: SECOND, join: [{ uri: 'late', spec }] }).finally(() => stopping.abort());
  assert.equal((await run(file, { ...options, onStart })).status, 'ABORTED');
  const { status, warnings } = await resume(out, { realtime: 1e9 });
  assert.equal(status, 'DONE');
  assert.doesNotMatch(warnings.join(), /same random numbers/);

  const rows = csvRows(read(out, 'events.csv'));
  const gaps = (uri) => rows.filter((row) => row[2] === uri).map(([time]) => time.split(':').at(-1));
  assert.equal(gaps('first').length, stepped(modelFromText(FILES['b.ma']), 'b').length);
  assert.notDeepEqual(gaps('late').slice(0, 3), gaps('first').slice(0, 3));
  assert.notDeepEqual(gaps('east'), gaps('west'));
  for (const uri of ['east', 'late']) {
    const settings = {
      registry,
      transport: 'in-process',
      signal: new AbortController().signal,
      onChangedFile: assert.fail,
    };
    assert.ok((await replayDomain(out, uri, settings)).outputs > 2);
  }
});
