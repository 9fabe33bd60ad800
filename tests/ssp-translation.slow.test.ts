// Every expected value is worked by hand from the rules of SSP. No FMU here has code.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { isSystemFile } from '../gateway/launch/configuration-file.js';
import { translateSystem } from '../gateway/ssp/translate.js';
import { describeProblem, InputError } from '../schemas/problems.js';
import { readConfiguration } from '../schemas/read-configuration.js';
import { validities } from '../schemas/testing/xsd.js';
import { scratch } from './testing/command.js';
import {
  baseStep,
  binding,
  component,
  connection,
  description,
  linear,
  mapping,
  osp,
  parameterSet,
  system,
  table,
  zip,
} from './testing/ssp.js';

const ITEMS = '<Item name="off" value="1"/><Item name="on" value="5"/>';

const fmu = ({ step = 'stepSize="0.5"', flags = '', files = {}, items = ITEMS } = {}) =>
  zip({
    ...files,
    'modelDescription.xml': `<fmiModelDescription fmiVersion="3.0"><CoSimulation modelIdentifier="block" ${flags}/>
    <UnitDefinitions>
      <Unit name="m"><BaseUnit m="1"/></Unit><Unit name="mm"><BaseUnit m="1" factor="0.001"/></Unit>
      <Unit name="K"><BaseUnit K="1"/></Unit>
    </UnitDefinitions>
    <TypeDefinitions>
      <Float64Type name="Rise" unit="K" relativeQuantity="true"/>
      <EnumerationType name="Mode">${items}</EnumerationType>
    </TypeDefinitions>
    <DefaultExperiment ${step}/>
    <ModelVariables>
      <Float64 name="x" causality="output" unit="m"/><Float64 name="u" causality="input" unit="mm"/>
      <Float64 name="k" causality="parameter"><Alias name="gain"/></Float64><Float64 name="b.k" causality="parameter"/>
      <Float64 name="length" causality="parameter" unit="m"/><Float64 name="warmth" causality="parameter" unit="K"/>
      <Float64 name="rise" causality="parameter" declaredType="Rise"/>
      <Float64 name="row" causality="parameter" unit="m"><Dimension start="3"/></Float64>
      <Float64 name="inner"/><Float64 name="width" variability="constant" start="4" unit="m"/>
      <Int64 name="count" causality="parameter"/><Binary name="blob" causality="parameter"/>
      <String name="label" causality="parameter"/><String name="labels" causality="parameter"><Dimension start="2"/></String>
      <Boolean name="isOn" causality="output"/><Boolean name="enable" causality="input"/>
      <Enumeration name="state" causality="output" declaredType="Mode"/>
      <Enumeration name="mode" causality="input" declaredType="Mode"/>
    </ModelVariables></fmiModelDescription>`,
  });

async function translate(t, top, { files = {}, step, ...options } = {}) {
  const archive = zip({ 'SystemStructure.ssd': description(top, options), 'resources/block.fmu': fmu(), ...files });
  const folder = scratch(t, { 's.ssp': archive });
  const translation = await translateSystem(path.join(folder, 's.ssp'), step);
  const text = translation.files.get('s.xml');
  const { configuration, problems } = readConfiguration(Buffer.from(text), { types: registry });
  assert.deepEqual(problems, []);
  const stepOf = ({ kind, factor = 1, offset = 0, entries }) =>
    kind === 'scale' ? `${factor}v+${offset}` : entries.map(({ from, to }) => `${from}>${to}`).join();
  return {
    ...configuration,
    text,
    files: [...translation.files.keys()],
    each: (field) => Object.fromEntries(configuration.domains.map((domain) => [domain.uri, domain[field]])),
    wiring: configuration.links.map(({ from, to, conversions = [] }) =>
      [`${from.uri}:${from.port}`, ...conversions.map(stepOf), `${to.uri}:${to.port}`].join(' '),
    ),
    warnings: translation.warnings.map((problem) => describeProblem(problem).replace(`${folder}/`, '')),
  };
}

