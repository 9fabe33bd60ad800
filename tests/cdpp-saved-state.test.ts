import assert from 'node:assert/strict';
import { test } from 'node:test';
import { origins } from '../domains/cdpp-wrapper/atomics/durations.js';
import { asModel } from '../domains/cdpp-wrapper/domain-type.js';
import { Atomic, seconds } from '../domains/cdpp-wrapper/index.js';
import { planDrawing } from '../domains/cdpp-wrapper/output/drawing.js';
import { readShares } from '../domains/cdpp-wrapper/partitions/shares.js';
import { partModel } from '../domains/cdpp-wrapper/partitions/split.js';
import { define, space } from '../domains/cdpp-wrapper/testing/models.js';
import { inLockstep, withFiles } from '../domains/cdpp-wrapper/testing/saved-runs.js';
import { runPlainly, runWithRestores, runWithRollbacks } from '../domains/kit/testing/interruptions.js';
import { MILLISECOND, SECOND } from '../schemas/time.js';
import { CLASSES, randomCdpp } from './testing/random-cdpp.js';
import { randomSource } from './testing/random-network.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 25);

/** Each start reads the model again, as another process would. */
const whole = (read, ties) => (context) => {
  const definition = read();
  const space = definition.leaves.find((leaf) => leaf.kind === 'space')?.space;
  const files = { stem: 'm', logTypes: 'I*@XYD', plan: space && planDrawing([space], {}) };
  return asModel(definition, files, ties).start(context);
};

const split = (read, setting) => (context) => {
  const count = Array.isArray(setting) ? setting.length : setting;
  const models = Array.from({ length: count }, (_, index) => {
    const definition = read();
    const settings = { index, scope: 'top', traced: definition.leaves.map(({ id }) => id), keepsCellHistory: true };
    return partModel(definition, readShares(definition, setting), settings);
  });
  return inLockstep(models, context);
};

const input = (milliseconds, value, port = 'in') => ({ time: BigInt(milliseconds) * MILLISECOND, port, value });

async function assertUnchanged(start, options, expected) {
  expected ??= await withFiles(runPlainly, start, options);
  assert.deepEqual(await withFiles(runWithRestores, start, options), expected);
  assert.deepEqual(await withFiles(runWithRollbacks, start, options), expected);
  return expected;
}

const BUILT_IN = `[top]
components : g@Generator q@Queue c@CPU t@Transducer i@QSS2
in : in
out : out
link : out@g in@q link : out@g arrived@t link : out@q in@c link : out@c done@q link : out@c solved@t
link : throughput@t out link : cpuusage@t out link : out@c out link : in in@i link : out@i out link : in out
[g] distribution : exponential mean : 1
[q] preparation : 00:00:00:100
[c] distribution : exponential mean : 1.5
[t] frecuence : 00:00:03:000
[i] x0 : 0 dQRel : 0.5 dQMin : 1`;

for (const ties of ['parallel', 'classic']) {
  test(`the built-in atomics are saved and rolled back: ${ties}`, async () => {
    const inputs = [input(500, '[1,1]'), input(4000, '[-2,0]')];
    const stray = (time) => [{ time, port: 'in', value: '[9,9]' }];
    const start = whole(() => define(BUILT_IN), ties);
    const { seen } = await assertUnchanged(start, { inputs, stray, end: 10n * SECOND });
    assert.ok(seen.length > 40);
  });
}

/** A space whose cell (0,0) takes the model's input. */
const fed = (rules, keys, more = '') =>
  space(
    rules,
    { dim: '(2,2)', in: 'in', out: 'out', link: 'in in@s(0,0) link : told@s(1,1) out', ...keys },
    more,
  ).replace('components : s', 'components : s in : in out : out link : in in@s link : out@s out');

