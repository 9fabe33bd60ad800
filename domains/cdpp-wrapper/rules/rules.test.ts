import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { assertMatches, refusal, run, space } from '../testing/models.js';

/** The value of an expression in the cell (0,0) of a row that holds 7, 1 and `?`. */
function evaluate(expression) {
  const keys = { dim: '(1,3)', neighbors: '(0,-1) (0,0) (0,1) (0,2)', initialRow: '0 7 1 ?', neighborPorts: 'p' };
  const rules = [`{ ~p := ${expression}; } 5 { (0,0) = 7 and time = 0 }`, '{} 5 { t }'];
  const [change = '5 (0,0)~p 7'] = run(space(rules, keys)).changes;
  return change.split(' ')[2];
}

const truthOf = (condition) => evaluate(`ifu(${condition}, 1, 0, ?)`);
const INF = Number.MAX_VALUE;

test('values and functions follow CD++', () => {
  const { atan, cos, cosh, E, log, PI, sin, sinh, sqrt, tan } = Math;
  const cases = {
    '1 + 2 * 3 - 8 / 4 / 2': 6,
    '2*-3 - -(0,1)+(0,0)-1': 1,
    '5. + .5 + -.25 + 1e2': 105.25,
    '0.1 * 100000000': 10000000.149011612,
    '16777217 + 0': 16777216,
    '1 / 0.000000001': '?',
    '(0,-1) + 1': '?',
    '( 0 , +1 )': 1,
    'inf + inf - inf': 0,
    '-inf * 2': -INF,
    'pi + e + golden': PI + E + (1 + sqrt(5)) / 2,
    'truecount * 100 + falsecount * 10 + undefcount': 102,
    'statecount((0,1) + 6) + statecount(?, ~p) + statecount((0,2))': 5,
    'cellpos(0) + cellpos((0,1)) + time': 0,
    'if(? > 1, 2, 3)': 3,
    'trunc(-1.5)': -2,
    'truncupper(-1.5)': -1,
    'round(2.5) * 100 + round(3.5) * 10 + round(-1.5)': 238,
    'fractional(-1.25)': -0.25,
    'remainder(-7, 3)': -1,
    'remainder(7, 0)': '?',
    'abs(-2) + sign(-3) + min(4, 5) + max(10, 20)': 25,
    'min(1, ?)': '?',
    'power(2, -2)': 0.25,
    'power(-2, 2)': '?',
    'power(4, 0.5)': '?',
    'power(?, 0)': '?',
    'sqrt(-1)': '?',
    'ln(0)': '?',
    'exp(1000)': INF,
    'ln(e) + log(1000) + logn(8, 2) + root(27, 3) + sqrt(4)': 12,
    'sin(1) + 2 * cos(1) + 3 * tan(1)': sin(1) + 2 * cos(1) + 3 * tan(1),
    'sec(1) + 2 * cosec(1) + 3 * cotan(1)': 1 / cos(1) + 2 / sin(1) + 3 / tan(1),
    'sech(1) + 2 * cosech(1) + tanh(1) * cosh(1) - sinh(1)': 1 / cosh(1) + 2 / sinh(1),
    'asin(1) + acos(1) + atan(1) + asinh(sinh(2)) + acosh(cosh(2)) + atanh(tanh(2))': 0.75 * PI + 6,
    'tan(pi / 2)': INF,
    'cosec(0)': INF,
    'asin(2)': '?',
    'acotan(1)': 0.75 * PI,
    'asec(-2)': atan(-2 / sqrt(3)) - PI / 2,
    'asech(0.5) + acosech(-2) + acotanh(3)': log(sqrt(1.75) / 0.5) + log(sqrt(6) / 2) + log(2) / 2,
    'fact(5) + comb(5, 2) + gcd(12, 18) + lcm(4, 6)': 148,
    'fact(1.5)': '?',
    'nextprime(13) * 100 + nth_prime(5)': 1711,
    'hip(3, 4) + recttopolar_r(-3, 4) + recttopolar_angle(-1, -1)': 10 + PI / 4,
    'hip(-3, 4)': '?',
    'polartorect_x(2, pi) + polartorect_y(3, pi / 2) + radtodeg(pi) + degtorad(180)': 181 + PI,
    'ctof(100) + ctok(1) + ktoc(275) + ktof(273) + ftoc(50) + ftok(32)': 803,
    'uniform(2, 1)': '?',
    'normal((0,0) + 1, 0)': 8,
    '[1, 2 + 3]!1': 5,
  };
  for (const [expression, expected] of Object.entries(cases)) {
    const value = evaluate(expression);
    assert.ok(value === expected || Math.abs(value - expected) < 1e-7, `${expression} gave ${value}, not ${expected}`);
  }
});

