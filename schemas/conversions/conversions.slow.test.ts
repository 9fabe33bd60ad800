import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readConfiguration } from '../read-configuration.js';
import { readOffer } from '../read-message.js';
import { validities } from '../testing/xsd.js';
import { writeOffer } from '../write-message.js';
import { linearFunction } from './linear.js';
import { prepareLinks } from './prepare-links.js';
import { floatOf, over, ratioOf } from './ratio.js';

const ENDS = '<From><Port>y</Port><URI>a</URI></From><TO><Port>u</Port><URI>b</URI></TO>';
const documentOf = (inside, attributes = '') =>
  `<ConfigFramework><RISE><Domains><Links>\n<Link ${attributes}>${ENDS}${inside}</Link></Links></Domains></RISE></ConfigFramework>`;

/** `units` are those that the two ports declare. */
async function linkWith(inside, units = [], attributes = '') {
  const read = readConfiguration(Buffer.from(documentOf(inside, attributes)));
  const [y, u] = units.map((unit) => (typeof unit === 'string' ? { name: unit } : unit));
  const { links, problems } = await prepareLinks(read.configuration.links, () => ({ units: { y, u } }));
  const convert = (value, annotation) => links[0].convert?.({ value, annotation }) ?? { value, annotation };
  return { convert, of: (value) => convert(value).value, problems: [...read.problems, ...problems] };
}

test('units are converted by their definitions, with one rounding', async () => {
  for (const [value, from, to, expected] of [
    ['1500', 'mm', 'm', '1.5'],
    ['20', 'degC', 'K', '293.15'],
    ['293.15', 'K', '°C', '20'],
    ['98.6', 'degF', 'degC', '37'],
    ['-40', '℃', 'degF', '-40'],
    ['1.1', 'kW', 'W', '1100'],
    ['2', 'kW.h', 'MJ', '7.2'],
    ['2', 'kW h', 'kWh', '2'],
    ['90', 'km/h', 'm.s-1', '25'],
    ['9.81', 'm/s^2', 'cm/s/s', '981'],
    ['3', 'W/(m2.K)', 'mW/(cm²·degC)', '0.3'],
    ['9', 'degF/min', 'K/h', '300'],
    ['7', '%', '1', '0.07'],
    ['120', '1/min', 'Hz', '2'],
    ['180', 'deg', 'rad', `${Math.PI}`],
    ['60', 'rpm', 'rad/s', `${2 * Math.PI}`],
    ['1013.25', 'hPa', 'atm', '1'],
    ['3.6', 'm3/h', 'L/s', '1'],
    ['4.7', 'kOhm', 'V/A', '4700'],
    ['1', 'ft', 'µm', '304800'],
    ['1.5', 'kvar', 'var', '1500'],
    ['20', 'Deg C', 'degrees Fahrenheit', '68'],
    ['20', 'ºC', '°K', '293.15'],
    ['50', '° F', 'Celsius', '10'],
    ['1', 'bbl', 'L', '158.987294928'],
    ['1', 'UKgal/min', 'L/h', '272.7654'],
    ['10', 'knots', 'km/h', '18.52'],
    ['1.5', 't/h', 'kg/min', '25'],
    ['2', 'bar', 'kPa', '200'],
    ['1700000000123456789', 'ms', 'us', '1700000000123456789000'],
    ['[1,[2.5]]', 'km', 'm', '[1000,[2500]]'],
  ]) {
    const link = await linkWith(`<Units From="${from}" To="${to}"/>`);
    assert.deepEqual(link.problems, []);
    assert.equal(link.of(value), expected, `${value} ${from} in ${to}`);
  }
});

test('a fraction becomes the float that division gives', () => {
  const whole = fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER });
  fc.assert(fc.property(whole, whole, (a, b) => floatOf(over(ratioOf(-a), ratioOf(b))) === -a / b));
  const float = fc.double({ min: 1e-300, max: Number.MAX_VALUE, noNaN: true });
  fc.assert(fc.property(float, (value) => floatOf(ratioOf(value)) === value));
});

test('a scale gives the float that is nearest to the decimal result, however the number is spelt', async () => {
  const { of } = await linkWith('<Scale Factor="0.3" Offset="-0.07"/>');
  fc.assert(
    fc.property(fc.integer({ min: -1e14, max: 1e14 }), (tenths) => {
      const expected = `${Number(`${3n * BigInt(tenths) - 7n}e-2`)}`;
      return of(`${tenths / 10}`) === expected && of(` ${tenths}E-1 `) === expected;
    }),
  );
  assert.equal(of('1.2345678901234567'), `${Number('0.30037036703703701')}`);
  assert.deepEqual(['?', 'NaN', '-Infinity'].map(of), ['?', 'NaN', '-Infinity']);
  for (const value of ['', ' ', '-', '.', '1.2.3', '0x10', '1,5', 'true', '[1,"a"]'])
    assert.throws(() => of(value), /is not a number/, value);
  assert.throws(() => of('1e999999999'), /too large/);
});