const real = (value, unit) => `<ssv:Real value="${value}" unit="${unit}"/>`;
const SUPPRESS = 'suppressUnitConversion="true"';
const pair = (...connections) => ({ elements: [component('a'), component('b')], connections });
const alone = (...bindings) => ({ elements: [component('a', { bindings })] });
const referring = (name, type, source, parts) =>
  component(name, { source, attributes: `type="application/x-ssp-${type}"`, ...parts });

test('the pieces of a connection apply in order, each converting units first, whichever end is written first', async (t) => {
  const inner = system('sub', {
    connectors: ['in input km', 'out output'],
    elements: [component('b')],
    connections: [connection('b:u', 'in', linear(5, 7)), connection('out', 'b:x')],
  });
  const { wiring, links, text, warnings } = await translate(t, {
    elements: [component('a'), inner],
    connections: [connection('a:x', 'sub:in', linear(2, 3)), connection('a:u', 'sub:out')],
  });
  assert.deepEqual(wiring, ['sub.b:x 1000v+0 a:u', 'a:x 0.001v+0 2v+3 1000000v+0 5v+7 sub.b:u']);
  assert.deepEqual([links.map((link) => link.convertUnits), warnings], [[false, false], []]);
  assert.deepEqual(await validities('configuration.xsd', [text]), [true]);
});

test("a connector's unit overrides the FMU's, and conversion can be suppressed", async (t) => {
  const { wiring, links } = await translate(t, {
    elements: [component('a', { connectors: ['x output km'] }), component('b')],
    connections: [connection('a:x', 'b:u'), connection('b:x', 'a:u', '', SUPPRESS)],
  });
  assert.deepEqual(wiring, ['b:x a:u', 'a:x 1000000v+0 b:u']);
  assert.equal(links[0].convertUnits, false);
});

test('tables map truth values, numbers and the names of items', async (t) => {
  const { wiring } = await translate(
    t,
    pair(
      connection('a:isOn', 'b:enable', table('Boolean', { 1: 'false', false: 1 })),
      connection('a:state', 'b:mode', table('Enumeration', { off: 'on' })),
      connection('b:state', 'a:mode', table('Integer', { '+5': 1 })),
    ),
  );
  assert.deepEqual(wiring, ['b:state 5>1 a:mode', 'a:isOn true>false,false>true b:enable', 'a:state 1>5 b:mode']);
});

test('systems are found in other descriptions, in archives, in variants and by id', async (t) => {
  const part = (gain, source) =>
    description({
      connectors: ['in input'],
      elements: [component('p', { source, bindings: [binding({ k: gain })] })],
      connections: [connection('in', 'p:u')],
    });
  const files = {
    'parts/my part.ssd': part(1, '../resources/block.fmu'),
    'inner.ssp': zip({ 'SystemStructure.ssd': part(2), 'other.ssd': part(3), 'resources/block.fmu': fmu() }),
  };
  const elements = [
    component('a'),
    referring('file', 'definition', 'parts/my%20part.ssd'),
    referring('archive', 'package', 'inner.ssp'),
    referring('variant', 'package', 'inner.ssp#other.ssd'),
    system('first', { attributes: 'id="shared"', elements: [component('p', { bindings: [binding({ k: 4 })] })] }),
    referring('second', 'definition', '#shared', { bindings: [binding({ 'p.k': 5 })] }),
  ];
  const found = await translate(t, { elements, connections: [connection('a:x', 'variant:in')] }, { files });
  assert.deepEqual(
    found.domains.map(({ uri, params }) => `${uri} ${params.k}`),
    ['a undefined', 'file.p 1', 'archive.p 2', 'variant.p 3', 'first.p 4', 'second.p 5'],
  );
  assert.deepEqual(found.wiring, ['a:x 1000v+0 variant.p:u']);
  assert.deepEqual(found.files, ['fmus/block.fmu', 'fmus/block-2.fmu', 's.xml']);
});

