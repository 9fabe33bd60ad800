import { topicOf } from '../../schemas/brokers.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { NetworkAccess } from '../kit/declaration.js';
import type { OpenTopic } from './topic.js';

const DEFAULT_OUTAGE = 30_000;

/** Throws an `InputError` unless this is a topic's address, and may be called. The client is loaded on first use. */
export function topicAt(address: string, access: NetworkAccess): OpenTopic {
  if (!topicOf(address)) {
    const shown = quote(address.replace(/^(\w+:\/\/)?.*@/, '$1'));
    const advice = address.includes('@') ? ', and put the user name into a file for --credentials' : '';
    throw new InputError(`${shown} is not the address of a topic. Write kafka://HOST:PORT/TOPIC${advice}.`);
  }
  access.checkAddress?.(address);
  const options = { address, credential: access.credentialFor?.(address), outage: access.outage ?? DEFAULT_OUTAGE };
  return async (subscription) => (await import('./kafka-topic.js')).KafkaTopic.open(options, subscription);
}
