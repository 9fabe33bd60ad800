// Domains that name one Process, and the many that share one by default. The run apart gives the expected results.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { configuration, read, rise, scratch } from './testing/command.js';
import { skip as noPython } from './testing/python.js';
import { randomSource } from './testing/random-network.js';
import { skip as noFmu, tankFmu } from './testing/tank-fmu.js';

// Both models keep a count in their module, draw numbers, print, and depend on the order of their bags.
// With a fault, they do that to their process at their fifth input: the first time only, if the fault is "kill".
const JAVASCRIPT = `
import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
let inputs = 0;
export const model = ({ fault = '' }) => atomic({
  inputs: ['x'], outputs: ['a', 'b'], state: { sum: 1, sigma: 1 },
  timeAdvance: (state) => state.sigma,
  output: (state) => ({ a: state.sum, b: inputs >= 5 && fault === 'value' ? '\\x01' : inputs }),
  internal: (state, { random }) => ({ sum: state.sum, sigma: 1 + Math.floor(2 * random()) }),
  external(state, _, bag) {
    if (inputs++ === 0) fs.appendFileSync('pids', process.pid + '\\n');
    console.log('got', bag.x.join());
    if (inputs === 5 && fault === 'throw') throw new Error('no more');
    if (inputs === 5 && fault === 'exit') process.exit(3);
    while (inputs === 5 && fault === 'hang');
    if (inputs === 5 && fault === 'kill' && !fs.existsSync('killed')) {
      fs.writeFileSync('killed', '');
      process.kill(process.pid, 'SIGKILL');
    }
    return { sum: bag.x.reduce((sum, x) => (3 * sum + Number(x)) % 1009, state.sum), sigma: inputs % 3 ? 1 : 0 };
  },
});`;

const PYTHON = `
import os, random, signal
from xdevs.models import Atomic, Port
inputs = 0
class model(Atomic):
    def __init__(self, name, fault=""):
        super().__init__(name)
        self.fault, self.sum = fault, 1
        self.x, self.a, self.b = Port(int, "x"), Port(int, "a"), Port(None, "b")
        self.add_in_port(self.x), self.add_out_port(self.a), self.add_out_port(self.b)
    def initialize(self): self.hold_in("on", 1)
    def exit(self): pass
    def lambdaf(self): self.a.add(self.sum), self.b.add(chr(1) if inputs >= 5 and self.fault == "value" else inputs)
    def deltint(self): self.hold_in("on", random.randint(1, 2))
    def deltext(self, e):
        global inputs
        inputs += 1
        if inputs == 1:
            with open("pids", "a") as file: print(os.getpid(), file=file)
        print(os.environ["RISE_DOMAIN"], "got", list(self.x.values))
        if inputs == 5 and self.fault == "throw": raise ValueError("no more")
        if inputs == 5 and self.fault == "exit": os._exit(3)
        while inputs == 5 and self.fault == "hang": pass
        if inputs == 5 and self.fault == "kill" and not os.path.exists("killed"):
            open("killed", "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        for x in self.x.values: self.sum = (3 * self.sum + x) % 1009
        self.hold_in("on", 1 if inputs % 3 else 0)
`;

const RUNTIMES = [
  { name: 'JavaScript', model: 'Type="DEVSSOA" Model="m.mjs:model"', skip: false },
  { name: 'Python', model: 'Type="xdevs" Model="m.py"', skip: noPython },
];
const RING = ['d0.a d1.x', 'd1.a d2.x Delay="1s"', 'd2.a d0.x', 'd2.b d1.x'];
const END = '<TimeOp>00:00:30:000</TimeOp>';

/** `processes` has a letter for each domain, or a dash for none. */
function project(t, { model }, processes, links, faults = {}) {
  const domains = [...processes].map((name, index) => {
    const fault = faults[`d${index}`] ? `<Param Name="fault">${faults[`d${index}`]}</Param>` : '';
    return `<Domain URI="d${index}" ${model} ${name === '-' ? '' : `Process="${name}"`}>${fault}</Domain>`;
  });
  return scratch(t, { 'm.mjs': JAVASCRIPT, 'm.py': PYTHON, 'run.xml': configuration(domains, links, END) });
}

async function run(folder, ...flags) {
  const { stderr } = await rise(folder, 'run', 'run.xml', '--out', 'out', ...flags);
  const out = path.join(folder, 'out');
  assert.ok(fs.existsSync(path.join(out, 'summary.json')), stderr);
  const summary = JSON.parse(read(out, 'summary.json'));
  const { status, traffic, undelivered, domains } = summary;
  const textOf = (...names) => (fs.existsSync(path.join(...names)) ? read(...names) : '');
  const logs = domains.map(({ uri }) => [uri, textOf(out, uri, 'debug.log')]);
  const results = { status, traffic, undelivered, logs, events: read(out, 'events.csv') };
  return { summary, results, processes: new Set(textOf(folder, 'pids').trim().split('\n')).size };
}