test('a later binding beats an earlier one, an outer beats an inner, and a name sets all that it fits', async (t) => {
  const own = [binding({ k: 1, length: 1, warmth: 1 }), binding({ length: 2, warmth: 2 })];
  const { each, warnings } = await translate(t, {
    bindings: [binding({ 'a.warmth': 3, 'a.b.k': 4, 'a.nothing': 5, 'a.inner': 6 })],
    elements: [component('a', { bindings: own }), component('a.b')],
  });
  assert.deepEqual(each('params'), { a: { k: '1', 'b.k': '4', length: '2', warmth: '3' }, 'a.b': { k: '4' } });
  assert.deepEqual(warnings, [
    's.ssp/SystemStructure.ssd:6: "a.nothing" matches no variable, so it is not set.',
    's.ssp/SystemStructure.ssd:7: the FMU takes no start value for "a.inner", so it is not set.',
  ]);
});

test('a value set under an alias has its precedence too', async (t) => {
  const { each } = await translate(t, alone(binding({ gain: 1 }), binding({ k: 2 })));
  assert.deepEqual(each('params').a, { k: '2' });
});

test('a parameter gets its prefix, is mapped, converted and then transformed; one that is not mapped is left', async (t) => {
  const files = {
    'v.ssv': parameterSet({ far: real(2, 'km'), k: 9 }),
    'm.ssm': mapping(['a.far', 'a.length', linear(3, 1)], ['a.far', 'a.u', '', SUPPRESS], ['', 'a.k']),
  };
  const bindings = [
    '<ssd:ParameterBinding source="v.ssv" prefix="a."><ssd:ParameterMapping source="m.ssm"/></ssd:ParameterBinding>',
  ];
  const { each, warnings } = await translate(t, { bindings, elements: [component('a')] }, { files });
  assert.deepEqual(each('params').a, { length: '6001', u: '2' });
  assert.deepEqual(warnings, ['s.ssp/m.ssm:4: the parameter set has no "" to map.']);
});

test('values of every type, from a file inside the FMU', async (t) => {
  const values = parameterSet({
    k: '<ssv:Float64 value="-INF"/>',
    warmth: real(20, 'C'),
    rise: real(20, 'C'),
    row: real('1 2.5 -3e1', 'mm'),
    count: '<ssv:Int64 value="9007199254740993"/>',
    blob: '<ssv:Binary value="4d616E"/>',
    label: '<ssv:String value="a &lt;b&gt; &amp;amp;&#10;c"/>',
    labels: '<ssv:String><ssv:Value value="x y"/><ssv:Value value="&quot;"/></ssv:String>',
    enable: '<ssv:Boolean value="1"/>',
    mode: '<ssv:Enumeration value="on"/>',
  });
  const files = { 'resources/block.fmu': fmu({ files: { 'extra/v.ssv': values } }) };
  const top = alone('<ssd:ParameterBinding source="extra/v.ssv" sourceBase="component"/>');
  assert.deepEqual((await translate(t, top, { files, version: '2.0' })).each('params').a, {
    k: '-Infinity',
    warmth: '293.15',
    rise: '20',
    row: '[0.001, 0.0025, -0.03]',
    count: '9007199254740993',
    blob: 'TWFu',
    label: 'a <b> &amp;\nc',
    labels: '["x y","\\""]',
    enable: 'true',
    mode: '5',
  });
});

test('a unit that its file does not define is looked up, or else warned of', async (t) => {
  const { each, warnings } = await translate(t, alone(binding({ length: real(50, 'cm'), u: real(3, '[mm]') })));
  assert.deepEqual(each('params').a, { length: '0.5', u: '3' });
  assert.match(warnings.join(), /^s.ssp\/SystemStructure.ssd:6: this does not convert "\[mm\]" to "mm"/);
});

