// Links that convert, under the `rise` command: wherever the domains run, the events are those worked out here.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { inflateSync } from 'node:zlib';
import { csvRows, endCommands, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';
import { skip as noPython } from './testing/python.js';

afterEach(endCommands);

const link = (from, to, inside, attributes = '') => {
  const end = (name, [uri, port]) => `<${name}><Port>${port}</Port><URI>${uri}</URI></${name}>`;
  return `<Link ${attributes}>${end('From', from.split('.'))}${end('TO', to.split('.'))}${inside}</Link>`;
};
const configuration = (domains, links, end = '4s') =>
  `<ConfigFramework><Options><TimeOp>${end}</TimeOp></Options><RISE Version="1.0" Type="C"><Domains>
  ${domains.join('\n')}<Links>${links.join('\n')}</Links></Domains></RISE></ConfigFramework>`;
const eventsIn = (out) =>
  csvRows(read(out, 'events.csv'))
    .filter(([time, , , , to]) => to && time !== 'time')
    .map(([time, , , , to, , value]) => `${Number(time.slice(6, 8))} ${to} ${value}`);
async function eventsOf(folder, ...flags) {
  const { status, stderr } = await rise(folder, 'run', 'run.xml', '--out', 'out', ...flags);
  assert.equal(status, 0, stderr);
  return eventsIn(path.join(folder, 'out'));
}

// Each second the meter sends a reading and the sum of its input. The adder answers a bag with its sum, at once.
const JAVASCRIPT = `
import { atomic } from 'rise-gateway/devs-soa';
const sum = (values) => values.reduce((total, value) => total + Number(value), 0);
export const meter = atomic({
  inputs: ['in'], outputs: ['out'], state: { tick: 1, got: 0 },
  timeAdvance: ({ tick }, { time }) => tick - time,
  output: ({ tick, got }) => ({ out: JSON.stringify({ power: { value: 1.5 * tick }, got }) }),
  internal: ({ tick, got }) => ({ tick: tick + 1, got }),
  external: ({ tick }, _, bag) => ({ tick, got: sum(bag.in.map((text) => JSON.parse(text).kw)) }),
});
export const adder = atomic({
  inputs: ['in'], outputs: ['out'], state: { total: null },
  timeAdvance: ({ total }) => (total === null ? Infinity : 0),
  output: ({ total }) => ({ out: total }),
  internal: () => ({ total: null }),
  external: (_, __, bag) => ({ total: sum(bag.in) }),
});`;

// The ports have no types, so the sums work only if each value comes with its own.
const PYTHON = `
from xdevs.models import Atomic, Port
class Base(Atomic):
    def __init__(self, name):
        super().__init__(name)
        self.i, self.o, self.tick, self.got = Port(None, "in"), Port(None, "out"), 1, 0
        self.add_in_port(self.i), self.add_out_port(self.o)
    def exit(self): pass
class meter(Base):
    def initialize(self): self.hold_in("on", 1)
    def lambdaf(self): self.o.add({"power": {"value": 1.5 * self.tick}, "got": self.got})
    def deltint(self): self.tick += 1; self.hold_in("on", 1)
    def deltext(self, e): self.got = sum(value["kw"] for value in self.i.values); self.continuef(e)
class adder(Base):
    def initialize(self): self.passivate()
    def lambdaf(self): self.o.add(self.got)
    def deltint(self): self.passivate()
    def deltext(self, e): self.got = sum(self.i.values); self.activate()
`;

const LOOP = [
  link('meter.out', 'adder.in', '<Pick Field="power.value"/><Units From="kW" To="W"/>', 'Initial="100"'),
  link('meter.out', 'adder.in', '<Pick Field="got"/><Map><Entry From="0" To="7"/></Map><Scale Factor="1000"/>'),
  link('adder.out', 'meter.in', '<Units From="W" To="kW"/><Wrap Field="kw"/>', 'Delay="1s"'),
];
const EXPECTED = [
  ['0 adder 100'],
  ['1 adder 1500', '1 adder 7000', '1 meter {"kw":0.1}'],
  ['2 adder 3000', '2 adder 100', '2 meter {"kw":8.5}'],
  ['3 adder 4500', '3 adder 8500', '3 meter {"kw":3.1}'],
  ['4 adder 6000', '4 adder 3100', '4 meter {"kw":13}'],
].flat();

function loopIn(t, model, attributes = '', links = LOOP) {
  const domains = ['meter', 'adder'].map((uri) => `<Domain URI="${uri}" ${model}:${uri}" ${attributes}/>`);
  return scratch(t, { 'm.mjs': JAVASCRIPT, 'm.py': PYTHON, 'run.xml': configuration(domains, links) });
}
const OURS = 'Type="DEVSSOA" Model="m.mjs';

test('apart, over HTTP and in the plain profile, and the report names the conversions', async (t) => {
  const folder = loopIn(t, OURS);
  for (const flags of [[], ['--transport', 'http'], ['--profile', 'plain']]) {
    assert.deepEqual(await eventsOf(folder, ...flags), EXPECTED, flags.join(' '));
  }
  const data = /id="data">([^<]*)</.exec(read(folder, 'out/report.html'))[1];
  const { links } = JSON.parse(inflateSync(Buffer.from(data, 'base64')));
  assert.equal(links.find(({ from }) => from === 'adder').conversions, 'W to kW; wrap in kw');
  const verified = await rise(folder, 'verify', 'run.xml');
  assert.equal(verified.status, 0, verified.stdout + verified.stderr);
});

for (const [name, model, skip] of [
  ['JavaScript', OURS, false],
  ['Python', 'Type="xdevs" Model="m.py', noPython],
]) {
  test(`${name} models in one process`, { skip }, async (t) => {
    assert.deepEqual(await eventsOf(loopIn(t, model, 'Process="p"')), EXPECTED);

    const failing = [LOOP[0], LOOP[1].replace('From="0" To="7"', 'From="1.5" To="off"'), LOOP[2]];
    const folder = loopIn(t, model, 'Process="p"', failing);
    const { status, stderr } = await rise(folder, 'run', 'run.xml', '--out', 'out');
    assert.equal(status, 1);
    assert.match(stderr, /at 00:00:03:000, the link from "out" of "meter" .* "off" is not a number/);
    assert.deepEqual(eventsIn(path.join(folder, 'out')).slice(-3), [
      '2 adder 3000',
      '2 adder 100',
      '2 meter {"kw":1.5}',
    ]);
  });
}

test('killed and resumed', async (t) => {
  const folder = loopIn(t, OURS);
  const out = path.join(folder, 'out');
  const running = startRise(folder, 'run', 'run.xml', '--out', 'out', '--realtime', '2');
  await until(() => fs.existsSync(path.join(out, 'events.csv')) && eventsIn(out).length > 1);
  running.child.kill('SIGKILL');
  await running.ended;
  const { status, stderr } = await rise(folder, 'resume', 'out');
  assert.equal(status, 0, stderr);
  assert.deepEqual(eventsIn(out), EXPECTED);
});

test("a batch counts what a port sent, and a wide table keeps that apart from a link's own values", async (t) => {
  const domains = ['<Domain URI="T" Type="csv" Model="t.csv"/>', `<Domain URI="adder" ${OURS}:adder"/>`];
  const links = [
    link('T.x', 'adder.in', '<Scale Factor="10"/>', 'Initial="100"'),
    link('T.x', 'adder.in', '<Scale Factor="-1"/>'),
  ];
  const files = { 'm.mjs': JAVASCRIPT, 't.csv': 't,x\n1,2\n3,5\n', 'run.xml': configuration(domains, links) };
  const folder = scratch(t, { ...files, 'one.xml': configuration(domains, [links[0]]) });
  await rise(folder, 'batch', 'run.xml', '--replications', '1', '--stat', 'T.x', '--out', 'batch');
  // The count, the last value, the mean, and 2 for two seconds with 5 for one.
  assert.deepEqual(csvRows(read(folder, 'batch/runs.csv'))[1].slice(5, 9), ['2', '5', '3.5', '3']);

  await rise(folder, 'run', 'one.xml', '--no-report');
  const { stdout } = await rise(folder, 'export', 'results', '--wide', '--out', '-');
  assert.equal(stdout, '\ufeffseconds,T.x>adder.in,adder.out\r\n0,100,100\r\n1,20,20\r\n3,50,50\r\n');
});

const CELLS = `
[top]
components : row
in : in
out : out
link : in in@row
link : out@row out
[row]
type : cell
dim : (1,2)
delay : transport
defaultDelayTime : 1000
border : nowrapped
neighbors : row(0,0)
initialvalue : 0
in : in
out : out
link : in in@row(0,0)
link : in in@row(0,1)
link : out@row(0,0) out
link : out@row(0,1) out
localtransition : keep
portInTransition : in@row(0,0) take
portInTransition : in@row(0,1) take
[keep]
rule : {(0,0)} 1000 { t }
[take]
rule : { portValue(thisPort) } 1000 { t }
`;

test('a truth value from Python reaches CD++ cells, whole or in partitions', { skip: noPython }, async (t) => {
  const flag =
    'def model(env, ports):\n  out = ports.output("out")\n  ports.input("in")\n  yield env.timeout(2)\n  out.put(True)\n';
  const links = [
    link('flag.out', 'cells.in', '<Map><Entry From="true" To="1"/></Map>', 'Initial="5"'),
    link('cells.out', 'flag.in', '<Scale Factor="0.1"/>', 'Initial="9"'),
  ];
  for (const partitions of [1, 2]) {
    const domains = [
      '<Domain URI="flag" Type="simpy" Model="flag.py"/>',
      `<Domain URI="cells" Type="DCDpp" Model="cells.ma" Partitions="${partitions}"/>`,
    ];
    const folder = scratch(t, { 'flag.py': flag, 'cells.ma': CELLS, 'run.xml': configuration(domains, links) });
    // Each of the two cells sends its first value at once, and each input a second later.
    const twice = (event) => [event, event];
    const expected = [
      '0 cells 5',
      '0 flag 9',
      twice('0 flag 0'),
      twice('1 flag 0.5'),
      '2 cells 1',
      twice('3 flag 0.1'),
    ].flat();
    assert.deepEqual(await eventsOf(folder), expected);
    assert.deepEqual(JSON.parse(read(folder, 'out/summary.json')).conversions.map(Object.values), [
      ['flag', 'out', 'cells', 'in', 'map "true" to "1"; initially "5"'],
      ['cells', 'out', 'flag', 'in', '× 0.1; initially "9"'],
    ]);
  }
});

test('an initial value arrives from a port on which no partition can send', async (t) => {
  const cells = CELLS.replace(/^out ?:.*/m, '$& unused');
  for (const partitions of [1, 2]) {
    const domains = [
      `<Domain URI="cells" Type="DCDpp" Model="cells.ma" Partitions="${partitions}"/>`,
      '<Domain URI="sink" Type="relay" Ports="in"/>',
    ];
    const links = [link('cells.unused', 'sink.in', '', 'Initial="9"')];
    const folder = scratch(t, { 'cells.ma': cells, 'run.xml': configuration(domains, links) });
    const events = await eventsOf(folder);
    assert.deepEqual(
      events.filter((event) => event.includes('sink')),
      ['0 sink 9'],
    );
  }
});

const SCENARIO = `
from rise_gateway import Map, Pick, Scale, Scenario, Units, Wrap
class Meter:
    def step(self, time, inputs): return {"out": {"kw": 1.5, "on": True}}
class Plant:
    def step(self, time, inputs): return {}
scenario = Scenario(until=0)
meter, plant = scenario.add("meter", Meter, step=1), scenario.add("plant", Plant, step=1)
scenario.link(meter["out"], plant["in"], Pick("kw"), Units("kW", "W"), Scale(2, 3), initial=False)
scenario.link(meter["out"], plant["in"], Pick("on"), Map({True: None}), Wrap("gate"))
results = scenario.run("out")
assert list(results._series(results.events())) == ["meter.out>plant.in"]
`;

test('a scenario in Python takes conversions and an initial value', { skip: noPython }, (t) => {
  const folder = scratch(t, { 'study.py': SCENARIO });
  const env = { ...process.env, PYTHONPATH: fromRoot('sdk/python') };
  execFileSync(process.env.RISE_PYTHON ?? 'python3', ['study.py'], { cwd: folder, env });
  assert.deepEqual(eventsIn(path.join(folder, 'out')), ['0 plant false', '0 plant 3003', '0 plant {"gate":null}']);
});

const GAUGE = `
from rise_gateway import SECOND, Engine, serve
class Gauge(Engine):
    inputs, outputs, due = ["in"], ["out"], SECOND
    def __init__(self, spec): self.units = {"out": "mm", "in": {"name": "it", "base": {spec.params["base"]: 1}}}
    def next_time(self): return self.due
    def output(self, time): return [("out", "1500", None)]
    def transition(self, time, bag): self.due = None
serve(Gauge)
`;

test('a program declares units, which are converted, or refused by a check', { skip: noPython }, async (t) => {
  const folderFor = (base) => {
    const command = `Command="'${process.env.RISE_PYTHON ?? 'python3'}' gauge.py"`;
    const domain = `<Domain URI="g" Type="process" ${command}><Param Name="base">${base}</Param></Domain>`;
    return scratch(t, { 'gauge.py': GAUGE, 'run.xml': configuration([domain], [link('g.out', 'g.in', '')]) });
  };
  assert.deepEqual(await eventsOf(folderFor('m')), ['1 g 1.5']);
  const { status, stderr } = await rise(folderFor('kg'), 'check', 'run.xml');
  assert.equal(status, 2);
  assert.match(stderr, /run\.xml:2: error: .* cannot convert "mm" to "it"/);
});
