import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { assertMatches, refusal, run, space } from '../testing/models.js';

/** One cell that starts at 7, with inputs `a` and `b` and the outputs `o` and `sent`. */
const linked = (delay, more = '', rules = '{(0,0)} 100 {t}') => `[top]
components : s  in : a b  out : o sent
link : a a@s  link : b b@s  link : o@s o  link : sent@s sent
[s]
type : cell  dim : (1,1)  delay : ${delay}  border : nowrapped  defaultDelayTime : 100  initialValue : 7
neighbors : s(0,0)  localTransition : r  in : a b  out : o sent
link : a a@s(0,0)  link : b b@s(0, 0)  link : out@s(0,0) o  link : sent@s(0,0) sent
${more}
[r] rule : ${rules}`;

const inputs = (...events) => events.map((event) => `0:0:0:${event}`).join('\n');
const changesFor = (delay, ...events) => run(linked(delay), { events: inputs(...events) }).outputs.slice(1);

test('transport delay compares with the last output, and cancels nothing', () => {
  assert.deepEqual(changesFor('transport', '200 a 5', '250 a 7'), ['300 o 5']);
  assert.deepEqual(changesFor('transport', '200 a 5', '250 a 5'), ['300 o 5', '350 o 5']);
  assert.deepEqual(changesFor('transport', '200 a 5', '250 a 6'), ['300 o 5', '350 o 6']);
});

test('inertial delay compares with the last computed value, and restarts its timer', () => {
  assert.deepEqual(changesFor('inertial', '200 a 5', '250 a 7'), ['350 o 7']);
  assert.deepEqual(changesFor('inertial', '200 a 5', '250 a 5'), ['300 o 5']);
  assert.deepEqual(changesFor('inertial', '200 a 5', '250 a 6'), ['350 o 6']);
  assert.deepEqual(changesFor('inertial', '200 a 5', '300 a 6'), ['300 o 5', '400 o 6']);
});

test('a short delay overtakes a long one, and outputs due together keep their order', () => {
  const model = linked(
    'transport',
    'portInTransition : a@s(0,0) p [p] rule : {portValue(a)} {portValue(thisPort)} {t}',
  );
  const { outputs } = run(model, { events: inputs('0 a 90', '10 a 20', '40 a 50', '50:0.5 a 3') });
  assert.deepEqual(outputs, ['0 o 7', '30 o 20', '53.5 o 3', '90 o 90', '90 o 50']);
});

test('a cell handles one input in a round, and remembers the others', () => {
  const ports = 'portInTransition : a@s(0,0) p [p] rule : { portValue(a) * 10 + portValue(b) } 1 {t}';
  const events = inputs('5 a 1', '10 b 2', '10 a 3');
  const { outputs, warnings } = run(linked('transport', ports), { events });
  assert.deepEqual(outputs, ['0 o 7', '6 o ?', '11 o 32']);
  assertMatches(warnings, [/cell s\(0,0\) at 00:00:00:010: 2 inputs .* "a", "b"/]);
  assert.throws(() => run(linked('inertial', ports), { events }), /inertial delay can take only one/);
  assertMatches(refusal(linked('transport'), { events: '0:0:0:1 a hot' }), [/^m.ev:1: "hot" is not a number/]);
});

test('send fires wherever it is evaluated, once, and is worth 0', () => {
  const rules = `1 1 { 1 = 2 and send(sent, 1) = 0 }
    rule : { if(t, 7, send(sent, 2)) + send(sent, 3) } 1 { t }`;
  assert.deepEqual(run(linked('transport', '', rules)).outputs, ['0 o 7', '0 sent 1', '0 sent 2', '0 sent 3']);
  assert.deepEqual(run(linked('transport', '', '1 1 { send(sent, 1) > ? }')).outputs, ['0 o 7', '0 sent 1']);
  assert.deepEqual(run(linked('transport', '', '{ send(sent, 4); } 1 { t }')).outputs, ['0 o 7', '0 sent 4']);
  assert.throws(() => run(linked('transport', '', '{ send(other, 1) } 1 { t }')), /"other", which no link leaves/);
});

test('the rules of an else section run, but their result is lost', () => {
  const more = 'portInTransition : a@s(0,0) p [p] rule : 1 1 { 1 = 2 } else : q [q] rule : { send(sent, 9) } 1 { t }';
  const { outputs, warnings } = run(linked('transport', more), { events: inputs('5 a 1') });
  assert.deepEqual(outputs, ['0 o 7', '5 sent 9']);
  assertMatches(warnings, [/results of \[q\] are lost/]);
});