test('an inline mapping renames an item of an enumeration', async (t) => {
  const inline = mapping(['wanted', 'mode', table('Enumeration', { AUS: 'off' })]);
  const bound = binding(
    { wanted: '<ssv:Enumeration value="AUS"/>' },
    `<ssd:ParameterMapping>${inline}</ssd:ParameterMapping>`,
  );
  assert.deepEqual((await translate(t, alone(bound))).each('params').a, { mode: '1' });
});

test("a system's parameters and inputs, and an FMU's constants, become start values", async (t) => {
  const { each, wiring } = await translate(t, {
    connectors: ['size parameter km', 'unset parameter', 'in input'],
    bindings: [binding({ size: real(500, 'm'), in: real(2, 'm') })],
    elements: [component('a', { bindings: [binding({ length: 1, k: 8 })] }), component('b')],
    connections: [
      connection('size', 'a:length', linear(2, 1)),
      connection('unset', 'a:k'),
      connection('in', 'a:u'),
      connection('a:width', 'b:u'),
    ],
  });
  assert.deepEqual(each('params'), { inputs: {}, a: { length: '1001', k: '8', u: '2000' }, b: { u: '4000' } });
  assert.deepEqual(wiring, ['inputs:in a:u']);
});

test('an outer binding that a connection beats is warned of', async (t) => {
  const sub = system('sub', {
    connectors: ['rate parameter'],
    bindings: [binding({ rate: 1 })],
    elements: [component('b')],
    connections: [connection('rate', 'b:k')],
  });
  const { each, warnings } = await translate(t, { bindings: [binding({ 'sub.b.k': 2 })], elements: [sub] });
  assert.deepEqual(each('params'), { 'sub.b': { k: '1' } });
  assert.deepEqual(warnings, [
    's.ssp/SystemStructure.ssd:4: this has no effect, since "sub.b.k" is fed by "sub.rate".',
  ]);
});

test("the top system's connectors are ports of two relays, whose links convert", async (t) => {
  const { wiring, each, text } = await translate(t, {
    connectors: ['in[1] input km', 'spare input', 'out output km'],
    elements: [component('a'), component('outputs')],
    connections: [connection('in[1]', 'a:u'), connection('in[1]', 'outputs:u', linear(2, 3)), connection('a:x', 'out')],
  });
  assert.deepEqual(wiring, [
    'inputs:in[1] 1000000v+0 a:u',
    'inputs:in[1] 1000000v+0 2v+3 outputs:u',
    'a:x 0.001v+0 outputs-2:out',
  ]);
  assert.deepEqual(each('type'), { inputs: 'relay', a: 'fmu', outputs: 'fmu', 'outputs-2': 'relay' });
  assert.deepEqual(await validities('configuration.xsd', [text]), [true]);
});

test('an item that a table of names leaves out keeps its name, and without a table it keeps its number', async (t) => {
  const files = { 'other.fmu': fmu({ items: '<Item name="AUS" value="0"/><Item name="on" value="1"/>' }) };
  const elements = [component('a'), component('b', { source: 'other.fmu' })];
  const connections = [
    connection('a:state', 'b:mode', table('Enumeration', { off: 'AUS' })),
    connection('b:state', 'a:mode'),
  ];
  const { wiring, warnings } = await translate(t, { elements, connections }, { files });
  assert.deepEqual(wiring, ['b:state a:mode', 'a:state 1>0,5>1 b:mode']);
  assert.match(warnings.join('\n'), /^.*the item "on" has another number in "a.mode". Values pass by number.*$/);
});

