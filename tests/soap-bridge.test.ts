import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { csvRows, fromRoot, read, rise, scratch } from './testing/command.js';
import { skip } from './testing/python.js';

const seconds = (time) =>
  time.split(':').reduce((sum, field, i) => sum * [1, 60, 60, 1000][i] + Number(field), 0) / 1000;

for (const profile of ['plain', 'exact']) {
  test(`a SOAP simulator in Python is bridged with a CD++ domain (${profile})`, { skip }, async (t) => {
    const folder = scratch(t);
    const { status, stderr } = await rise(folder, 'run', fromRoot('examples/soap'), '--profile', profile);
    assert.deepEqual([status, stderr], [0, '']);
    const rows = csvRows(read(folder, 'results/events.csv'));
    const on = (port) => rows.filter((row) => row[3] === port).map((row) => [seconds(row[0]), row[6]]);
    // Job k is made at 5(k - 1) s and takes 3.7 s, so six are solved in each half minute.
    assert.deepEqual(
      on('out'),
      Array.from({ length: 12 }, (_, k) => [(5000 * k + 3700) / 1000, `${k + 1}`]),
    );
    assert.deepEqual(on('throughput'), [
      [30, '0.2'],
      [60, '0.2'],
    ]);
  });
}

test('as an endpoint, it keeps values unchanged and passes the level "protocol"', { skip }, async (t) => {
  const child = spawn(process.env.RISE_PYTHON, [fromRoot('examples/soap/simulator.py')]);
  t.after(() => child.kill());
  const endpoint = String((await once(child.stdout, 'data'))[0]).trim();
  const model = await registry.load({ uri: 'p', type: 'DEVSSOA', folder: '.', endpoint, params: {} });
  const engine = await model.start({ seed: 0, fail: assert.ifError });
  await engine.transition(
    2n ** 70n,
    AWKWARD_VALUES.map((value) => ({ port: 'in', value })),
  );
  for (const [index, value] of AWKWARD_VALUES.entries()) {
    const time = engine.nextTime();
    assert.deepEqual(
      [time, await engine.output(time)],
      [2n ** 70n + BigInt(index + 1) * 10n ** 9n, [{ port: 'out', value }]],
    );
    await engine.transition(time, []);
  }
  await engine.stop();
  const { status, stdout } = await rise(scratch(t), 'conform', '--soap', endpoint, '--level', 'protocol');
  assert.equal(status, 0, stdout);
});

test('a mistake in a domain with an endpoint is reported, and no password with it', async () => {
  const endpoint = 'http://127.0.0.1/devssoa/Simulation';
  for (const [more, message] of [
    [{ endpoint: 'here' }, /"here" is not an http\(s\) address/],
    [{ endpoint: endpoint.replace('//', '//ann:secret@') }, /^(?!.*secret).*--credentials/],
    [{ endpoint: `${endpoint} ${endpoint}` }, /needs a Model/],
    [{ package: 'p', model: 'm.ts' }, /needs an Endpoint/],
    [{ endpoint, command: 'node' }, /takes no Endpoint/],
    [{ endpoint, model: 'absent.ts' }, /no file "absent.ts"/],
  ]) {
    await assert.rejects(registry.load({ uri: 'a', type: 'DEVSSOA', folder: '.', params: {}, ...more }), {
      name: 'InputError',
      message,
    });
  }
});

test('no program loads the SOAP library as it starts', () => {
  const bundle = fromRoot('dist/bundle');
  const importsOf = (file) =>
    [...read(bundle, file).matchAll(/^(?:import|\} from|export) ?.*?"([^"]+)";$/gm)].map((match) => match[1]);
  const reached = (...starts) => {
    const found = new Set(starts);
    for (const file of found) if (file.startsWith('./')) for (const other of importsOf(file)) found.add(other);
    return found.has('soap');
  };
  const files = fs.readdirSync(bundle).map((name) => `./${name}`);
  const named = (pattern) => files.filter((name) => pattern.test(name));
  assert.equal(reached(...named(/\/(cli-.*|index|(run|start|conform|domain-type)-\w+)\.js$/)), false);
  assert.equal(reached(...named(/\/dispatcher-\w+\.js$/)), true);
});
