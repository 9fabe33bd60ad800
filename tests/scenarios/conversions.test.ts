// Links that convert, between models in this process.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { check, fromSeconds, run, serve, toSeconds } from '../../index.js';
import { holds, intercepted, linksOf, range, scripted } from '../testing/models.js';
import { paperDomain } from '../testing/paper-domain.js';

const link = (sketch, values, addressOf) => ({ ...linksOf(sketch, addressOf)[0], ...values });
const times = (factor) => ({ conversions: [{ kind: 'scale', factor }] });
const withUnits = (model, units) => {
  const ports = { inputs: ['in'], outputs: ['out'], units };
  return { ports, start: (context) => ({ ...model.start(context), ports }) };
};

async function runOf(domains, links, options = {}) {
  const events = [];
  const onEvent = ({ time, to, value }) => to && events.push(`${toSeconds(time)} ${to.split('/').pop()} ${value}`);
  return { summary: await run({ domains, links }, { ...options, onEvent }), events };
}

for (const profile of ['exact', 'plain']) {
  test(`${profile}: an initial value arrives at 0 as it is written, before its link's own events`, async () => {
    const log = [];
    const domains = { A: scripted([[0, 1]]), B: scripted([[0]], { log }) };
    const { events, summary } = await runOf(domains, [link('A -2-> B', { ...times(3), initial: '07' })], { profile });
    assert.deepEqual(events, ['0 B 07', '2 B 3']);
    assert.deepEqual(log, ['0 confluent: 07', '2 external after 2: 3']);
    assert.deepEqual(summary.warnings, []);
    assert.equal(summary.conversions[0].conversions, '× 3; initially "07"');
  });

  test(`${profile}: the earliest value that cannot be converted ends the run, whoever is fastest`, async () => {
    for (const slow of ['A', 'B', 'C']) {
      const log = [];
      const domains = {
        A: scripted([
          [1, 1],
          [3, 'first'],
          [9, 1],
        ]),
        B: scripted([
          [2, 2],
          [3, 'second'],
          [4, 'third'],
        ]),
        C: scripted([[2.5], [3], [5]], { log }),
      };
      domains[slow] = intercepted(domains[slow], () => new Promise((resolve) => setTimeout(resolve, 10)));
      const { events, summary } = await runOf(domains, [link('A -> C', times(2)), link('B -> C', times(2))], {
        profile,
      });
      assert.match(
        summary.error.message,
        /^at 00:00:03:000, the link from "out" of "A" to "in" of "C" cannot convert "first"/,
      );
      assert.deepEqual(events, ['1 C 2', '2 C 4']);
      // The cycle at 3 s goes to all at once, so the receiver has made its own transition by then.
      assert.equal(log.at(-1), profile === 'exact' ? '2.5 internal' : '3 internal');
    }
  });

  test(`${profile}: a bad value fails when it is due, and before a later failure of its sender`, async () => {
    const failing = (time) => assert.ok(time < 7);
    const domains = () => ({
      A: intercepted(
        scripted([
          [1, 1],
          [2, 'x'],
          [7, 1],
        ]),
        failing,
      ),
      B: scripted(),
    });
    const links = [link('A -3-> B', times(2))];
    const { events, summary } = await runOf(domains(), links, { profile });
    assert.match(summary.error.message, /^at 00:00:05:000, .* "x", sent at 00:00:02:000: /);
    assert.deepEqual(events, ['4 B 2']);
    assert.equal((await runOf(domains(), links, { profile, until: fromSeconds(4) })).summary.status, 'DONE');
  });

  test(`${profile}: a domain of the standard is told of two links with the same ends as one`, async (t) => {
    const paper = await paperDomain();
    t.after(paper.close);
    const addressOf = (name) => (name === 'P' ? paper.address : name);
    const links = [
      link('A -> P', { ...times(2), initial: '1' }, addressOf),
      link('P -> B', times(10), addressOf),
      link('P -> B', times(-1), addressOf),
    ];
    const { events } = await runOf({ A: scripted([[5, 4]]), B: scripted() }, links, { profile });
    assert.deepEqual(events, ['0 paper 1', '1 B 10', '1 B -1', '5 paper 8', '6 B 80', '6 B -8']);
    const { body } = paper.requests.find(({ call }) => call === 'PUT /paper');
    assert.equal(body.match(/<Link>/g).length, 2);
    assert.doesNotMatch(body, /Scale|Initial/);
  });

  test(`${profile}: a link that a change adds converts, and its initial value comes when it begins`, async () => {
    const domains = {
      A: withUnits(scripted(range(1, 3).map((time) => [time, 500 * time])), {
        out: { name: 'mm', base: { m: 1, factor: 0.001 } },
      }),
      B: withUnits(holds(100), { in: { name: 'm', base: { m: 1 } } }),
    };
    const asked = [];
    const onStart = ({ change }) => {
      asked.push(change({ links: [link('A -> B', times('2'))] }).catch((error) => error.message));
      change({ at: fromSeconds(1.5), links: [link('A -> B', { initial: '0' })] });
    };
    const { events } = await runOf(domains, [], { profile, onStart });
    assert.deepEqual(events, ['1.5 B 0', '2 B 1', '3 B 1.5']);
    assert.match(await asked[0], /mistake in conversions\.0\.factor/);
  });
}

test("remote domains' units are converted, and a mismatch is refused at the start or by a check", async (t) => {
  const domains = {
    A: withUnits(scripted([[1, 20]]), { out: { name: 'degC', base: { K: 1, offset: 273.15 } } }),
    B: withUnits(scripted(), { in: { name: 'K', base: { K: 1 } } }),
    C: withUnits(scripted(), { in: { name: 'W', base: { kg: 1, m: 2, s: -3 } } }),
  };
  const server = await serve(domains);
  t.after(() => server.close());
  const { events, summary } = await runOf({}, linksOf('A -> B', server.addressOf));
  assert.deepEqual(events, ['1 B 293.15']);
  assert.equal(summary.conversions[0].conversions, 'degC to K');
  await assert.rejects(runOf({}, linksOf('A -> C', server.addressOf)), /cannot convert "degC" to "W"/);
  assert.match((await check({ domains, links: linksOf('A -> C, A -> B') }))[0].message, /cannot convert "degC" to "W"/);
});