for (const runtime of RUNTIMES) {
  const { name, skip } = runtime;

  test(`${name}: random networks give the same results however they are grouped`, { skip }, async (t) => {
    for (let seed = 0; seed < Number(process.env.RISE_TEST_CASES ?? 2); seed++) {
      const random = randomSource(seed);
      const links = new Map([0, 1, 2, 3].map((index) => [`d${index}.a d${(index + 1) % 4}.x`, '']));
      for (let count = 0; count < 4; count++) {
        const ends = `d${random.below(4)}.${random.pick(['a', 'b'])} d${random.below(4)}.x`;
        links.set(ends, random.pick(['', ' Delay="1s"', ' Delay="3s"']));
      }
      const written = [...links].map((parts) => parts.join(''));
      const grouping = ['ppp-', 'pqpq', 'pppp'][seed % 3];
      const [apart, shared] = await Promise.all(
        ['----', grouping].map((one) => run(project(t, runtime, one, written))),
      );
      assert.deepEqual([apart.results.status, apart.processes], ['DONE', 4]);
      assert.deepEqual(shared.results, apart.results, `seed ${seed}`);
      assert.equal(shared.processes, new Set(grouping).size);
    }
  });

  test(`${name}: a shared process needs few requests, and recovers as its members would`, { skip }, async (t) => {
    const apart = await run(project(t, runtime, '---', RING));
    const folder = project(t, runtime, 'ppp', RING);
    const shared = await run(folder);
    assert.deepEqual(shared.results, apart.results);
    assert.ok(5 * shared.summary.requests < apart.summary.requests, `${shared.summary.requests} requests`);
    const replay = await rise(folder, 'replay', 'out', '--domain', 'd1');
    assert.equal(replay.status, 0, replay.stderr);

    const killed = await run(project(t, runtime, 'ppp', RING, { d1: 'kill' }));
    assert.deepEqual(killed.results, apart.results);
    assert.equal(killed.summary.restarts, 3);

    const cutOff = project(t, runtime, 'pp-', RING, { d1: 'kill' });
    const { summary } = await run(cutOff, '--restarts', '0');
    assert.match(summary.error.message, /shares with "d[01]", which was killed by SIGKILL/);
    const resumed = await rise(cutOff, 'resume', 'out');
    assert.equal(resumed.status, 0, resumed.stderr);
    assert.equal(read(cutOff, 'out', 'events.csv'), apart.results.events);
  });

  const faults = { throw: /no more/, value: /holds U\+0001/, exit: /status 3/, hang: /did not answer/ };
  for (const [fault, words] of Object.entries(faults)) {
    test(`${name}: the member that is at fault is blamed (${fault})`, { skip }, async (t) => {
      const flags = ['--restarts', '1', ...(fault === 'hang' ? ['--timeout', '10s'] : [])];
      const [apart, shared] = await Promise.all(
        ['---', 'ppp'].map((one) => run(project(t, runtime, one, RING, { d2: fault }), ...flags)),
      );
      assert.match(shared.summary.error.message, words);
      assert.deepEqual([shared.summary.error.domain, shared.summary.error.time], ['d2', apart.summary.error.time]);
      assert.equal(shared.results.events, apart.results.events);
    });
  }

  test(`${name}: under the plain profile the members take their cycles separately`, { skip }, async (t) => {
    const [apart, shared] = await Promise.all(
      ['---', 'ppp'].map((one) => run(project(t, runtime, one, RING), '--profile', 'plain')),
    );
    assert.deepEqual([shared.results, shared.processes], [apart.results, 1]);
  });
}

test('two FMUs in a loop give the same results in one process', { skip: noFmu }, async (t) => {
  const runWith = (attribute) => {
    const domains = ['a', 'b'].map((uri) => `<Domain URI="${uri}" Type="fmu" Model="t.fmu" ${attribute}/>`);
    domains[0] = domains[0].replace('/>', '><Param Name="level">5</Param></Domain>');
    const text = configuration(domains, ['a.level b.inflow', 'b.level a.inflow'], END);
    return run(scratch(t, { 't.fmu': tankFmu(t, 2), 'run.xml': text }));
  };
  const [apart, shared] = await Promise.all([runWith(''), runWith('Process="plant"')]);
  assert.equal(apart.results.status, 'DONE');
  assert.deepEqual(shared.results, apart.results);
  assert.ok(5 * shared.summary.requests < apart.summary.requests, `${shared.summary.requests} requests`);
});