test('long decimals and long factors give the float that their exact decimal result is read as', async () => {
  const signed = (digits) => fc.bigInt({ min: -(10n ** digits), max: 10n ** digits });
  const decimal = (digits, places) => {
    const text = `${digits < 0n ? -digits : digits}`.padStart(places + 1, '0');
    return `${digits < 0n ? '-' : ''}${text.slice(0, -places)}.${text.slice(-places)}`;
  };
  fc.assert(
    fc.property(
      signed(27n),
      fc.integer({ min: 1, max: 27 }),
      signed(20n),
      signed(20n),
      (digits, places, factor, offset) => {
        const apply = linearFunction({ factor: [factor, 10n ** 15n], offset: [offset, 10n ** 15n] });
        const exact = digits * factor + offset * 10n ** BigInt(places);
        return apply(decimal(digits, places)) === Number(`${exact}e-${places + 15}`);
      },
    ),
    { numRuns: 2000 },
  );
  // Nearly all digits cancel in the first. The others lie on a tie, and just above it.
  assert.equal((await linkWith('<Scale Offset="-273.15"/>')).of('273.15000000000003'), '3e-14');
  const { of } = await linkWith('<Scale Offset="0.5"/>');
  assert.deepEqual(['4503599627370496', '4503599627370496.0000000000001'].map(of), [
    '4503599627370496',
    '4503599627370497',
  ]);
});

test('a long integer keeps every digit under a whole factor and offset', async () => {
  const { convert } = await linkWith('<Scale Factor="-1" Offset="1"/>');
  assert.deepEqual(convert('9007199254740994', 'int'), { value: '-9007199254740993', annotation: 'int' });
  const { of } = await linkWith('<Scale Offset="-1.7e18"/>');
  assert.equal(of('1700000000000000123'), '123');
});

test('conversions apply in the order written, and may repeat', async () => {
  const [add, double] = ['<Scale Offset="1"/>', '<Scale Factor="2"/>'];
  const map = '<Map><Entry From="8" To="100"/></Map>';
  assert.equal((await linkWith(add + double + map + add)).of('3'), '101');
  assert.equal((await linkWith(map + double + add + add)).of('3'), '8');
});

test('a picked part keeps its spelling, and gets a type of its own', async () => {
  const value = '{"a":{"id":12345678901234567891, "x":2.0,"s":"7,\\"]"},"l":[true,{"k":[]}],"b.c":NaN}';
  for (const [field, ...expected] of [
    ['a.id', '12345678901234567891', 'int'],
    ['a.x', '2.0', 'float'],
    ['a.s', '7,"]', undefined],
    ['l.0', 'true', 'json'],
    ['l.1', '{"k":[]}', 'json'],
    ['b.c', 'NaN', 'float'],
  ]) {
    const picked = (await linkWith(`<Pick Field="${field}"/>`)).convert(value, '["Reading"]');
    assert.deepEqual([picked.value, picked.annotation], expected);
  }
  const { of } = await linkWith('<Pick Field="constructor"/>');
  assert.throws(() => of(value), /no field "constructor"/);
  assert.throws(() => of('{"constructor":1'), /no JSON object/);
  assert.throws(() => of('{"constructor":"\\u0000"}'), /U\+0000/);
});

test('a wrapped value is JSON if it reads as that, and otherwise a string', async () => {
  const { of } = await linkWith('<Wrap Field="a.b"/>');
  assert.deepEqual(['1.50', '007', '[1]', 'say "x"'].map(of), [
    '{"a":{"b":1.50}}',
    '{"a":{"b":"007"}}',
    '{"a":{"b":[1]}}',
    '{"a":{"b":"say \\"x\\""}}',
  ]);
  assert.equal((await linkWith('<Pick Field="a"/><Wrap Field="b"/>')).of('{"a":"12"}'), '{"b":"12"}');
});

test('an annotation follows its value', async () => {
  const map = await linkWith('<Map><Entry From="true" To="1"/><Entry From="2" To="two"/></Map>');
  assert.deepEqual(map.convert('true', 'json'), { value: '1', annotation: 'int' });
  assert.deepEqual(map.convert('2.0', 'float'), { value: 'two', annotation: undefined });
  assert.deepEqual(map.convert('false', 'json'), { value: 'false', annotation: 'json' });
  assert.deepEqual((await linkWith('<Scale Factor="0.5"/>')).convert('3', 'int'), {
    value: '1.5',
    annotation: 'float',
  });
  assert.deepEqual((await linkWith('<Scale Factor="2"/>')).convert('3', 'int'), { value: '6', annotation: 'int' });
});

