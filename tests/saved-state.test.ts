import assert from 'node:assert/strict';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { mock, test } from 'node:test';
import { EngineDomain } from '../domains/kit/engine-domain.js';
import { keptDirOf } from '../domains/kit/saved-files.js';
import { registry } from '../domains/registry.js';
import { answerPost } from '../gateway/host/answer-post.js';
import { serveModels } from '../gateway/server/serve-models.js';
import { RemoteDomain } from '../gateway/transport/remote-domain.js';
import { CannotSave } from '../schemas/domain.js';
import { MAX_MESSAGE_BYTES } from '../schemas/messages.js';
import { NEVER, tagAt } from '../schemas/tag.js';
import { read, scratch } from './testing/command.js';

// On a busy machine, a reply would otherwise cover only a part of its grant.
mock.method(Date, 'now', () => 0);

const lineOf = (count, width) => `${String(count).padStart(width - 1, '.')}\n`;
const logOf = (lines, width) => Array.from({ length: lines }, (_, index) => lineOf(index + 1, width)).join('');

/** At each nanosecond up to `last`, it sends its count plus its seed, and logs a line of `width` bytes. */
const counter = ({ width = 10, last = 100, ...overrides } = {}) => ({
  ports: { inputs: ['in'], outputs: ['out'] },
  start({ outDir, seed }) {
    const log = path.join(outDir, 'count.log');
    fs.writeFileSync(log, '');
    let count = 0;
    return {
      nextTime: () => (count < last ? BigInt(count + 1) : null),
      output: () => [{ port: 'out', value: `${count + 1 + seed}` }],
      transition: () => fs.appendFileSync(log, lineOf(++count, width)),
      save: () => Buffer.from(JSON.stringify({ count, seed })),
      restore(state) {
        ({ count, seed } = JSON.parse(Buffer.from(state).toString()));
      },
      reseed(given) {
        seed = given;
      },
      ...overrides,
    };
  },
});

async function started(domain) {
  await domain.abort();
  await domain.configure({ links: [], seed: 0 });
  return domain.start();
}

async function local(outDir, model) {
  const domain = new EngineDomain(model, { outDir, keptDir: keptDirOf(outDir) });
  await started(domain);
  return domain;
}

const grant = (domain, time, more) =>
  domain.request({ kind: 'grant', bound: tagAt(time), events: [], maxEvents: 1000, echoes: [], ...more });
const valuesOf = ({ events }) => events.map(({ value }) => Number(value));

for (const [size, width] of [
  ['small', 10],
  ['large', 40_000],
]) {
  test(`a domain goes on from any of its states, with its ${size} file as it was then`, async (t) => {
    const outDir = path.join(scratch(t), 'counter');
    const first = await local(outDir, counter({ width }));
    const states = [];
    for (const time of [3n, 6n]) {
      await grant(first, time);
      states.push(await first.save());
    }
    await grant(first, 9n);
    assert.ok(states[1].length < 1000);
    for (const [index, time] of [3, 6].entries()) {
      const again = await local(outDir, counter({ width }));
      await again.restore(states[index]);
      assert.equal(read(outDir, 'count.log'), logOf(time - 1, width));
      // Its output at the bound had been sent, and is not sent twice.
      assert.deepEqual(valuesOf(await grant(again, BigInt(time + 2))), [time + 1, time + 2]);
      assert.equal(read(outDir, 'count.log'), logOf(time + 1, width));
    }
  });
}

test('a state is refused if its large file has been changed or is gone', async (t) => {
  const outDir = path.join(scratch(t), 'counter');
  const model = counter({ width: 40_000 });
  const first = await local(outDir, model);
  await grant(first, 5n);
  const state = await first.save();
  fs.writeFileSync(path.join(outDir, 'count.log'), 'x', { flag: 'r+' });
  await assert.rejects((await local(outDir, model)).restore(state), /"count.log" no longer begins as it did/);
  fs.rmSync(keptDirOf(outDir), { recursive: true });
  await assert.rejects((await local(outDir, model)).restore(state), /"count.log" is no longer kept/);
});

test('a large file is kept on a file system without hard links', async (t) => {
  const link = t.mock.method(fs, 'linkSync', () => assert.fail('operation not permitted'));
  syncBuiltinESMExports();
  t.after(() => {
    link.mock.restore();
    syncBuiltinESMExports();
  });
  const outDir = path.join(scratch(t), 'counter');
  const model = counter({ width: 40_000 });
  const first = await local(outDir, model);
  await grant(first, 3n);
  const state = await first.save();
  await grant(first, 6n);
  await first.save();
  await (await local(outDir, model)).restore(state);
  assert.equal(read(outDir, 'count.log'), logOf(2, 40_000));
  assert.equal(link.mock.callCount(), 2);
});