const SPACES = {
  'tuples that are made in the run': fed(
    ['{ [(0,0)!0 + 1, uniform(0,1)] } 100 { t }'],
    {
      initialValue: '[0,0]',
      portInTransition: 'in@s(0,0) taking',
    },
    '[taking]\nrule : { [portValue(thisPort), 1] } 50 { t }',
  ),
  'variables, and the last input': fed(['{ $n + portValue(in) } { $n := $n + 1; } 100 { t }'], {
    stateVariables: 'n',
    stateValues: '0',
  }),
  'values that a rule sends': fed([
    '{ (0,0) + 1 + send(told, time) } 100 { cellpos(0) + cellpos(1) = 2 }',
    '0 100 { t }',
  ]),
  'timers that are started again': fed(['{ (0,0) + (0,1) + 1 } { 40 + randInt(90) } { t }'], {
    delay: 'inertial',
    border: 'wrapped',
    neighbors: '(0,0) (0,1)',
  }),
  'warnings that come once': fed(['{ (0,0) + 1 } 100 { random < 0.8 }'], { neighbors: '(0,0) (0,1) (1,0)' }),
};

for (const [name, model] of Object.entries(SPACES)) {
  test(`a space is saved and rolled back with ${name}`, async () => {
    const inputs = (model.includes('inertial') ? [150] : [150, 150, 420, 420]).map((time) => input(time, String(time)));
    const stray = (time) => ['5', '6'].map((value) => ({ time, port: 'in', value }));
    await assertUnchanged(
      whole(() => define(model)),
      { inputs, stray, end: SECOND },
    );
  });
}

test('a partition remembers what its border cells have shown', async () => {
  const rules = ['{ 1 - (0,0) } 30 { cellpos(1) = 0 }', '{ (0,-1) } { 20 + 10 * cellpos(1) } { t }'];
  const keys = { dim: '(1,4)', delay: 'inertial', neighbors: '(0,0) (0,-1)' };
  const shares = ['s(0,0)..(0,0)', 's(0,1)..(0,3)'].map((text) => ({ models: [], zones: [{ text }] }));
  await assertUnchanged(
    split(() => define(space(rules, keys)), shares),
    { end: 200n * MILLISECOND },
  );
});

test('a partition keeps its promise while a value that a rule has sent is still to leave', async () => {
  const start = split(() => define(SPACES['values that a rule sends']), 2);
  await assertUnchanged(start, { end: 300n * MILLISECOND });
});

test('a history that has been thinned out goes on as it would have', async () => {
  const start = whole(() => define(space(['{ (0,0) + 1 } 1 { t }'])));
  await assertUnchanged(start, { end: 2100n * MILLISECOND, when: (call) => call % 701 === 0 });
});

class Desk extends Atomic {
  static inputs = ['in'];
  static outputs = ['out'];
  waiting = [];
  draw = () => this.random.uniform(0, 1);
  send = this.sendOutput.bind(this);
  externalFunction(message) {
    this.waiting.push(message);
    this.send('out', this.parameters.text(message.value, 'seen'));
    this.holdIn('busy', seconds(1 / 3));
  }
  outputFunction() {
    this.send('out', `${this.phase} ${this.waiting.map(({ number }) => number)} ${this.draw()} ${this.elapsed}`);
  }
}

