import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { configuration, rise, scratch, startRise, until } from '../testing/command.js';
import { skip, XDEVS } from '../testing/python.js';

const END = '<TimeOp>00:00:05:000</TimeOp>';
const domain = (uri, type, model) => `<Domain URI="${uri}" Type="${type}" Model="${model}"/>`;

async function verified(t, files, domains, links = [], options = END) {
  const folder = scratch(t, { ...files, 'run.xml': configuration(domains, links, options) });
  const result = await rise(folder, 'verify', 'run.xml');
  assert.ok(!fs.existsSync(path.join(folder, 'results')));
  return result;
}

function assertBlames({ status, stdout, stderr }, seconds, uri, cause) {
  const expected = `The result does not stand: at 00:00:0${seconds}:000, domain "${uri}" depends on ${cause}.`;
  assert.deepEqual([stdout.split('\n')[0], status], [expected, 1], stdout + stderr);
}

/** Two bids come at 1 s. The relay passes its bag on at once, and the judge gives `choice` a second later. */
const auction = (choice) => ({
  'm.mjs': `import { atomic, coupled } from 'rise-gateway/devs-soa';
    const holder = (delay, held, pick) => atomic({ inputs: ['in'], outputs: ['out'], state: { held },
      timeAdvance: (s) => (s.held.length > 0 ? delay : Infinity),
      output: (s, context) => ({ out: pick(s.held, context) }),
      internal(s) { s.held = []; }, external(s, e, bag) { s.held = bag.in; } });
    export const bids = holder(1, ['7', '9'], (bag) => bag);
    export const relay = holder(0, [], (bag) => bag);
    export const judge = holder(1, [], (bag, context) => ${choice});
    export const whole = coupled({ outputs: ['out'], components: { bids, relay, judge },
      couplings: [['bids.out', 'relay.in'], ['relay.out', 'judge.in'], ['judge.out', '.out']] });`,
});
const CUT = ['bids', 'relay', 'judge'].map((name) => domain(name, 'DEVSSOA', `m.mjs:${name}`));
const LINKS = ['bids.out relay.in', 'relay.out judge.in'];
const WHOLE = [domain('hall', 'DEVSSOA', 'm.mjs:whole')];

test('JavaScript: a sound model stands, with a relay and seeded numbers', async (t) => {
  const { status, stdout } = await verified(t, auction('Math.max(...bag) + context.random()'), CUT, LINKS);
  assert.equal(status, 0, stdout);
  for (const varied of [/reach "relay" reversed/, /inside "judge"/, /one tag/, /http/, /in-process/, /restarted/])
    assert.match(stdout, varied);
});

test('what a model prints stays out of the verdict', async (t) => {
  const { status, stdout, stderr } = await verified(t, auction("console.log('chatter') ?? bag.length"), WHOLE);
  assert.equal(status, 0, stdout);
  assert.doesNotMatch(stdout + stderr, /chatter/);
});

test('JavaScript: the judge depends on bag order, and the relay before it does not', async (t) => {
  assertBlames(await verified(t, auction('bag[0]'), CUT, LINKS), 2, 'judge', 'bag order');
});

for (const [choice, cause] of [
  // The relay's reversal and the judge's undo each other here.
  ['bag[0]', 'bag order'],
  ['Math.random()', 'an unseeded generator'],
  ['crypto.randomUUID()', 'an unseeded generator'],
  ['Date.now()', 'the wall clock'],
  ['new Date().getFullYear() + new Date().getMonth() / 12', 'the wall clock'],
  ['process.pid', 'an unseeded generator or the wall clock'],
]) {
  test(`JavaScript: ${choice} is put down to ${cause}`, async (t) => {
    assertBlames(await verified(t, auction(choice), WHOLE), 2, 'hall', cause);
  });
}

