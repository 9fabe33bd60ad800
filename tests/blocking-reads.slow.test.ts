// Pipes to child processes, over exchanges that are long and quick enough for both ends to block.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { fromRoot, scratch, until } from './testing/command.js';

// A thread and a child need compiled code.
const built = (name) => import(pathToFileURL(fromRoot(`dist/${name}.js`)).href);
const { Child } = await built('domains/kit/child-process');
const { withNamedPipes } = await built('domains/kit/pipes/named-pipes');
const { Waker } = await built('domains/kit/pipes/waker');
const { ProcessLink } = await built('gateway/launch/process-link');
const { SpareProcesses } = await built('gateway/launch/spare-processes');

const skip = process.platform !== 'linux' && 'reads block only on Linux';

test('a read of a silent pipe is woken, also after the thread has gone to sleep', { skip }, async (t) => {
  const { O_RDWR, O_NONBLOCK } = fs.constants;
  const [writeEnd, fd] = withNamedPipes(1, ([name]) => [
    fs.openSync(name, O_RDWR | O_NONBLOCK),
    fs.openSync(name, 'r'),
  ]);
  t.after(() => [writeEnd, fd].map((end) => fs.closeSync(end)));
  const waker = new Waker();
  await until(() => waker.isReady);
  assert.deepEqual(waker.read(fd, writeEnd), { length: 1, wasWoken: true });
  await new Promise((resolve) => setTimeout(resolve, 200));
  assert.deepEqual(waker.read(fd, writeEnd), { length: 1, wasWoken: true });
});

const ECHO = `
const fs = require('node:fs');
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  if (line === 'hang') return;
  if (line === 'die') return fs.writeSync(1, 'last words'), process.exit(3);
  const bytes = Buffer.from(line + '\\n');
  if (!line.startsWith('é')) return fs.writeSync(1, bytes);
  // It stops in the middle of a character, until its standard error has been read.
  fs.writeSync(1, bytes, 0, 1);
  process.stderr.write('x'.repeat(500000), () => setTimeout(() => fs.writeSync(1, bytes, 1), 15));
});`;

test('a quick program may flood its standard error, pause within a reply, hang and die', async (t) => {
  const child = new Child(process.execPath, ['-e', ECHO], { hasLines: true });
  t.after(() => child.end(0));
  const ask = (line) =>
    new Promise((onLine) => {
      child.lines.listener = { onLine };
      child.lines.ask(line);
    });
  for (let count = 1; count <= 8000; count++) {
    const line = count % 500 === 0 ? `é${count}` : String(count);
    assert.equal(await ask(line), line);
  }
  const timer = new Promise((resolve) => setTimeout(resolve, 50, 'the timer'));
  assert.equal(await Promise.race([ask('hang'), timer]), 'the timer');
  const long = '€'.repeat(200_000);
  assert.equal(await ask(long), long);
  child.lines.ask('die');
  assert.equal(await child.ended, 'exited with status 3');
  assert.equal(child.lines.partial, 'last words');
});

const COUNTER = `
import { atomic } from 'rise-gateway/devs-soa';
export default ({ from }) => atomic({
  outputs: ['out'],
  state: { count: Number(from) },
  timeAdvance: () => 1,
  output: ({ count }) => ({ out: count }),
  internal(state) { state.count++; },
});`;

for (const hasNamedPipes of [true, false]) {
  test(`one process serves two domains, ${hasNamedPipes ? 'with' : 'without'} named pipes`, async (t) => {
    const folder = scratch(t, { 'counter.mjs': COUNTER });
    const usual = tmpdir();
    if (!hasNamedPipes) process.env.TMPDIR = path.join(folder, 'missing');
    const child = new SpareProcesses(pathToFileURL(fromRoot('dist/domains/registry.js')).href).take();
    process.env.TMPDIR = usual;
    t.after(() => child.end(0));
    if (!skip) assert.equal(child.lines.constructor.name, hasNamedPipes ? 'FifoPipe' : 'StreamPipe');
    const link = new ProcessLink(child);
    const start = async (from) => {
      const spec = { uri: `from${from}`, type: 'DEVSSOA', model: 'counter.mjs', folder, params: { from: `${from}` } };
      const { domain } = await link.serve(spec, { mayStream: true }, { onFiles() {} });
      await domain.configure({ links: [], end: 10n ** 15n });
      assert.equal((await domain.start()).exact.next, 10n ** 9n);
      return domain;
    };
    const domains = [await start(0), await start(7000)];
    const step = async (domain, second) => {
      const bound = { time: BigInt(second) * 10n ** 9n, step: 1 };
      return (await domain.request({ kind: 'grant', bound, events: [], maxEvents: 9 })).events[0].value;
    };
    for (let second = 1; second <= 1000; second++) {
      const values = await Promise.all(domains.map((domain) => step(domain, second)));
      assert.deepEqual(values, [`${second - 1}`, `${second + 6999}`]);
    }
    // This call needs the event loop of a process that was blocking.
    await domains[0].stop();
    assert.equal(await step(domains[1], 1001), '8000');
    child.signal('SIGKILL');
    await assert.rejects(step(domains[1], 1002), /died: its process was killed by SIGKILL/);
  });
}
