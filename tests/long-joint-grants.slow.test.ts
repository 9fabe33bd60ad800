// Runs of a shared process that are long enough for one joint grant to have many replies.
import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { fromSeconds, resume, run, toSeconds } from 'rise-gateway';
import { configuration, csvRows, read, scratch } from './testing/command.js';
import { skip as noPython } from './testing/python.js';

// Each second, both members send their sum to the other, which adds it in 3 s later. A reply holds 1,024 such seconds.
const END = 4000;
const DELAY = 3;
const FAULT_AT = 2500;

const JAVASCRIPT = `
import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
export const model = ({ sum = 0, fault = '' }) => atomic({
  inputs: ['x'], outputs: ['o'], state: { sum, time: 0 },
  timeAdvance: () => 1,
  output: (state) => ({ o: state.sum }),
  internal: (state) => ({ ...state, time: state.time + 1 }),
  external(state, _, bag) {
    if (state.time === ${FAULT_AT} && fault === 'throw') throw new Error('no more');
    if (state.time === ${FAULT_AT} && fault === 'kill' && !fs.existsSync(new URL('killed', import.meta.url))) {
      fs.writeFileSync(new URL('killed', import.meta.url), '');
      process.kill(process.pid, 'SIGKILL');
    }
    if (fault === 'slow' && state.time % 100 === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    return { ...state, sum: bag.x.reduce((sum, x) => (3 * sum + Number(x)) % 1009, state.sum) };
  },
});`;

const PYTHON = `
import os, signal, time, tracemalloc
class model:
    inputs, outputs = ["x"], ["o"]
    def __init__(self, sum: int = 0, fault: str = ""):
        self.sum, self.fault, self.time = sum, fault, 0
    def time_advance(self): return 1
    def output(self): return {"o": self.sum}
    def internal(self): self.time += 1
    def external(self, elapsed, bag):
        if self.time == ${FAULT_AT} and self.fault == "throw": raise ValueError("no more")
        if self.time == ${FAULT_AT} and self.fault == "kill" and not os.path.exists("killed"):
            open("killed", "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fault == "slow" and self.time % 100 == 0: time.sleep(0.02)
        for x in bag["x"]: self.sum = (3 * self.sum + int(x)) % 1009
class wordy(model):
    def output(self): return {"o": "x" * 10_000 + str(self.time)}
    def internal(self):
        self.time += 1
        if self.time == 1: tracemalloc.start()
        if self.time == ${END}: print(tracemalloc.get_traced_memory()[0])
`;

/** `[time, sender, value]` for each event that arrives by `end`. `extra` is one more input for "a". */
function expectedUntil(end, extra) {
  const sums = { a: 1, b: 2 };
  const sent = [];
  const events = [];
  for (let time = 1; time <= end; time++) {
    sent[time] = { ...sums };
    const arriving = sent[time - DELAY];
    if (!arriving) continue;
    events.push([time, 'a', arriving.a], [time, 'b', arriving.b]);
    sums.a = (3 * sums.a + arriving.b) % 1009;
    sums.b = (3 * sums.b + arriving.a) % 1009;
    if (time === extra?.time) sums.a = (3 * sums.a + extra.value) % 1009;
  }
  return events;
}

function project(t, type, { fault, delay = DELAY } = {}) {
  const params = { a: '<Param Name="sum">1</Param>', b: '<Param Name="sum">2</Param>' };
  if (fault) params.b += `<Param Name="fault">${fault}</Param>`;
  const domains = ['a', 'b'].map((uri) => `<Domain URI="${uri}" ${type} Process="p">${params[uri]}</Domain>`);
  const links = ['a.o b.x', 'b.o a.x'].map((link) => `${link} Delay="${delay}s"`);
  const folder = scratch(t, { 'm.mjs': JAVASCRIPT, 'm.py': PYTHON, 'run.xml': configuration(domains, links) });
  const out = path.join(folder, 'out');
  const events = [];
  const listener = (also) => (event) => {
    if (event.from) events.push([toSeconds(event.time), event.from, Number(event.value)]);
    also?.(event);
  };
  const start = ({ onEvent, ...options } = {}) =>
    run(path.join(folder, 'run.xml'), { out, until: fromSeconds(END), onEvent: listener(onEvent), ...options });
  return { start, events, out };
}

