// Type="O" from a configuration to the results folder. The reference is the same run under Type="C".
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { configuration, read, rise, scratch } from './testing/command.js';
import { skip, XDEVS } from './testing/python.js';

/**
 * A shop ticks each second and uses up its stock. It orders when it runs low, and the depot, which ticks too, delivers
 * in time. So the stock runs out only in steps ahead, the very first among them, and `onEmpty` is called there.
 */
const models = (onEmpty, onTick = '', more = '') => `
import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
const { exit } = process;
const ticking = { inputs: ['in'], outputs: ['out'], timeAdvance: (state) => state.sigma };
export const shop = atomic({
  ...ticking,
  state: { stock: 1, sigma: 1 },
  ${more}
  output: (state) => ({ out: state.stock === 3 ? ['order'] : [] }),
  internal(state, { time }) {
    state.sigma = 1;
    if (--state.stock < 0) { ${onEmpty} }
    ${onTick}
  },
  external(state, elapsed, bag) {
    state.sigma -= elapsed;
    state.stock += Number(bag.in[0]);
  },
});
export const depot = atomic({
  ...ticking,
  state: { isOrdered: true, sigma: 1.5 },
  output: (state, { time }) => ({ out: state.isOrdered ? [5 + (Math.floor(time) % 7)] : [] }),
  internal: () => ({ isOrdered: false, sigma: 1 }),
  external: (state, elapsed) => ({ isOrdered: true, sigma: state.sigma - elapsed }),
});`;

/** The engine does not look into the code of an atomic that saves itself, so only the kit stands in its way. */
const SAVES_ITSELF = 'save: (state) => ({ ...state }), restore: (state, saved) => void Object.assign(state, saved),';

/** The same shop in xDEVS. */
const pythonShop = (onEmpty, onTick = 'pass') => `${XDEVS}
import os
class Shop(Node):
    def initialize(self):
        self.stock = 1
        self.hold_in("open", 1)
    def lambdaf(self):
        if self.stock == 3: self.o.add("order")
    def deltint(self):
        self.hold_in("open", 1)
        self.stock -= 1
        if self.stock < 0: ${onEmpty}
        ${onTick}
    def deltext(self, e):
        self.continuef(e)
        self.stock += int(self.i.get())
`;

function folderOf(t, source, inPython) {
  const domains = ['shop', 'depot'].map((uri) => `<Domain URI="${uri}" Type="DEVSSOA" Model="models.mjs:${uri}"/>`);
  if (inPython) domains[0] = '<Domain URI="shop" Type="xdevs" Model="shop.py:Shop"/>';
  const links = inPython ? ['shop.o depot.in', 'depot.out shop.i'] : ['shop.out depot.in', 'depot.out shop.in'];
  const text = configuration(domains, links, '<TimeOp>00:03:00:000</TimeOp>');
  const files = { 'models.mjs': source, 'shop.py': inPython ?? '' };
  return scratch(t, { ...files, 'C.xml': text, 'O.xml': text.replace('Type="C"', 'Type="O"') });
}

async function runAs(folder, type, ...flags) {
  const { status, stdout, stderr } = await rise(folder, 'run', `${type}.xml`, '--out', type, ...flags);
  assert.equal(status, 0, stderr);
  const summary = JSON.parse(read(folder, type, 'summary.json'));
  return { summary, printed: stdout + stderr, events: read(folder, type, 'events.csv') };
}

test('on every transport, an error or a line of a step that is undone is never seen', async (t) => {
  const folder = folderOf(
    t,
    models(`console.log('empty'); throw new Error('empty');`, 'console.log(time, state.stock);'),
  );
  const logOf = (type) => read(folder, type, 'shop', 'debug.log');
  const exact = await runAs(folder, 'C');
  assert.ok(exact.summary.events > 30 && logOf('C').length > 500);
  for (const transport of ['stream', 'http', 'in-process']) {
    const { summary, printed, events } = await runAs(folder, 'O', '--transport', transport);
    assert.equal(events, exact.events);
    assert.deepEqual([summary.warnings, summary.restarts], [[], 0]);
    assert.ok(summary.domains[0].ahead.rollbacks > 0, transport);
    assert.match(printed, /Steps made ahead: [\d,]+ committed, [\d,]+ undone/);
    assert.ok(transport === 'in-process' ? printed.includes(logOf('C')) : logOf('O') === logOf('C'), transport);
    assert.doesNotMatch(printed, /empty/);
  }
});

for (const [what, onEmpty, ...flags] of [
  ['dies', `console.error('empty'); exit(3);`, '--no-journal'],
  ['hangs', 'for (;;);', '--timeout', '5s'],
]) {
  test(`a model that ${what} in a step that is never due is started again, and the run is right`, async (t) => {
    const folder = folderOf(t, models(onEmpty, '', SAVES_ITSELF));
    const { summary, printed, events } = await runAs(folder, 'O', ...flags);
    assert.equal(events, (await runAs(folder, 'C')).events);
    assert.equal(summary.restarts, 1);
    assert.match(summary.warnings[0], /"shop" .*\nIt may have been running ahead, which it now stops/);
    assert.doesNotMatch(printed, /empty/);
  });
}

test('a model that writes a file of its own leaves only the true lines', async (t) => {
  const folder = folderOf(
    t,
    models('', `fs.appendFileSync(new URL('stock', import.meta.url), state.stock + '\\n');`, SAVES_ITSELF),
  );
  await runAs(folder, 'C');
  const lines = read(folder, 'stock');
  fs.rmSync(path.join(folder, 'stock'));
  const { summary } = await runAs(folder, 'O');
  assert.equal(read(folder, 'stock'), lines);
  assert.match(summary.warnings.join(), /"shop".* does not run ahead, since its model calls fs.appendFileSync/);
});

for (const [what, onEmpty, warning] of [
  ['fails', 'print("empty"); raise ValueError("empty")', /^$/],
  ['writes a file', 'open("empty.txt", "w")', /does not run ahead, since the model writes the file/],
  ['dies', 'os._exit(3)', /It may have been running ahead/],
]) {
  test(`a Python model that ${what} in a step that is never due gives the true events and log`, { skip }, async (t) => {
    const folder = folderOf(t, models(''), pythonShop(onEmpty, 'print(self.stock)'));
    const { summary, events } = await runAs(folder, 'O');
    assert.equal(events, (await runAs(folder, 'C')).events);
    assert.match(summary.warnings.join(), warning);
    assert.ok(summary.ahead.rollbacks + summary.restarts > 0);
    assert.equal(fs.existsSync(path.join(folder, 'empty.txt')), false);
    assert.equal(read(folder, 'O', 'shop', 'debug.log'), read(folder, 'C', 'shop', 'debug.log'));
  });
}

test('an error in a step that is due ends the run as under Type="C"', async (t) => {
  const folder = folderOf(t, models('', `if (time === 100) throw new Error('closed');`));
  const outcomes = [];
  for (const type of ['C', 'O']) {
    const { status } = await rise(folder, 'run', `${type}.xml`, '--out', type);
    const { error } = JSON.parse(read(folder, type, 'summary.json'));
    outcomes.push({ status, error, events: read(folder, type, 'events.csv') });
  }
  assert.equal(outcomes[0].error.time, '00:01:40:000');
  assert.deepEqual(outcomes[1], outcomes[0]);
});