test("what is assumed or left undone at a system's border is warned of", async (t) => {
  const inner = system('sub', {
    connectors: ['in input'],
    elements: [component('b')],
    connections: [connection('in', 'b:u')],
  });
  const { warnings } = await translate(t, {
    connectors: ['out output km'],
    elements: [component('a'), inner],
    connections: [connection('a:x', 'sub:in', linear(2, 3)), connection('a:inner', 'out')],
  });
  assert.match(warnings.join('\n'), /^.*"sub.in" is taken to be in "m".*\n.*"out" is not recorded.*$/);
});

test("the step is the flag's, or the annotation's, or the FMU's own, or the shortest of the others", async (t) => {
  const files = { 'none.fmu': fmu({ step: '' }), 'fast.fmu': fmu({ step: 'stepSize="1e-3"' }) };
  const elements = [component('a'), component('b', { source: 'none.fmu' }), component('c', { source: 'fast.fmu' })];
  const steps = async (elements, options) =>
    Object.values((await translate(t, { elements }, { files, ...options })).each('step'));
  const ms = (...counts) => counts.map((count) => `00:00:00:${String(count).padStart(3, '0')}`);
  const hinted = [component('a', { extra: osp('<osp:StepSizeHint value="0.35"/>') }), component('b')];
  assert.deepEqual(await steps(elements), ms(500, 1, 1));
  assert.deepEqual(await steps(hinted, { annotations: baseStep(0.1) }), ms(300, 100));
  assert.deepEqual(await steps(hinted, { annotations: baseStep(0.1), step: 7_000_000n }), ms(7, 7));
  await assert.rejects(steps([elements[1]]), /Give one, as in --step 10ms/);
});

test("the run's time counts from the startTime", async (t) => {
  const { end, each } = await translate(t, alone(), { times: 'startTime="10" stopTime="110"' });
  assert.deepEqual([end, each('startTime')], [100_000_000_000n, { a: '00:00:10:000' }]);
});

test('linked FMUs share a process, unless one must be alone in it or brings further libraries', async (t) => {
  const files = {
    'once.fmu': fmu({ flags: 'canBeInstantiatedOnlyOncePerProcess="true"' }),
    'more.fmu': fmu({ files: { 'binaries/x86_64-linux/libsolver.so.2': '' } }),
    'resources/block.fmu': fmu({ files: { 'binaries/x86_64-linux/block.so': '' } }),
  };
  const others = ['once', 'more'].map((name) => component(name, { source: `${name}.fmu` }));
  const elements = [component('a'), component('b'), component('apart'), ...others];
  const connections = ['b', 'once', 'more'].map((name) => connection('a:x', `${name}:u`));
  const { each } = await translate(t, { elements, connections }, { files });
  assert.deepEqual(Object.values(each('process')), ['fmus-1', 'fmus-1', undefined, undefined, undefined]);
});

