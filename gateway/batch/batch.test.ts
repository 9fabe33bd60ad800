import assert from 'node:assert/strict';
import { test } from 'node:test';
import { spreadsheetField } from '../../schemas/csv.js';
import { SECOND } from '../../schemas/time.js';
import { estimate, studentT } from './interval.js';
import { batchPage } from './page.js';
import { gridOf, parametersOf } from './parameters.js';
import { RunTally } from './port-statistics.js';
import { readRows } from './read-rows.js';
import { seedOf } from './study.js';
import { summarise } from './tables.js';

const PARAMETERS = parametersOf([
  { uri: 'shop', params: { rate: '1.5', name: 'café', size: '2' } },
  { uri: 'door', params: { size: '3', 'arrivals.mean': '1' } },
]);

test("Student's t agrees with the printed tables", () => {
  const table = {
    1: 12.7062,
    2: 4.3027,
    3: 3.1824,
    4: 2.7764,
    9: 2.2622,
    10: 2.2281,
    30: 2.0423,
    120: 1.9799,
    100000: 1.96,
  };
  for (const [degrees, t] of Object.entries(table)) assert.equal(Number(studentT(Number(degrees)).toFixed(4)), t);
});

test('an estimate has the sample deviation, and no interval from one value', () => {
  const { mean, deviation, low, high } = estimate([2, 4, 4, 4, 5, 5, 7, 9]);
  // The squares sum to 32, and t for 7 degrees of freedom is 2.3646.
  assert.deepEqual([mean, deviation, low.toFixed(3), high.toFixed(3)], [5, Math.sqrt(32 / 7), '3.213', '6.787']);
  assert.deepEqual([estimate([3]), estimate([])], [{ count: 1, mean: 3 }, { count: 0 }]);
});

test('port statistics count an output once, and leave out the warm-up', () => {
  const tallied = (warmUp, values) => {
    const tally = new RunTally(warmUp * SECOND);
    for (const [i, value] of values.entries()) {
      for (const to of ['B', 'C'])
        tally.add({ time: [1n, 3n, 9n][i] * SECOND, from: 'A', fromPort: 'out', to, toPort: 'in', value });
    }
    const [{ count, last, mean, 'time-mean': timeMean }] = tally.finish(11n * SECOND);
    return [count, last, mean, timeMean];
  };
  assert.deepEqual(tallied(0n, ['10', '2', '6']), [3, '6', 6, (10 * 2 + 2 * 6 + 6 * 2) / 10]);
  assert.deepEqual(tallied(7n, ['10', '2', '6']), [1, '6', 6, (2 * 2 + 6 * 2) / 4]);
  assert.deepEqual(tallied(0n, ['10', '', 'idle']), [3, 'idle', undefined, undefined]);
});

test('a grid has every combination, and refuses what no domain has', () => {
  const sets = gridOf(['rate=1, 2', 'door.size=7,8'], [{ 'shop.name': 'x' }], PARAMETERS);
  assert.deepEqual(
    sets.map((set) => Object.values(set).join('')),
    ['x17', 'x18', 'x27', 'x28'],
  );
  const message = /Did you mean "rate"\?\n.*"shop.size" or "door.size".\n.*write it as.*\n.*repeated/;
  assert.throws(() => gridOf(['raet=1', 'size=1', 'rate', 'arrivals.mean=1,1'], [{}], PARAMETERS), { message });
});

test('seeds differ between runs, unless they are paired, and do not depend on the order of parameters', () => {
  const seeds = (conditions) =>
    [{ a: '1' }, { a: '2' }].flatMap((set) => [1, 2, 3].map((n) => seedOf(conditions, set, n)));
  assert.equal(new Set([...seeds({ seed: 1 }), ...seeds({ seed: 2 })]).size, 12);
  assert.equal(new Set(seeds({ seed: 1, isPaired: true })).size, 3);
  assert.equal(seedOf({ seed: 1 }, { a: '1', b: '2' }, 1), seedOf({ seed: 1 }, { b: '2', a: '1' }, 1));
});

const valuesIn = (content) => readRows(Buffer.from(content), 'p.csv', PARAMETERS).sets.map(Object.values);
const CLEAN = [
  ['0.5', 'a,b'],
  ['1234.25', 'é'],
];

for (const [name, content] of Object.entries({
  'a clean file': 'rate,name\n0.5,"a,b"\n1234.25,é\n',
  'semicolons and decimal commas': 'rate;name\r\n0,5;a,b\r\n1234,25;é\r\n',
  'quoted decimal commas': 'rate,name\n"0,5","a,b"\n"1234,25",é',
  'a byte-order mark and empty rows': '\ufeffshop.rate;name;;\n;;;\n0,5;a,b;;\n\n1234,25;é;;\n;;;\n',
  'UTF-16 with tabs': Buffer.from('\ufeffrate\tname\r\n0.5\ta,b\r\n1234.25\té\r\n', 'utf16le'),
  'another letter case and full-width digits': 'Rate,SHOP.NAME\n０.５,"a,b"\n1234.25,é\n',
  'Windows-1252': Buffer.from('rate;name\r0,5;a,b\r1234,25;é\r', 'latin1'),
  'a separator line and a title': 'sep=;\nThe loads, second try\n\n rate ; name \n 0,5 ; a,b\n1234,25;é\n',
  'grouped thousands': 'rate;name\n0,5;a,b\n1.234,25;é\n',
  'thousands grouped by commas': 'rate,name\n0.5,"a,b"\n"1,234.25",é\n',
  'thousands grouped by blanks': 'rate;name\n0,5;a,b\n1\u00a0234,25;é\n',
})) {
  test(`${name} reads as it should`, () => assert.deepEqual(valuesIn(content), CLEAN));
}