const valuesIn = (out) => csvRows(read(out, 'events.csv')).map((row) => Number(row[6]));

for (const [name, type, skip] of [
  ['JavaScript', 'Type="DEVSSOA" Model="m.mjs:model"', false],
  ['Python', 'Type="python" Model="m.py:model"', noPython],
]) {
  test(`${name}: events that are on their way at one reply arrive after it`, { skip }, async (t) => {
    const { start, events } = project(t, type);
    const summary = await start();
    assert.deepEqual([summary.status, events], ['DONE', expectedUntil(END)]);
    for (const { requests, seconds, waitSeconds, pausedSeconds } of summary.domains) {
      assert.ok(requests >= END / 1024 && requests < END / 10, `${requests} requests`);
      assert.ok(seconds + waitSeconds + pausedSeconds <= summary.seconds);
    }
  });

  test(`${name}: a process that is killed between two replies is recovered`, { skip }, async (t) => {
    const { start, events } = project(t, type, { fault: 'kill' });
    const { status, restarts } = await start();
    assert.deepEqual([status, restarts, events], ['DONE', 2, expectedUntil(END)]);
  });

  test(`${name}: a member that fails in a later reply is blamed at its time`, { skip }, async (t) => {
    const { start, events } = project(t, type, { fault: 'throw' });
    const { error } = await start();
    assert.match(error.message, /^at 00:41:40:000, domain "b" .*no more/s);
    assert.deepEqual(events, expectedUntil(FAULT_AT));
  });

  test(`${name}: a listener's abort ends the grant, and the run can be resumed`, { skip }, async (t) => {
    const { start, events, out } = project(t, type);
    const controller = new AbortController();
    const { status } = await start({ signal: controller.signal, onEvent: () => controller.abort() });
    const expected = expectedUntil(END);
    assert.deepEqual([status, events], ['ABORTED', expected.slice(0, events.length)]);
    assert.ok(events.length < expected.length);
    assert.equal((await resume(out)).status, 'DONE');
    assert.deepEqual(
      valuesIn(out).slice(1),
      expected.map(([, , value]) => value),
    );
  });

  test(`${name}: a listener's change ends the grant in time`, { skip }, async (t) => {
    const { start, events } = project(t, type);
    const change = { at: fromSeconds(3000), events: [{ uri: 'a', port: 'x', value: '7' }] };
    const heard = {};
    await start({
      onStart: (control) => (heard.control = control),
      onEvent: () => (heard.time ??= heard.control.change(change)),
    });
    assert.equal(await heard.time, change.at);
    assert.deepEqual(events, expectedUntil(END, { time: 3000, value: 7 }));
  });

  test(`${name}: in real time, each reply counts towards the lateness`, { skip }, async (t) => {
    // All is due at once, and the model sleeps for 0.8 s in all. A reply comes after 0.1 s and one more sleep.
    const { realtime } = await project(t, type, { fault: 'slow' }).start({ realtime: 1e9 });
    assert.ok(realtime.maxSeconds > 0.6, `${realtime.maxSeconds} s`);
  });
}

test('Python keeps no event that would arrive after the end', { skip: noPython }, async (t) => {
  const { start, out } = project(t, 'Type="python" Model="m.py:wordy"', { delay: END });
  assert.equal((await start({ journal: false })).undelivered, 2 * END);
  // They come to 80 MB.
  assert.ok(Number.parseInt(read(out, 'b', 'debug.log'), 10) < 40e6);
});
