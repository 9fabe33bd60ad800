import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../../../domains/registry.js';
import { configuration, scratch } from '../../../tests/testing/command.js';
import { faultyDisk } from '../../../tests/testing/faulty-disk.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { PostedChanges } from './posted-changes.js';

const withDomains = (...names) =>
  configuration(
    names.map((uri) => `<Domain URI="${uri}" Type="relay" Ports="p"/>`),
    [],
  );

test('whatever call fails, a configuration is acknowledged if the run took it, and a restart knows which', async (t) => {
  const disk = await faultyDisk(t);
  for (let number = 1, hasFailed = true; hasFailed; number++) {
    const document = { text: withDomains('a'), address: 'http://127.0.0.1/c' };
    const task = {
      out: path.join(scratch(t), 'out'),
      configuration: document,
      limits: DEFAULT_LIMITS,
      own: [],
      peers: [],
    };
    const journal = [];
    const started = Promise.resolve({ change: async (change) => BigInt(journal.push(change)) });
    disk.failAt(number, 'once');
    const making = new PostedChanges(task, registry).make({ configuration: withDomains('a', 'b') }, started);
    const [{ status }] = await Promise.allSettled([making]);
    hasFailed = disk.mend();
    const isMade = journal.length === 1;
    assert.equal(status, isMade ? 'fulfilled' : 'rejected', `call ${number}`);
    assert.ok(isMade || hasFailed);

    const resumed = new PostedChanges(task, registry);
    await resumed.restore(journal.length);
    await resumed.make({ configuration: withDomains('a', 'b', 'c') }, started);
    assert.deepEqual(
      journal.at(-1).join.map(({ uri }) => uri),
      isMade ? ['c'] : ['b', 'c'],
    );
  }
});