test('CD++: a queue that gets two jobs at once depends on bag order', async (t) => {
  const files = {
    'm.ma':
      '[top]\ncomponents: q@Queue\nin: in\nout: out\nlink: in in@q\nlink: out@q out\n[q]\npreparation: 00:00:01:000\n',
    'm.ev': '00:00:01:000 in 1\n00:00:01:000 in 2\n',
  };
  const line = '<Domain URI="line" Type="DCDpp" Model="m.ma" Events="m.ev"/>';
  assertBlames(await verified(t, files, [line]), 2, 'line', 'bag order');
});

/** As above in xDEVS. A bid is a list, and a clerk gets each one too. */
const pythonAuction = (choice) => ({
  'm.py': `${XDEVS}
import datetime, os, random, time
class Bids(Node):
    def initialize(self): self.hold_in("bidding", 1)
    def lambdaf(self): self.o.extend([[7], [9]])
class Judge(Node):
    def deltext(self, e):
        bag = list(self.i.values)
        self.choice = ${choice}
        self.hold_in("judging", 1)
    def lambdaf(self): self.o.add(self.choice)
class Clerk(Node):
    def deltext(self, e): self.kept = list(self.i.values)
class Hall(Coupled):
    def __init__(self, name):
        super().__init__(name)
        self.o = Port(None, "o")
        self.add_out_port(self.o)
        bids, clerk, judge = Bids("bids"), Clerk("clerk"), Judge("judge")
        for part in (bids, clerk, judge): self.add_component(part)
        for start, end in ((bids.o, clerk.i), (bids.o, judge.i), (judge.o, self.o)): self.add_coupling(start, end)
`,
});
const HALL = [domain('hall', 'xdevs', 'm.py:Hall')];

test('Python: a sound model stands', { skip }, async (t) => {
  const { status, stdout } = await verified(t, pythonAuction('max(bag)[0] + random.random()'), HALL);
  assert.equal(status, 0, stdout);
});

for (const [choice, seconds, cause] of [
  ['bag[0][0]', 2, 'bag order'],
  ['random.Random().random()', 2, 'an unseeded generator'],
  ['os.urandom(8).hex()', 2, 'an unseeded generator'],
  ['time.time()', 2, 'the wall clock'],
  ['str(datetime.datetime.now().date())', 2, 'the wall clock'],
  ['max(bag).pop()', 1, 'a changed message'],
]) {
  test(`Python: ${choice} is put down to ${cause}`, { skip }, async (t) => {
    assertBlames(await verified(t, pythonAuction(choice), HALL), seconds, 'hall', cause);
  });
}

test('a run that fails by itself has no result to verify', async (t) => {
  const { status, stdout } = await verified(t, auction('missing()'), WHOLE);
  assert.equal(status, 1);
  assert.match(stdout, /^The run fails by itself.*\nerror: .*missing is not defined/);
});

const endless = (head = '') => ({
  'm.mjs': `import { atomic } from 'rise-gateway/devs-soa'; ${head}
    export default atomic({ outputs: ['out'], state: {}, timeAdvance: () => 1, output: () => ({ out: 1 }), internal() {} });`,
});
const CLOCK = [domain('clock', 'DEVSSOA', 'm.mjs')];

test('a model with no end asks for one', async (t) => {
  const { status, stderr } = await verified(t, endless(), CLOCK, [], '');
  assert.equal(status, 2);
  assert.match(stderr, /no end time.*--until/);
});

test('Ctrl-C gives no verdict', async (t) => {
  const mark = "import fs from 'node:fs'; fs.writeFileSync('loaded', '');";
  const folder = scratch(t, { ...endless(mark), 'run.xml': configuration(CLOCK) });
  const { child, ended } = startRise(folder, 'verify', 'run.xml', '--until', '1000000s');
  await until(() => fs.existsSync(path.join(folder, 'loaded')));
  child.kill('SIGINT');
  const { status, stdout, stderr } = await ended;
  assert.deepEqual([status, stdout, stderr], [130, '', 'Interrupted, so there is no verdict.\n']);
});