const only = (element) => ({ elements: [element] });
const REFUSED = [
  [/ssd:3: error: <SignalDictionaryReference> is not supported/, only('<ssd:SignalDictionaryReference name="d"/>')],
  [/"text\/x-modelica" is not supported/, only(component('a', { attributes: 'type="text/x-modelica"' }))],
  [/ScheduledExecution is not supported/, only(component('a', { attributes: 'implementation="ScheduledExecution"' }))],
  [/"a" has no source/, only('<ssd:Component name="a"/>')],
  [/ssd:6: error: startIndices is not supported/, pair(connection('a:x', 'b:u', '', 'startIndices="1"'))],
  [/has no element <CubicTransformation>/, pair(connection('a:x', 'b:u', '<ssc:CubicTransformation/>'))],
  [/from the local variable "a.inner" is not supported/, pair(connection('a:inner', 'b:u'))],
  [/"b.k" is no input or tunable parameter/, pair(connection('a:x', 'b:k'))],
  [/are both sources/, pair(connection('a:x', 'b:x'))],
  [/ssd:7: error: "b.u" has a source already, on line 6/, pair(connection('a:x', 'b:u'), connection('b:x', 'b:u'))],
  [
    /no element "c".*\n.*no connector or variable "isOm". Did you mean "isOn"/,
    pair(connection('c:x', 'b:u'), connection('a:isOm', 'b:u')),
  ],
  [/cannot take values of the type Boolean/, pair(connection('a:isOn', 'b:enable', linear(1, 1)))],
  [/cannot convert "kg" to "m"/, alone(binding({ length: real(1, 'kg') }))],
  [/cannot convert "gal" to "m".*several meanings/, alone(binding({ length: real(1, 'gal') }))],
  [/"1,5" is not a number/, alone(binding({ k: '<ssv:Real value="1,5"/>' }))],
  [/"k" takes one value, but is given 2/, alone(binding({ k: '<ssv:Real value="1 5"/>' }))],
  [/no item "onn". Did you mean "on"/, alone(binding({ mode: '<ssv:Enumeration value="onn"/>' }))],
  [/the type "text\/csv" is not supported/, alone('<ssd:ParameterBinding type="text/csv" source="v.csv"/>')],
  [
    /s.ssp\/v.ssv:2: error: this is not well-formed/,
    alone('<ssd:ParameterBinding source="v.ssv"/>'),
    { files: { 'v.ssv': '<a>\n</b>' } },
  ],
  [/no file "resources\/blok.fmu".*Did you mean/, only(component('a', { source: 'resources/blok.fmu' }))],
  [/makes a system contain itself/, only(referring('a', 'definition', 'SystemStructure.ssd'))],
  [/"3.0" is not a supported version/, alone(), { version: '3.0' }],
  [/startTime="-1" is not supported/, alone(), { times: 'startTime="-1"' }],
  [/s.ssp: error: the file name "..\/x" leads outside/, alone(), { files: { '../x': '' } }],
  [/s.ssp: error: .* is nested more than 32 deep/, alone(), { files: { [`${'d/'.repeat(33)}x`]: '' } }],
  ...['../a.fmu', 'x/%2e%2e/%2E%2E/a.fmu', '..\\a.fmu'].map((source) => [
    /the source "..\/a.fmu" leads outside/,
    only(component('a', { source })),
  ]),
  ...['/a.fmu', 'file:///a.fmu', 'C:/a.fmu'].map((source) => [
    /a.fmu" is not supported. Give a path from this file's folder/,
    only(component('a', { source })),
  ]),
];

test('what is unsupported or wrong is refused by name, with its file and line', async (t) => {
  for (const [message, top, options] of REFUSED) {
    await assert.rejects(translate(t, top, options), (error) => {
      assert.match(error.message, message);
      return error instanceof InputError;
    });
  }
});

test('a system may be a bare description, an unpacked folder, or a variant in an archive', async (t) => {
  const naming = (source) => description(only(component('a', { source })));
  const folder = scratch(t, {
    'a.fmu': fmu(),
    's.ssp': zip({ 'SystemStructure.ssd': naming('a.fmu'), 'B.ssd': naming('b.fmu'), 'a.fmu': fmu(), 'b.fmu': fmu() }),
  });
  fs.mkdirSync(path.join(folder, 'plant'));
  fs.writeFileSync(path.join(folder, 'plant/SystemStructure.ssd'), naming('../a.fmu'));
  const filesOf = async (name) => [...(await translateSystem(path.join(folder, name))).files.keys()];
  assert.deepEqual(await filesOf('plant/SystemStructure.ssd'), ['fmus/a.fmu', 'SystemStructure.xml']);
  assert.deepEqual(await filesOf('plant'), ['fmus/a.fmu', 'plant.xml']);
  assert.deepEqual(await filesOf('s.ssp#B.ssd'), ['fmus/b.fmu', 's-B.xml']);
  await assert.rejects(filesOf('s.ssp#C.ssd'), /there is no file "C.ssd"/);
  assert.deepEqual(
    ['plant', '.'].map((name) => isSystemFile(path.join(folder, name))),
    [true, false],
  );
});