class Secretive extends Desk {
  #count = 0;
  internalFunction() {
    this.send('out', ++this.#count);
  }
}

class Helpful extends Desk {
  #count = 0;
  internalFunction() {
    this.send('out', ++this.#count);
  }
  saveFunction() {
    return { count: this.#count, waiting: this.waiting };
  }
  restoreFunction({ count, waiting }) {
    this.#count = count;
    this.waiting = waiting;
  }
}

const alone = (type) => () =>
  define('[top]\ncomponents : it@It\nin : in\nout : out\nlink : in in@it\nlink : out@it out', {
    classes: { it: type },
    params: { 'it.1': 'early', 'it.5': 'astray' },
  });

test("a user's class is copied as it is, or by its own functions", async () => {
  const inputs = [input(100, '1'), input(600, '2'), input(1200, '3')];
  const stray = (time) => [{ time, port: 'in', value: '5' }];
  for (const type of [Desk, Helpful]) {
    const { warnings } = await assertUnchanged(whole(alone(type)), { inputs, stray, end: 2n * SECOND });
    assert.equal(warnings.length, 2);
  }
  const engine = whole(alone(Secretive))({ seed: 0 });
  assert.throws(() => engine.save(), /the atomic "it" uses the private field #count.*saveFunction/);
});

test('under classic ties, a timer that is called off at the start leaves no empty round', () => {
  class Stopper extends Atomic {
    static outputs = ['out'];
    initFunction() {
      this.sendOutput('out', 1);
    }
  }
  const model = '[top]\ncomponents : g@Generator s@Stopper\nlink : out@s stop@g\n[g] distribution : constant value : 1';
  const read = () => define(model, { classes: { stopper: Stopper } });
  assert.equal(whole(read, 'classic')({ seed: 0, maxSteps: 10 }).nextTime(), null);
});

test('a duration that was rounded before a save is warned of when it is used after it', async () => {
  class Planner extends Atomic {
    initFunction() {
      this.holdIn('planning', SECOND);
    }
    internalFunction() {
      this.holdIn('working', this.plan ?? SECOND);
      this.plan ??= seconds(4 / 3);
    }
  }
  const read = () => define('[top]\ncomponents : p@Planner', { classes: { planner: Planner } });
  const inNewProcess = (context) => {
    origins.clear();
    return whole(read)(context);
  };
  const { warnings } = await runWithRestores(inNewProcess, { end: 4n * SECOND });
  assert.equal(warnings.filter((text) => /round/.test(text)).length, 1);
});

test('a reseed at the start gives the run of that seed', async () => {
  const noise = () => define(space(['{ uniform(0,1) } 100 { t }'], { dim: '(4,2)' }));
  for (const start of [whole(() => define(BUILT_IN)), whole(noise), split(noise, 2)]) {
    const reseeded = (context) => {
      const engine = start({ ...context, seed: 1 });
      engine.reseed(2);
      return engine;
    };
    const expected = await withFiles(runPlainly, start, { seed: 2, end: 2n * SECOND });
    assert.notDeepEqual(await withFiles(runPlainly, start, { seed: 1, end: 2n * SECOND }), expected);
    assert.deepEqual(await withFiles(runPlainly, reseeded, { end: 2n * SECOND }), expected);
    // Only the first engine is reseeded, so the others get the seed from the saved state.
    let starts = 0;
    const heirs = (context) => (starts++ === 0 ? reseeded(context) : start({ ...context, seed: 1 }));
    assert.deepEqual(await withFiles(runWithRestores, heirs, { end: 2n * SECOND }), expected);
  }
});

for (const manner of ['parallel', 'classic', 'split']) {
  test(`random models give the same outputs and files after restores and rollbacks: ${manner}`, async () => {
    let compared = 0;
    for (let seed = 0; seed < CASES; seed++) {
      const random = randomSource(seed);
      const { model, shares, ...text } = randomCdpp(random);
      const read = () => define(model, { ...text, classes: CLASSES });
      const start = manner === 'split' ? split(read, shares) : whole(read, manner);
      const options = {
        inputs: [input(2, '1'), input(2, '2'), input(5, '0')],
        stray: (time) => [{ time, port: 'in', value: '3' }],
        end: 30n * MILLISECOND,
        calls: 40,
        when: () => random.chance(0.3),
      };
      // Some of these models fail, and some have one share only.
      const expected = await withFiles(runPlainly, start, options).catch(() => undefined);
      if (!expected) continue;
      await assertUnchanged(start, options, expected);
      compared++;
    }
    assert.ok(compared > CASES / 3, `only ${compared} models ran`);
  });
}
