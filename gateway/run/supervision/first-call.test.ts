import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ConnectionError } from '../../transport/connection-error.js';
import { systemClock } from '../clock.js';
import { RetryingClient } from './retrying-client.js';

const down = new ConnectionError('cannot be reached.', true);
const dropped = new ConnectionError('dropped the connection.');

/** Begins a domain whose calls fail as listed, and then succeed. */
function begin(failures, wasUp) {
  const call = async () => {
    const failure = failures.shift();
    if (failure) throw failure;
    return { sequence: 1 };
  };
  const participant = { uri: 'A', wasUp, domain: { configure: call, start: call, abort: call } };
  return new RetryingClient(participant, systemClock, 60_000).begin({ links: [] }, false);
}

test('a domain that is down as it begins is waited for only if it has shown any sign of life', async () => {
  await assert.rejects(begin([down]), down);
  for (const [failures, wasUp] of [[[down], true], [[dropped, down]], [[undefined, down]]]) {
    assert.deepEqual(await begin(failures, wasUp), { sequence: 1 });
  }
});