test('in a file of one column, a comma is a decimal mark', () => {
  assert.deepEqual(valuesIn('rate\n0,5\n1,250\n2\n'), [['0.5'], ['1.250'], ['2']]);
});

test('what is ambiguous or wrong is named, with its line', () => {
  for (const [content, message] of [
    ['rate,name\n"1,250",x\n', /^p.csv:2: error: "1,250", for "shop.rate", is ambiguous/],
    ['rate;name\n1.250;x\n', /^p.csv:2: .*ambiguous/],
    ['rate,name\n0,5,x\n', /^p.csv:2: error: "x" is in a column without a name/],
    ['rate,name\n50%,x\n\n,y\n', /^p.csv:2: .*not a plain number.*\np.csv:4: .*has no value/],
    ['rate\n1\n1\n', /^p.csv:3: error: it repeats line 2/],
    ['rate;nmae\n1;x\n', /^p.csv:1: error: no domain has the parameter "nmae".*Did you mean "name"/],
    ['rate,shop.rate\n1,2\n', /two columns/],
    ['rate\n', /no rows/],
    ['', /is empty/],
    ['PK\x03\x04', /Save it as CSV/],
  ]) {
    assert.throws(() => valuesIn(content), { message });
  }
});

test("users' text stays text in a spreadsheet and on the page, and numbers stay numbers", () => {
  assert.deepEqual(['=1+1', '@x', '-2+3', '-2.5', '+1e3', 'a,b'].map(spreadsheetField), [
    "'=1+1",
    "'@x",
    "'-2+3",
    '-2.5',
    '+1e3',
    '"a,b"',
  ]);
  const markup = '<img src=x>';
  const statistics = [{ domain: markup, port: 'p', measure: 'count' }];
  const trials = ['DONE', 'ERROR'].map((status) => {
    return { set: 1, replication: 1, parameters: { [markup]: markup }, outcome: { status, error: markup, ports: [] } };
  });
  const page = batchPage(markup, trials, summarise(trials, statistics), statistics);
  assert.deepEqual([page.includes('<img'), page.split('&#60;img').length - 1], [false, 6]);
});

test('a run without an end time has its time-weighted mean up to the last event on any port', () => {
  const tally = new RunTally(0n);
  for (const [seconds, fromPort, value] of [
    [0n, 'level', '2'],
    [1n, 'level', '6'],
    [4n, 'other', '0'],
  ]) {
    tally.add({ time: seconds * SECOND, from: 'A', fromPort, value });
  }
  assert.equal(tally.finish()[0]['time-mean'], (2 * 1 + 6 * 3) / 4);
});

test('a column of remarks is left out, but not one that looks like a parameter', () => {
  const { sets, warnings } = readRows(Buffer.from('rate,Why,# run\n1,"slow, at first",1\n2,,2\n'), 'p.csv', PARAMETERS);
  assert.deepEqual(sets, [{ 'shop.rate': '1' }, { 'shop.rate': '2' }]);
  assert.deepEqual(
    warnings.map(({ message }) => message),
    ['the column "Why" is no parameter, so it is left out.'],
  );
  assert.throws(
    () => valuesIn('rate,velocity\n1,2\n'),
    /no domain has the parameter "velocity".*start its name with #/,
  );
});

test('a cell that stands for no value is refused, and so is a number that is there in another spelling', () => {
  for (const cell of ['n/a', 'NA', '-', '?', '#N/A', '#DIV/0!']) {
    assert.throws(() => valuesIn(`rate,name\n1,x\n${cell},y\n`), { message: /^p.csv:3: error: .*"shop.rate"/ });
  }
  assert.throws(() => valuesIn('rate,name\n1,7\n2,#REF!\n'), /spreadsheet's error/);
  assert.deepEqual(valuesIn('rate\n1\n2\nauto\n').flat(), ['1', '2', 'auto']);
  assert.deepEqual(valuesIn('name\n###\n+++\n').flat(), ['###', '+++']);
  assert.throws(() => valuesIn('rate\n0.3\n3E-01\n'), /repeats line 2/);
  assert.deepEqual(valuesIn('rate,name\n1,n/a\ninf,1.0\ninf,1\n').flat(), ['1', 'n/a', 'inf', '1.0', 'inf', '1']);
});