test('ports not named keep their value, and an inertial cell outputs them all', () => {
  const changes = (delay) => run(space(['{ ~q := (0,0)~p + 1; } 10 { t }'], { delay, neighborPorts: 'p q' })).changes;
  assert.deepEqual(changes('transport'), ['10 (0,0)~q 1']);
  assert.deepEqual(changes('inertial'), ['10 (0,0) 0', '10 (0,0)~p 0', '10 (0,0)~q 1']);
});

test('zero delay gives further rounds at one time, and a cell that hears nothing sleeps', () => {
  const keys = { dim: '(1,3)', neighbors: '(0,-1) (0,0)', initialRowValue: '0 100' };
  const { cells } = run(space(['1 0 { (0,-1) = 1 }', '9 1 { time > 0 }', '{(0,0)} 1 {t}'], keys));
  assert.deepEqual(cells.slice(3), ['0 (0,1) 1', '0 (0,2) 1']);
  assert.throws(() => run(space(['{ 1 - (0,0) } 0 { t }'])), /time does not advance.*"s"/);
});

test('a later zone wins, also in the first row and column', () => {
  const zone = 'a { (0,0)..(1,1) (5,5) } zone : b {(1, 1) .. (1,2)}';
  const { changes, warnings } = run(
    space(['1 1 {t}'], { dim: '(2,3)', zone }, '[a] rule : 2 1 {t} [b] rule : 3 1 {t}'),
  );
  assert.equal(changes.map((change) => change.at(-1)).join(''), '221233');
  assertMatches(warnings, [/"\(5,5\)" that are outside/]);
});

test('spaces couple with each other and with atomics', () => {
  const cells = (name, rule, links) => `[${name}] type : cell dim : (2,2) delay : transport border : wrapped
    defaultDelayTime : 10 initialValue : 0 neighbors : (0,0) (1,1) neighborPorts : x in : in out : out
    link : ${links} localTransition : ${name}-rules [${name}-rules] rule : ${rule}`;
  const model = `[top] components : g@Generator a b out : out link : out@g in@a link : out@a in@b link : out@b out
    [g] distribution : constant value : 1 initial : 3
    ${cells('a', '{ ~x := (1,1) * 2; } 100 {t}', 'in in@a(0,0) out_x@a(1,1) out')}
    ${cells('b', '{(0,0)} 1 {t}', 'in in@b(0,1) out@b(0,1) out')}`;
  assert.deepEqual(run(model, { until: 1500 }).outputs, ['0 out 0', '120 out 6', '1120 out 8']);
});

const geometries = fc.integer({ min: 2, max: 4 }).chain((axes) => {
  const position = (min, max) => fc.array(fc.integer({ min, max }), { minLength: axes, maxLength: axes });
  const offsets = fc.array(position(-4, 4), { maxLength: 45, size: 'max' });
  return fc.tuple(position(1, axes === 2 ? 12 : 3), offsets, fc.boolean(), fc.constantFrom('transport', 'inertial'));
});

test('any neighbourhood in any shape sees what a direct computation sees', () => {
  const agrees = fc.property(geometries, ([sizes, others, wrapped, delay]) => {
    const offsets = [...new Map([sizes.map(() => 0), ...others].map((offset) => [`${offset}`, offset])).values()];
    const positions = sizes.reduce(
      (all, size) => all.flatMap((p) => Array.from({ length: size }, (_, i) => [...p, i])),
      [[]],
    );
    const terms = offsets.map((offset, k) => `if((${offset}) = ?, 1, (${offset})) * ${k + 1}`);
    const rule = `{ remainder(${terms.join(' + ')} + statecount(2) + undefcount + cellpos(1), 5) } 1 { t }`;
    const border = wrapped ? 'wrapped' : 'nowrapped';
    const neighbors = offsets.map((offset) => `(${offset})`).join(' ');
    const { changes } = run(space([rule], { dim: `(${sizes})`, border, delay, neighbors }), { until: 4 });

    let values = new Map(positions.map((position) => [`${position}`, 0]));
    const expected = [];
    for (let time = 1; time <= 4; time++) {
      const next = new Map();
      for (const position of positions) {
        const seen = offsets.map((offset) => {
          const other = position.map((at, k) =>
            wrapped ? (at + offset[k] + 4 * sizes[k]) % sizes[k] : at + offset[k],
          );
          return values.get(`${other}`);
        });
        const counted = seen.filter((value) => value === 2 || value === undefined).length;
        const value = seen.reduce((sum, one, k) => sum + (one ?? 1) * (k + 1), counted + position[1]) % 5;
        if (value !== values.get(`${position}`)) expected.push(`${time} (${position}) ${value}`);
        next.set(`${position}`, value);
      }
      values = next;
    }
    assert.deepEqual(changes, expected);
  });
  fc.assert(agrees, { seed: 2, numRuns: 100 });
});