test('declared units are converted after any pick and before the rest, unless the link says otherwise', async () => {
  const units = ['mm', 'm'];
  assert.equal((await linkWith('<Scale Offset="1"/>', units)).of('1500'), '2.5');
  assert.equal((await linkWith('<Pick Field="x"/><Wrap Field="y"/>', units)).of('{"x":1500}'), '{"y":1.5}');
  assert.equal((await linkWith('<Units From="cm" To="m"/>', units)).of('1500'), '15');
  assert.equal((await linkWith('', units, 'ConvertUnits="false"')).of('1500'), '1500');
  assert.equal((await linkWith('', ['N.m', 'J'])).of('1.50'), '1.50');
  const fahrenheit = { name: 'F', base: { K: 1, factor: 0.5555555555555556, offset: 255.3722222222222 } };
  assert.equal((await linkWith('', [fahrenheit, 'degC'])).of('212'), '100');
  assert.equal((await linkWith('', [{ ...fahrenheit, relative: true }, 'degC'])).of('18'), '10');
});

test("a unit's name supplies what its definition leaves out, and no more", async () => {
  const unit = (name, base) => ({ name, base });
  for (const [from, to, value, expected] of [
    [unit('degC', { K: 1 }), unit('K', { K: 1 }), '20', '293.15'],
    [{ ...unit('degC', { K: 1 }), relative: true }, 'K', '20', '20'],
    [unit('mm', {}), unit('m', { factor: 1 }), '1500', '1.5'],
    [unit('rad/s', { s: -1 }), unit('rad/s', { s: -1, rad: 1 }), '1.0', '1.0'],
    ['rpm', unit('rad/s', { s: -1 }), '30', `${Math.PI}`],
    [unit('gal', { m: 3, factor: 0.00454609 }), 'L', '1', '4.54609'],
    [unit('mil', { m: 1, factor: 10000 }), 'km', '1', '10'],
  ]) {
    const { of, problems } = await linkWith('', [from, to]);
    assert.deepEqual([problems, of(value)], [[], expected]);
  }
});

test('mistakes are errors with their line, and an unknown declared unit is a warning', async () => {
  for (const [inside, units, expected, warning] of [
    ['', ['kW', 'm'], /"y" of "a" to "u" of "b" cannot convert "kW" to "m": .* kg\.m2\.s-3 and m\./],
    ['', ['Hz', 'rad/s'], /cannot convert/],
    ['', ['Hz', { name: 'rad/s', base: { s: -1 } }], /cannot convert/],
    ['', ['C', 'K'], /degC and degF/],
    ['', ['gal/min', 'L/s'], /"gal" has several meanings. Write USgal or UKgal/],
    ['', ['kNm3/h', 'Nm3/h'], /"kNm" with an exponent has several meanings/],
    ['<Units From="kNm²" To="Nm²"/>', [], /Write N\.m2/],
    ['<Units From="mt" To="kg"/>', [], /several meanings/],
    ['<Units From="ton" To="kg"/>', [], /several meanings/],
    ['<Units From="GVAR" To="W"/>', [], /no known symbol/],
    ['', ['furlongs', 'm'], /does not convert .* "furlongs" is no known symbol/, true],
    ['<Units From="constructor" To="m"/>', [], /no known symbol/],
    ['<Units From="J/kg.K" To="m"/>', [], /needs parentheses/],
    ['<Units From="((km^99)^99)^99" To="m"/>', [], /too large/],
    ['<Units From="2 m" To="m"/>', [], /cannot be read/],
    ['<Units From="m"/>', [], /lacks its attribute To/],
    ['<Scale Factor="1,5"/>', [], /"1,5" is not a number/],
    ['<Map><Entry From="1" To="a"/><Entry From="1.0" To="b"/></Map>', [], /second <Entry>/],
  ]) {
    const { problems } = await linkWith(inside, units);
    assert.equal(problems.length, 1, `${inside}${units}`);
    assert.match(problems[0].message, expected);
    assert.deepEqual([problems[0].line, problems[0].warning], [2, warning]);
  }
});

test('the XSD takes every conversion, in any order', async () => {
  const all =
    '<Wrap Field="a"/><Map><Entry From="" To="1"/></Map><Scale Factor="1e3"/><Units From="m" To="m"/><Pick Field="a"/>';
  const documents = [documentOf(all + all, 'Initial="0" ConvertUnits="false"'), documentOf('<Pick/>')];
  assert.deepEqual(await validities('configuration.xsd', documents), [true, false]);
});

test('an offer carries the units of its ports', async () => {
  const xml =
    '<Unit Port="t" Name="dC" Relative="true"><BaseUnit K="1" offset="273.15"/></Unit><Unit Port="p" Name="kW"/>';
  const offer = readOffer(`<RISE><Offer><Ports>${xml}</Ports></Offer></RISE>`);
  const units = { t: { name: 'dC', base: { K: 1, offset: 273.15 }, relative: true }, p: { name: 'kW' } };
  assert.deepEqual(offer.ports.units, units);
  assert.ok(writeOffer(offer).includes(xml));
  assert.deepEqual(await validities('messages.xsd', [writeOffer(offer)]), [true]);
});