test('comparisons have a tolerance, and their own rules for undefined values', () => {
  // For: within the tolerance, less, one undefined, both undefined.
  const table = { '=': '1001', '!=': '0110', '<': '11?0', '>': '00?0', '<=': '11?1', '>=': '10?1' };
  const pairs = [
    ['0', '0.000000001'],
    ['(0,1)', '2'],
    ['(0,2)', '2'],
    ['(0,2)', '(0,-1)'],
  ];
  for (const [operator, truths] of Object.entries(table)) {
    assert.equal(pairs.map(([a, b]) => truthOf(`${a} ${operator} ${b}`)).join(''), truths, operator);
  }
});

test('predicates are false for undefined values, and 1 is a prime where 2 is not', () => {
  const truths = (name) => ['1', '2', '9', '-3', '2.5', '?'].map((value) => truthOf(`${name}(${value})`)).join('');
  const expected = { even: '010000', odd: '101100', isint: '111100', isprime: '100000', isundefined: '000001' };
  for (const [name, row] of Object.entries(expected)) assert.equal(truths(name), row, name);
});

test('any condition has the value that three-valued logic gives, read from left to right', () => {
  const leaves = { t: 1, '1 = 2': 0, '(0,2) < 1': 0.5 };
  const connectives = {
    and: Math.min,
    or: Math.max,
    xor: (a, b) => (a === 0.5 || b === 0.5 ? 0.5 : Number(a !== b)),
    imp: (a, b) => Math.max(1 - a, b),
    eqv: (a, b) => Number(a === b),
  };
  const { chain } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...Object.entries(leaves)),
      tie('term').map(([text, truth]) => [`not ${text}`, 1 - truth]),
      tie('chain').map(([text, truth]) => [`(${text})`, truth]),
    ),
    chain: fc
      .tuple(
        tie('term'),
        fc.array(fc.tuple(fc.constantFrom(...Object.keys(connectives)), tie('term')), { maxLength: 3 }),
      )
      .map(([first, rest]) => rest.reduce(([a, x], [op, [b, y]]) => [`${a} ${op} ${b}`, connectives[op](x, y)], first)),
  }));
  const agrees = fc.property(chain, ([text, truth]) => {
    assert.equal(truthOf(text), truth === 0.5 ? '?' : String(truth));
    assert.equal(evaluate(`if(${text}, 1, 0) + if(not (${text}), 2, 0)`), { 1: '1', 0: '2', 0.5: '0' }[truth]);
  });
  fc.assert(agrees, { seed: 1, numRuns: 200 });
});

test('a rule computes its delay, then its assignments in order, then its result', () => {
  const rules = ['{ $a + $b } { $a := $a + 1; $b := $a * 10; } { $a * 100 } { (0,0) = 0 }', '{(0,0)} 1 {t}'];
  assert.deepEqual(run(space(rules, { stateVariables: 'a b', stateValues: '2 0' })).changes, ['200 (0,0) 33']);
});

test('a delay is truncated after its literals are rounded, and must be a number from zero up', () => {
  assert.deepEqual(run(space(['1 { 0.7 * 1000 } { t }'])).changes, ['699 (0,0) 1']);
  assert.deepEqual(run(space(['1 inf { t }'])).changes, []);
  assert.throws(() => run(space(['1 { ? } { t }'])), /cell s\(0,0\): the rule at m.ma:12 gives the delay \?/);
  assert.throws(() => run(space(['1 -5 { t }'])), /gives the delay -5/);
});

test('with no true rule the run ends, unless a condition was undefined or random', () => {
  const keys = { dim: '(1,2)', neighbors: '(0,0) (0,1)', initialRowValue: '0 34' };
  assert.throws(
    () => run(space(['5 250 { (0,0) < 5 }', '5 1 { (0,1) = ? }'], keys)),
    /cell s\(0,0\): no rule is true in \[r\] \(m.ma:11\) at 00:00:00:250, with \(0,0\)=5 \(0,1\)=5\./,
  );
  for (const condition of ['? > 1', 'random > 2']) {
    const { changes, warnings } = run(space([`1 1 { ${condition} }`], keys));
    assert.deepEqual(changes, []);
    assertMatches(warnings, [/no rule is true/]);
  }
});