// These take the adapter's own loop, which is only for FMUs whose outputs are all real numbers.
for (const [outcome, version, params, status] of [
  ['run to the end', 2, { level: 5, leak: 0.9 }, 'DONE'],
  ['end when one is full', 2, { level: 5, brim: 5000 }, 'DONE'],
  ['end when one is full', 3, { level: 5, brim: 5000 }, 'DONE'],
  ['fail at the first step', 3, { level: -5 }, 'ERROR'],
  ['fail later', 2, { level: 5, leak: 4 }, 'ERROR'],
]) {
  test(`FMUs of FMI ${version} in step ${outcome} as they do apart`, { skip: noFmu }, async (t) => {
    const given = Object.entries(params).map(([name, value]) => `<Param Name="${name}">${value}</Param>`);
    const outsider = `import { atomic } from 'rise-gateway/devs-soa';
      export default atomic({ outputs: ['o'], state: { sigma: 12.34 }, timeAdvance: (s) => s.sigma,
        output: () => ({ o: ${params.leak === 4 ? -1 : 2} }), internal: () => ({ sigma: Infinity }) });`;
    const runWith = (attribute) => {
      const domains = [
        ...['a', 'b', 'c'].map(
          (uri) =>
            `<Domain URI="${uri}" Type="fmu" Model="t.fmu" ${attribute}>${uri === 'b' ? given.join('') : ''}</Domain>`,
        ),
        '<Domain URI="out" Type="DEVSSOA" Model="out.mjs"/>',
      ];
      const links = ['a.level b.inflow', 'b.level a.inflow', 'b.level c.inflow', 'a.level c.inflow', 'out.o a.inflow'];
      const files = { 't.fmu': tankFmu(t, version, { onlyReals: true }), 'out.mjs': outsider };
      return run(scratch(t, { ...files, 'run.xml': configuration(domains, links, END) }));
    };
    const [apart, shared] = await Promise.all([runWith(''), runWith('Process="plant"')]);
    assert.equal(apart.results.status, status);
    // How far the others had run ahead of a failure is left open, and their logs show it.
    const outcomeOf = ({ results, summary }) => (summary.error ? [results.events, summary.error] : results);
    assert.deepEqual(outcomeOf(shared), outcomeOf(apart));
  });
}

test('the first FMU of a process fails with its own words', { skip: noFmu }, async (t) => {
  const domains = ['-1', '1'].map(
    (inflow, index) =>
      `<Domain URI="d${index}" Type="fmu" Model="t.fmu" Process="p"><Param Name="inflow">${inflow}</Param></Domain>`,
  );
  const { summary } = await run(scratch(t, { 't.fmu': tankFmu(t, 2), 'run.xml': configuration(domains, [], END) }));
  assert.match(summary.error.message, /"d0".* It said:\n {2}\| the inflow is negative$/);
});

test('the atomics of each coupled xDEVS member keep their own random streams', { skip: noPython }, async (t) => {
  const source = `${PYTHON}
from xdevs.models import Coupled
class Die(model):
    def lambdaf(self): self.a.add(random.randrange(10**9))
class Dice(Coupled):
    def __init__(self):
        super().__init__("dice")
        self.add_out_port(Port(int, "a"))
        for die in Die("one"), Die("two"):
            self.add_component(die)
            self.add_coupling(die.a, self.output["a"])
`;
  const runWith = (attribute) => {
    const domains = ['a', 'b'].map((uri) => `<Domain URI="${uri}" Type="xdevs" Model="m.py:Dice" ${attribute}/>`);
    return run(scratch(t, { 'm.py': source, 'run.xml': configuration(domains, [], END) }));
  };
  const [apart, shared] = await Promise.all([runWith(''), runWith('Process="p"')]);
  assert.equal(apart.results.status, 'DONE');
  assert.deepEqual([shared.results, shared.summary.warnings], [apart.results, apart.summary.warnings]);
});

test('many domains share a process for each core, unless none could be restarted', async (t) => {
  const cores = os.availableParallelism();
  const count = Math.max(16, 4 * cores) + 1;
  const links = Array.from({ length: count }, (_, index) => `d${index}.a d${(index + 1) % count}.x Delay="1s"`);
  const folder = () => project(t, RUNTIMES[0], '-'.repeat(count), links);
  const shared = await run(folder());
  const apart = await run(folder(), '--restarts', '0');
  assert.deepEqual([shared.processes, apart.processes], [cores, count]);
  assert.deepEqual(shared.results, apart.results);
});

test('rise check refuses domains that cannot share a process', { skip: noPython }, async (t) => {
  const domains = [
    `<Domain URI="a" ${RUNTIMES[0].model} Process="p"/>`,
    `<Domain URI="b" ${RUNTIMES[1].model} Process="p"/>`,
    `<Domain URI="c" ${RUNTIMES[0].model} Process="p" Server="127.0.0.1:1"/>`,
    '<Domain URI="d" Type="process" Command="true" Process="p"/>',
  ];
  const folder = scratch(t, { 'm.mjs': JAVASCRIPT, 'm.py': PYTHON, 'run.xml': configuration(domains) });
  const { status, stderr } = await rise(folder, 'check', 'run.xml');
  assert.equal(status, 2);
  assert.match(
    stderr,
    /run.xml:3: .*"b" cannot share the Process "p": it runs in the Python .* Give it another Process/,
  );
  assert.match(stderr, /run.xml:4: .*"c" cannot share .* Give them the same Server/);
  assert.match(stderr, /run.xml:5: .*"d" cannot share .* a program of its own. Remove its Process/);
});
