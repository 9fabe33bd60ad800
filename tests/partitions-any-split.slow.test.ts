import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planDrawing } from '../domains/cdpp-wrapper/output/drawing.js';
import { Recorder } from '../domains/cdpp-wrapper/output/recorder.js';
import { merge } from '../domains/cdpp-wrapper/partitions/merge.js';
import { Part } from '../domains/cdpp-wrapper/partitions/part.js';
import { readShares } from '../domains/cdpp-wrapper/partitions/shares.js';
import { partModel, splitModel } from '../domains/cdpp-wrapper/partitions/split.js';
import { Wiring } from '../domains/cdpp-wrapper/partitions/wiring.js';
import { ParallelSimulation } from '../domains/cdpp-wrapper/simulation/parallel-simulation.js';
import { savingOf } from '../domains/cdpp-wrapper/simulation/saving.js';
import { define, modelFromText, space, textSink } from '../domains/cdpp-wrapper/testing/models.js';
import { relay } from '../domains/kit/relay.js';
import { Partitions } from '../gateway/split/partitions.js';
import { CLASSES, randomCdpp } from './testing/random-cdpp.js';
import { randomSource, TICK } from './testing/random-network.js';
import { recklessLeads } from './testing/rewinding-split.js';
import { runWithoutIo } from './testing/without-io.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 300);
const END = 40n * TICK;
const MAX_STEPS = 30;
const SETTINGS = { seed: 5, maxSteps: MAX_STEPS, warn() {} };
const PEER = '[top]\ncomponents : h@Hasher\nin : x\nout : a b\nlink : x x@h\nlink : a@h a\nlink : b@h b';

function recording(definition) {
  const [out, log, grids] = [textSink(), textSink(), textSink()];
  const space = definition.leaves.find((leaf) => leaf.kind === 'space')?.space;
  const plan = space && planDrawing([space], {});
  const recorder = new Recorder({ out, log, grids: plan && { plan, sink: grids } });
  const files = () => {
    recorder.close();
    return { out: out.text, log: log.text, grids: grids.text };
  };
  return { recorder, files };
}

/** Links between the model, `m`, and another domain. */
function randomLinks({ chance, pick }) {
  const ends = ['m.OUT peer.x', 'peer.a m.in', 'm.aux peer.x', 'peer.b m.In', 'm.out m.in'].filter(() => chance(0.4));
  return ends.map((text) => {
    const [from, to] = text.split(' ').map((end) => ({ uri: end.split('.')[0], port: end.split('.')[1] }));
    return { from, to, delay: from.uri === to.uri ? 4n * TICK : pick([0n, 0n, TICK]) };
  });
}

async function runWhole(read, links) {
  const definition = read();
  const { recorder, files } = recording(definition);
  const ports = { inputs: ['in'], outputs: ['out', 'aux'], ignoreCase: true };
  let rounds = 0;
  const start = () => {
    const simulation = new ParallelSimulation(definition, { ...SETTINGS, recorder });
    const transition = simulation.transition.bind(simulation);
    simulation.transition = (time, bag) => {
      if (++rounds > 1500 || bag.length > 100) throw new Error('time does not advance fast enough');
      transition(time, bag);
    };
    return simulation;
  };
  const domains = { m: { ports, start }, peer: modelFromText(PEER, { classes: CLASSES }) };
  const { events } = await runWithoutIo({ domains, links }, { end: END, maxSteps: MAX_STEPS });
  return { events, ...files() };
}

/** Each part reads the model for itself, as in a process of its own. */
async function runSplit(read, links, setting, random, optimistic) {
  const whole = read();
  const shares = readShares(whole, setting);
  if (!shares) return undefined;
  const split = splitModel(whole, shares, { uri: 'm' }, { traced: [] });
  const partitions = new Partitions(new Map([['m', split]]));
  const traces = split.parts.map(textSink);
  const parts = split.parts.map(({ spec }, index) => {
    const definition = read();
    const own = readShares(definition, setting);
    const start = ({ effect }) => {
      const options = { ...SETTINGS, records: new Recorder({ trace: traces[index], effect }), traces: () => true };
      const part = new Part(new Wiring(definition, own), index, options);
      return Object.assign(part, savingOf(part, definition));
    };
    return [spec.uri, { ports: partModel(definition, own, spec.part).ports, start }];
  });
  const domains = { ...Object.fromEntries(parts), peer: modelFromText(PEER, { classes: CLASSES }) };
  const expanded = partitions.expand({ domains: [], links });
  for (const uri of partitions.relaysIn(expanded.links)) domains[uri] = relay;
  const result = await runWithoutIo(
    { domains, links: expanded.links },
    { end: END, maxSteps: MAX_STEPS, random, optimistic },
  );
  const rollbacks = result.exchanges.filter(({ reply }) => reply.ahead?.undone > 0).length;

  const events = [];
  const filter = partitions.filter((event) => events.push(event));
  for (const event of result.events) filter.pass(event);
  filter.flush();
  const { recorder, files } = recording(whole);
  const lines = traces.map(async function* ({ text }) {
    for (const line of text.trimEnd().split('\n')) yield JSON.parse(line);
  });
  await merge(new Wiring(whole, shares), lines, recorder);
  return { files: { events, ...files() }, crossings: result.events.length - events.length, rollbacks };
}

// The time manager ends a run in which a part breaks a promise, so this holds the promises to account as well.
test('a random model gives the same events and files whole, on 2 and 4 partitions, cut at random, and run ahead', async () => {
  const seen = { runs: 0, crossings: 0, events: 0, rollbacks: 0 };
  for (let seed = 1; seed <= CASES; seed++) {
    const random = randomSource(seed);
    const { model, shares, ...text } = randomCdpp(random);
    const read = () => define(model, { ...text, classes: CLASSES });
    const links = randomLinks(random);
    const expected = await runWhole(read, links).catch((error) => {
      assert.match(error.message, /still in a loop|does not advance/, `seed ${seed}: ${error.message}\n${model}`);
    });
    for (const setting of expected ? [2, 4, shares] : []) {
      const context = `seed ${seed}, split as ${JSON.stringify(setting)}:\n${model}`;
      const optimistic = seed % 3 === 0 ? recklessLeads(random) : undefined;
      const actual = await runSplit(read, links, setting, random, optimistic).catch((error) => {
        assert.fail(`${error.stack}\n${context}`);
      });
      if (!actual) continue;
      for (const [name, value] of Object.entries(expected)) {
        assert.deepEqual(actual.files[name], value, `the ${name} differ with ${context}`);
      }
      seen.runs++;
      seen.rollbacks += actual.rollbacks;
      seen.crossings += actual.crossings;
      seen.events += expected.events.length;
    }
  }
  assert.ok(seen.runs > 2 * CASES && seen.crossings > 20 * CASES && seen.events > 10 * CASES, JSON.stringify(seen));
  assert.ok(seen.rollbacks > CASES / 3, `only ${seen.rollbacks} rollbacks under Type="O"`);
});

test('a cell that calls off its change still wakes neighbours in another partition, if they draw random numbers', async () => {
  const rules = ['{ randInt(5) } { 1 } { random < 0.4 }', '{ randInt(5) } 3 { random < 0.8 }', '{ (0,0) } 2 { t }'];
  const model = space(rules, { dim: '(1,8)', delay: 'inertial', border: 'wrapped', neighbors: '(0,-1) (0,0) (0,1)' });
  const read = () => define(model);
  const expected = await runWhole(read, []);
  assert.ok(expected.log.includes('00:00:00:03'));
  assert.deepEqual((await runSplit(read, [], 4, randomSource(1))).files, expected);
});
