// The CD++ and DEVS/SOA engines round advances alike, and say what would otherwise go wrong in silence.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { Atomic, milliseconds, seconds } from '../../domains/cdpp-wrapper/index.js';
import { modelFromText } from '../../domains/cdpp-wrapper/testing/models.js';
import { atomic, coupled, toModel } from '../../domains/devs-soa-wrapper/index.js';
import { check, run } from '../../index.js';
import { SECOND } from '../../schemas/time.js';
import { configuration, scratch } from '../testing/command.js';

const ticker = (more) =>
  atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, output: () => ({ out: 1 }), internal() {}, ...more });

function cdppTicker(advance, params) {
  class Ticker extends Atomic {
    static outputs = ['out'];
    initFunction() {
      this.holdIn('on', advance(this));
    }
    outputFunction() {
      this.sendOutput('out', 1);
    }
    internalFunction() {
      this.initFunction();
    }
  }
  const text = '[top]\ncomponents : it@Ticker\nout : out\nlink : out@it out\n[spare]\nsize : 1';
  return modelFromText(text, { classes: { Ticker }, params });
}

async function runOf(source) {
  const times = {};
  const onEvent = ({ from, time }) => {
    times[from] = [...(times[from] ?? []), time];
  };
  const { status, error, warnings } = await run(source, { until: 2n * SECOND, transport: 'in-process', onEvent });
  assert.equal(status, 'DONE', error?.message);
  return { times, warnings: warnings.filter((text) => !text.includes('runs alone')) };
}

test('each advance is rounded by itself, half up on its decimal, with one warning for the run', async () => {
  for (const [advance, times] of [
    [2 / 3, [666_666_667n, 1_333_333_334n]],
    [1.0000000075, [1_000_000_008n]],
  ]) {
    const domains = { soa: toModel(ticker({ timeAdvance: () => advance })), cdpp: cdppTicker(() => seconds(advance)) };
    for (const some of [domains, { soa: domains.soa }, { cdpp: domains.cdpp }]) {
      const result = await runOf({ domains: some });
      for (const uri of Object.keys(some)) assert.deepEqual(result.times[uri], times);
      assert.equal(result.warnings.length, 1);
      assert.match(result.warnings[0], /is not whole nanoseconds/);
    }
  }
});

test('exact and random advances get no warning', async () => {
  const domains = {
    tenths: toModel(ticker({ timeAdvance: () => 0.1 + 0.2 })),
    drawn: toModel(ticker({ timeAdvance: (_, context) => context.random() })),
    cdppTenths: cdppTicker(() => milliseconds(300.1)),
    cdppDrawn: cdppTicker(({ random }) => seconds(random.next())),
  };
  assert.deepEqual((await runOf({ domains })).warnings, []);
});

function withParam(t, name, exported) {
  const ticking = (more) =>
    `({ kind: 'atomic', outputs: ['out'], state: {}, output: () => ({ out: 1 }), internal() {}, ${more} })`;
  const domain = `<Domain URI="bell" Type="DEVSSOA" Model="bell.mjs"><Param Name="${name}">1</Param></Domain>`;
  const files = { 'bell.mjs': `export default ${exported(ticking)};`, 'run.xml': configuration([domain]) };
  return path.join(scratch(t, files), 'run.xml');
}

// Each reads `pause`, and says whether that can be seen before the run.
const READERS = [
  [(ticking) => `({ pause = '1' }) => ${ticking('timeAdvance: () => Number(pause)')}`, true],
  [(ticking) => `(given) => ${ticking('timeAdvance: () => Number(given.pause ?? 1)')}`, true],
  [(ticking) => ticking('timeAdvance: (s, c) => Number(c.params.pause ?? 1)'), true],
  [(ticking) => ticking('timeAdvance: (s, { params }) => Number(params.pause ?? 1)'), true],
  [(ticking) => ticking("timeAdvance: (s, c) => (c.time > 0 ? Number(c.params['pau' + 'se'] ?? 1) : 1)"), false],
];

test('a DEVS/SOA parameter that is never read is named once, before the run if that can be known', async (t) => {
  const message = /never read the parameter "puase"\. Did you mean "pause"\?/;
  for (const [exported, isKnown] of READERS) {
    const [wrong, right] = ['puase', 'pause'].map((name) => withParam(t, name, exported));
    const { warnings } = await runOf(wrong);
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], message);
    // A warning from before the run has the place of its <Domain>.
    assert.equal(warnings[0].includes('run.xml:2'), isKnown);
    assert.deepEqual((await runOf(right)).warnings, []);
  }
});

test('parameters can still be copied, and one that is only tested for counts as read', async (t) => {
  for (const advance of ["'pause' in given ? 1 : 2", 'Number(Object.values(structuredClone(given))[0])']) {
    const file = withParam(t, 'pause', (ticking) => `(given) => ${ticking(`timeAdvance: () => ${advance}`)}`);
    assert.deepEqual(await runOf(file), { times: { bell: [SECOND, 2n * SECOND] }, warnings: [] });
  }
});

test('a CD++ parameter that is never read is named, even if its class reads only as it runs', async () => {
  const advance = ({ parameters }) => seconds(parameters.number('pause', 1));
  const warningsFor = async (name) =>
    (await runOf({ domains: { bell: cdppTicker(advance, { [name]: '1' }) } })).warnings;
  assert.deepEqual(await warningsFor('it.pause'), []);
  assert.match((await warningsFor('it.puase')).join(), /^[^,]*"it.puase"\. Did you mean "it.pause"\?$/);
  const [unused] = await check({ domains: { bell: cdppTicker(advance, { 'spare.size': '2' }) } });
  assert.match(unused.message, /never read the parameter "spare.size"/);
});

test('an output function that cannot return anything gets one warning, and a silent one none', async () => {
  const mute = ticker({ output: new Function('return () => { out: 1 }')() });
  const shy = ticker({ output: (_, { time }) => (time > 100 ? { out: 1 } : undefined) });
  const { warnings } = await runOf({ domains: { all: toModel(coupled({ components: { shy, a: mute, b: mute } })) } });
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /output\(\) of "a" never returns anything/);
});
