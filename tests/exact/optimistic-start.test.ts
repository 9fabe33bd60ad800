// 11.1: only a domain that has offered to run ahead is told Type="O".
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { atomic, toModel } from '../../domains/devs-soa-wrapper/index.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { Run } from '../../gateway/run/run.js';
import { SECOND } from '../../schemas/time.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';

const ticker = toModel(
  atomic({ inputs: ['in'], outputs: ['out'], state: {}, timeAdvance: () => 1, internal() {}, external() {} }),
);

/** A domain as a transport shows it, which notes the type of each configuration. */
function remote(uri, offersLeads) {
  const inner = new EngineDomain(ticker);
  const seen = { types: [], hasHadLead: false };
  const domain = {
    ...Object.fromEntries(['isAlive', 'stop', 'abort'].map((name) => [name, inner[name].bind(inner)])),
    configure(setup) {
      seen.types.push(/Type="(.)"/.exec(writeConfiguration(setup))[1]);
      return inner.configure(setup);
    },
    start: async () => ({ ...(await inner.start()), leads: offersLeads }),
    request(request) {
      seen.hasHadLead ||= request.lead !== undefined;
      return inner.request(request);
    },
  };
  return { uri, domain, seen };
}

test('a remote domain that does not offer to run ahead sees a conservative run, and is named', async () => {
  const participants = [remote('new', true), remote('old', false)];
  const link = (from, to) => ({ from: { uri: from, port: 'out' }, to: { uri: to, port: 'in' } });
  const setup = { links: [link('new', 'old'), link('old', 'new')], end: 5n * SECOND, optimistic: true };
  const { status, warnings } = await new Run(setup, {}).execute(participants);
  assert.deepEqual([status, warnings], ['DONE', ['"old" does not run ahead, since it does not offer to.']]);
  assert.deepEqual(
    participants.map(({ seen }) => seen),
    [
      { types: ['C', 'O'], hasHadLead: true },
      { types: ['C'], hasHadLead: false },
    ],
  );
});