test('a stray word ends the rules, with a warning', () => {
  const { changes, warnings } = run(space(['0 1 { (0,0) = 1 or ? > 1 } oops', '1 1 { t }']));
  assert.deepEqual(changes, []);
  assert.match(warnings[0], /^m.ma:12: the stray word at "oops.* 1 later rule\(s\) are lost/);
});

test('an undeclared name is a warning at first, and an error when it is evaluated', () => {
  const rules = [
    '1 1 { (0,0) = 5 and (0,1) = 1 }',
    '{ $x } 1 { (0,0) = 6 }',
    '{ ~q := 1; } 1 { (0,0) = 7 }',
    '0 1 {t}',
  ];
  assertMatches(run(space(rules)).warnings, [/:12: \(0,1\) is not a neighbour/, /:13: "x" is not/, /:14: "q" is not/]);
  for (const [index, initialValue] of ['5', '6', '7'].entries()) {
    assert.throws(() => run(space(rules, { initialValue })), new RegExp(`cell s\\(0,0\\): m.ma:${12 + index}: `));
  }
});

test('each bad rule is reported with its line and text', () => {
  const rules = ['1 1 { trucount = 1 }', '1 1 { 1 }', '{ 1 < 2 } 1 { t }', '{ min(1) } 1 { t }', '1 1 { 1 < 2 < 3 }'];
  assertMatches(refusal(space([...rules, '1 1 { (0,0) = }', '1 100'])), [
    /^m.ma:12: unknown name "trucount", in "1 1 { trucount = 1 }". Did you mean "truecount"/,
    /^m.ma:13: a value stands where a condition is needed/,
    /^m.ma:14: a condition stands where a value is needed/,
    /^m.ma:15: min takes 2/,
    /^m.ma:16: expected "}", but found "<"/,
    /^m.ma:17: expected a value, but found "}"/,
    /^m.ma:18: expected "{", but the rules end/,
  ]);
});

test('long expressions and long sections run, and deep ones are refused', () => {
  assert.equal(evaluate(Array(5000).fill('(0,1)').join(' + ')), '5000');
  assert.equal(truthOf(Array(5000).fill('(0,1) = 2').join(' or ')), '0');
  assert.equal(evaluate(`${'1 + 1 / abs('.repeat(199)}1${')'.repeat(199)}`).slice(0, 5), '1.618');
  const many = Array.from({ length: 1000 }, (_, n) => `${n + 1} 1 { (0,0) = ${n} }`);
  assert.equal(run(space([...many, '{(0,0)} 1 {t}'])).changes.at(-1), '1000 (0,0) 1000');
  for (const deep of ['('.repeat(50_000), 'not '.repeat(50_000), `${'t and t or '.repeat(5000)}t`]) {
    assertMatches(refusal(space([`1 1 { ${deep} }`])), [/nested deeper than the limit of 200/]);
  }
});

test('cells can hold tuples', () => {
  const rules = ['{ [(0,0)!0 + 1, (0,0)!1] } 10 { (0,0) != [3, 9] and statecount(0) = 0 }', '{(0,0)} 1 {t}'];
  assert.deepEqual(run(space(rules, { initialValue: '[1,9]' })).changes, ['10 (0,0) [2,9]', '20 (0,0) [3,9]']);
  assert.throws(() => run(space(['{ (0,0) + 1 } 1 {t}'], { initialValue: '[1,9]' })), /not the tuple \[1,9\]/);
});

test('no text of the model reaches the generated code', (t) => {
  const compiled = t.mock.method(globalThis, 'Function');
  const keys = { stateVariables: 'zzvar', neighborPorts: 'zzport' };
  const rules = ['{ ~zzport := $zzvar + $zzno + portvalue(zzin) + send(zzout, 1); } 1 { (0,0) = 1 }', '0 1 { t }'];
  run(space(rules, keys).replace(/\b[sr]\b/g, 'zz$&'));
  assert.equal(compiled.mock.callCount(), 1);
  assert.doesNotMatch(compiled.mock.calls[0].arguments.join(), /zz|m\.ma/);
});
