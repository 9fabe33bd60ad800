// The record of a run that fails or is interrupted is a prefix of the sequential run, and as long as it can be.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromSeconds, toSeconds } from '../../index.js';
import { configuration, read, rise, scratch } from '../testing/command.js';
import { holds, intercepted, range, runSketch, scripted, sendsAt } from '../testing/models.js';

const rowsOf = (events) => events.map(({ time, from }) => `${toSeconds(time)} ${from}`);
const failsAt = (at, model) => intercepted(model, (time) => assert.ok(time < at, 'worn out'));
const hangsAt = (at, model) => intercepted(model, (time) => time === at && new Promise(() => {}));
const pairsUntil = (last) => range(1, last).flatMap((time) => [`${time} A`, `${time} B`]);

for (const profile of ['plain', 'exact']) {
  describe(profile, () => {
    // A's transition at 20 s fails after its output. A cycle that fails has no reply to carry that output.
    const expected = profile === 'exact' ? [...pairsUntil(19), '20 A'] : pairsUntil(19);

    for (const transport of [undefined, 'http']) {
      test(`a slow consumer catches up with a source that has failed (${transport ?? 'in process'})`, async () => {
        const domains = { A: failsAt(20, sendsAt(range(1, 30))), B: intercepted(holds(0), () => sleep(8)) };
        const { summary, events } = await runSketch('A -> B', domains, { profile, transport });
        assert.deepEqual([summary.status, summary.time], ['ERROR', '00:00:20:000']);
        assert.deepEqual(
          rowsOf(events).map((row) => row.replace(/http.*\//, '')),
          expected,
        );
      });
    }

    test('what a domain gave before it fell silent is kept', async () => {
      const domains = { A: hangsAt(20, sendsAt(range(1, 30))), B: holds(0) };
      const { summary, events } = await runSketch('A -> B', domains, { profile, timeout: 800 });
      assert.match(summary.error.message, /^at 00:00:20:000, domain "A" did not answer/);
      assert.deepEqual(rowsOf(events), expected);
    });

    test('and so it is when the run is interrupted', async () => {
      const controller = new AbortController();
      const A = intercepted(sendsAt(range(1, 30)), (time) => {
        if (time < 20) return;
        controller.abort();
        return new Promise(() => {});
      });
      const options = { profile, signal: controller.signal };
      const { summary, events } = await runSketch('B -> A', { A, B: scripted() }, options);
      assert.deepEqual([summary.status, summary.time], ['ABORTED', '00:00:20:000']);
      assert.deepEqual(
        rowsOf(events),
        range(1, profile === 'exact' ? 20 : 19).map((time) => `${time} A`),
      );
    });

    test('an interrupted run in real time records nothing ahead of the clock', async () => {
      const controller = new AbortController();
      const log = [];
      const onProgress = () => log.length > 0 && controller.abort();
      const options = { profile, realtime: 1, signal: controller.signal, onProgress };
      const { summary, events } = await runSketch(
        'A -900-> B',
        { A: sendsAt([0.05], { log }), B: scripted() },
        options,
      );
      assert.deepEqual([summary.status, summary.time, events], ['ABORTED', '00:00:00:050', []]);
    });

    test('without an end, engines are told the time of the last transition anywhere', async () => {
      const told = [];
      const listener = {
        start: () => ({ nextTime: () => null, output: () => [], transition() {}, stop: (end) => void told.push(end) }),
      };
      const { summary } = await runSketch('A -> B', { A: scripted([[1, 'x'], [7]]), B: listener }, { profile });
      assert.deepEqual([told, summary.time], [[fromSeconds(7)], '00:00:07:000']);
    });
  });
}

test('of two failures, the earlier in simulated time is reported, though it comes second', async () => {
  const slow = intercepted(sendsAt(range(1, 9)), (time) => sleep(30).then(() => assert.ok(time < 3, 'worn out')));
  const domains = { A: failsAt(8, sendsAt(range(1, 9))), B: slow, C: scripted() };
  const { summary } = await runSketch('A -> C, B -> C', domains);
  assert.deepEqual([summary.error.domain, summary.error.time], ['B', '00:00:03:000']);
});

const PROGRAM = `import { createInterface } from 'node:readline';
let second = 1;
for await (const line of createInterface({ input: process.stdin })) {
  const { op } = JSON.parse(line);
  if (op === 'output' && second === 12) process.exit(9);
  if (op === 'transition') second++;
  const reply = op === 'output' ? { events: [{ port: 'out', value: 'v' }] } : { next: second + '000000000' };
  console.log(JSON.stringify(reply));
}`;
const MODULE = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({
  outputs: ['out'], state: {}, timeAdvance: () => 1, internal() {},
  output: (state, { time }) => (time === 12 ? process.exit(9) : { out: 'v' }),
});`;

for (const [kind, attributes, flags] of [
  ['a program', 'Type="process" Command="node program.mjs"', ['--restarts', '1']],
  ['a program', 'Type="process" Command="node program.mjs"', ['--no-journal']],
  ["a model's process", 'Type="DEVSSOA" Model="module.mjs"', ['--restarts', '1']],
]) {
  test(`what ${kind} gave before it exited is kept, with ${flags.join(' ')}`, async (t) => {
    const xml = configuration([`<Domain URI="A" ${attributes}/>`], []);
    const folder = scratch(t, { 'program.mjs': PROGRAM, 'module.mjs': MODULE, 'run.xml': xml });
    const { stderr } = await rise(folder, 'run', 'run.xml', '--until', '30s', ...flags);
    assert.match(stderr, /error: at 00:00:12:000, domain "A" died/);
    const rows = read(folder, 'results/events.csv').trim().split('\n').slice(1);
    assert.deepEqual(
      rows,
      range(1, 11).map((time) => `00:00:${String(time).padStart(2, '0')}:000,0,A,out,,,v`),
    );
  });
}