test('a state that no reply could carry is refused', async () => {
  const domain = { save: async () => new Uint8Array(0.75 * MAX_MESSAGE_BYTES), restore() {}, reseed() {} };
  await assert.rejects(answerPost(domain, '<RISE Version="1.0"><Save/></RISE>'), CannotSave);
});

test('a domain that was passive when it was saved is passive when it is restored', async (t) => {
  const outDir = scratch(t);
  const domain = new EngineDomain(counter({ last: 2 }), { outDir });
  await started(domain);
  await grant(domain, null);
  const state = await domain.save();
  await started(domain);
  await domain.restore(state);
  assert.equal((await grant(domain, null)).next, NEVER);
});

test('input that a cycle brought early is part of the state', async (t) => {
  const seen = [];
  const model = counter({
    last: 0,
    transition: (time, bag) => void seen.push([time, ...bag.map(({ value }) => value)]),
  });
  const domain = await local(path.join(scratch(t), 'a'), model);
  await domain.request({ kind: 'cycle', time: 0n, events: [{ time: 7n, port: 'in', value: 'early' }] });
  const state = await domain.save();
  await started(domain);
  await domain.restore(state);
  await domain.request({ kind: 'cycle', time: 7n, events: [] });
  assert.deepEqual(seen, [[7n, 'early']]);
});

test('a failed save leaves the simulation running, and a restore that forgets the clock is caught', async (t) => {
  const outDir = path.join(scratch(t), 'a');
  const failing = await local(outDir, counter({ save: () => assert.fail('it holds a socket.') }));
  await assert.rejects(failing.save(), (error) => error instanceof CannotSave && /socket/.test(error.message));
  assert.deepEqual(valuesOf(await grant(failing, 2n)), [1, 2]);

  const forgetful = await local(outDir, counter({ restore() {} }));
  await grant(forgetful, 5n);
  const state = await forgetful.save();
  await assert.rejects(forgetful.restore(state), /before the first request/);
  await started(forgetful);
  await assert.rejects(forgetful.restore(state), /next time is not what it was/);
});

async function hosted(t, data, model = counter()) {
  const server = await serveModels(new Map([['counter', { model }]]), registry, { data });
  t.after(() => server.close());
  const domain = new RemoteDomain(server.addressOf('counter'));
  t.after(() => domain.disconnect());
  return { domain, offer: await started(domain), address: server.addressOf('counter') };
}

test('a host restores and reseeds after its own restart, and loads no state but its own', async (t) => {
  const data = scratch(t);
  const first = await hosted(t, data);
  assert.deepEqual([first.offer.saves, first.offer.reseeds], [true, true]);
  await grant(first.domain, 4n, { sequence: first.offer.sequence });
  const state = await first.domain.save();

  await assert.rejects((await hosted(t, scratch(t))).domain.restore(state), /not saved here/);
  const { domain, offer } = await hosted(t, data);
  const edited = Buffer.from(state);
  edited[edited.length - 2] ^= 1;
  await assert.rejects(domain.restore(edited), /not saved here/);
  await domain.restore(state);
  await domain.reseed(100);
  assert.deepEqual(valuesOf(await grant(domain, 6n, { sequence: offer.sequence })), [105, 106]);
});

test('a new seed that arrives late changes nothing', async (t) => {
  const { domain, offer, address } = await hosted(t, scratch(t));
  await grant(domain, 1n, { sequence: offer.sequence });
  const body = `<RISE Version="1.0" Sequence="${offer.sequence}"><Reseed Seed="100"/></RISE>`;
  assert.equal((await fetch(`${address}/simulation`, { method: 'POST', body })).status, 409);
  assert.deepEqual(valuesOf(await grant(domain, 2n, { sequence: offer.sequence + 1 })), [2]);
});

test('a remote domain says why it cannot save', async (t) => {
  const model = counter({ save: undefined, cannotSave: 'it is a generator.' });
  const { domain, offer } = await hosted(t, scratch(t), model);
  assert.deepEqual([offer.saves, offer.cannotSave], [undefined, 'it is a generator.']);
  await assert.rejects(domain.save(), (error) => error instanceof CannotSave && error.message === 'it is a generator.');
});
