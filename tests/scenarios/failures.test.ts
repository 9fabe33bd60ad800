// Domains that fail, each in its own way. The run must end, and say who and when.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { run } from '../../index.js';
import { configuration, read, rise, scratch } from '../testing/command.js';
import { holds, intercepted, linksOf, range, runSketch, sendsAt } from '../testing/models.js';
import { paperDomain } from '../testing/paper-domain.js';

const RELAY = `import { atomic } from 'rise-gateway/devs-soa';
export default ({ first, dies }) => atomic({
  inputs: ['in'], outputs: ['out'], state: { has: Boolean(first) },
  timeAdvance: ({ has }) => (has ? 0 : Infinity),
  output: () => ({ out: 'token' }),
  internal: () => ({ has: false }),
  external(state, elapsed, bag, { time }) {
    if (time === Number(dies)) { console.error('out of luck'); process.exit(3); }
    state.has = true;
  },
});`;

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    test('a process that dies in a ring is named with its time, and the others are told', async (t) => {
      const paper = await paperDomain({ hold: 0 });
      t.after(paper.close);
      const domain = (uri, name, value) =>
        `<Domain URI="${uri}" Type="DEVSSOA" Model="relay.mjs"><Param Name="${name}">${value}</Param></Domain>`;
      const links = ['A.out B.in', `B.out ${paper.address}.in`, `${paper.address}.out A.in`];
      const ring = configuration(
        [domain('A', 'first', 1), domain('B', 'dies', 4)],
        links.map((link) => `${link} Delay="0:0:1:0"`),
      );
      const folder = scratch(t, { 'relay.mjs': RELAY, 'ring.xml': ring });
      const { status, stderr } = await rise(folder, 'run', 'ring.xml', '--profile', profile);
      assert.equal(status, 1);
      assert.match(
        stderr,
        /error: at 00:00:04:000, domain "B" died: its process exited with status 3.*\n.*out of luck/,
      );
      assert.equal(paper.requests.at(-1).call, 'DELETE /paper/simulation');
      assert.equal(JSON.parse(read(folder, 'results/summary.json')).status, 'ERROR');
      assert.equal(read(folder, 'results/B/debug.log'), 'out of luck\n');
    });

    test('so is one that dies part of the way through a long grant', async (t) => {
      const domains = [
        '<Domain URI="A" Type="DCDpp" Model="a.ma"/>',
        '<Domain URI="B" Type="DEVSSOA" Model="relay.mjs"><Param Name="dies">4</Param></Domain>',
      ];
      const folder = scratch(t, {
        'relay.mjs': RELAY,
        'a.ma':
          '[top]\ncomponents : g@Generator\nout : out\nlink : out@g out\n[g]\ndistribution : constant\nvalue : 1\n',
        'c.xml': configuration(domains, ['A.out B.in']),
      });
      const { stderr } = await rise(folder, 'run', 'c.xml', '--profile', profile, '--until', '10s');
      assert.match(stderr, /error: at 00:00:04:000, domain "B" died/);
      assert.match(read(folder, 'results/events.csv'), /,A,out,B,in,4\n$/);
    });

    for (const transport of [undefined, 'http', 'stream']) {
      test(`a model's error stops the run with its own words, and the trace is kept (${transport ?? 'in process'})`, async () => {
        const B = intercepted(holds(0), (time) => assert.ok(time < 3, 'the tank is <empty>'));
        const domains = { A: sendsAt(range(1, 10)), B };
        const { summary, into, events } = await runSketch('A -> B', domains, { profile, transport, until: 10 });
        assert.match(summary.error.message, /^at 00:00:03:000, domain ".*B" reported an error: the tank is <empty>$/);
        assert.deepEqual(into('B'), ['1 1', '2 2', '3 3']);
        assert.equal(events.filter(({ to }) => !to).length, 2);
      });
    }
  });
}

async function runAgainst(t, tamper, options) {
  const paper = await paperDomain({ tamper: (reply, ms, response) => (ms === 3000 ? tamper(reply, response) : reply) });
  t.after(paper.close);
  const links = linksOf('A -> B -> A', (name) => (name === 'B' ? paper.address : name));
  const summary = await run({ domains: { A: sendsAt([2]) }, links }, options);
  assert.deepEqual(
    [summary.status, summary.error?.domain, summary.error?.time],
    ['ERROR', paper.address, '00:00:03:000'],
  );
  const cycles = paper.requests.filter(({ body }) => body.includes('<Time>00:00:03:000'));
  assert.equal(cycles.length, 1, 'the cycle was sent again');
  assert.equal(paper.requests.at(-1).call, 'DELETE /paper/simulation');
  return summary.error.message;
}

const answering = (status, body, headers) => (_, response) => void response.writeHead(status, headers).end(body);

for (const [name, tamper, message, options] of [
  ['a lost reply', (_, response) => void response.destroy(), /dropped the connection/],
  ['silence', () => undefined, /did not answer the cycle at 00:00:03:000 within 2 s/, { timeout: 2000 }],
  ['a wrong count', (reply) => reply.replace('Count>1', 'Count>2'), /broke the protocol.*<MessagesCount> is 2/],
  ['a <Next> that is not later', (reply) => reply.replace('>-1<', '>00:00:03:000<'), /not after the current time/],
  ['an event in the past', (reply) => reply.replace(':03:', ':01:'), /in the past/],
  ['an unlinked destination', (reply) => reply.replace('>in<', '>side<'), /none of its links names/],
  ['a reply that is not XML', () => 'OK', /broke the protocol.*not well-formed/],
  ['status 500', answering(500, 'division by zero'), /reported an error: division by zero/],
  ['status 503', answering(503, 'busy'), /refused a request.*503: busy/],
  ['a redirect', answering(307, '', { location: '/paper/simulation' }), /status 307/],
]) {
  test(`${name} ends the run, and the cycle is not sent twice`, async (t) => {
    assert.match(await runAgainst(t, tamper, options), message);
  });
}

test('a domain that is not up is named before any step', async () => {
  const paper = await paperDomain();
  paper.close();
  const summary = await run({ domains: { A: sendsAt([1]) }, links: linksOf(`A -> ${paper.address}`) });
  assert.match(summary.error.message, /^before the first step, domain "http.*" cannot be reached/);
});

test('the watchdog notices an idle domain that has gone', async (t) => {
  const paper = await paperDomain();
  t.after(paper.close);
  const onProgress = () => {
    paper.isRunning = false;
  };
  const federation = { domains: { A: sendsAt([3600]) }, links: linksOf(`A -> ${paper.address}`) };
  const summary = await run(federation, { realtime: 1, onProgress });
  assert.match(summary.error.message, /domain "http.*" is no longer running its simulation/);
});
