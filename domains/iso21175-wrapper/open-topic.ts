import { topicOf } from '../../schemas/brokers.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { NetworkAccess } from '../kit/declaration.js';
import type { OpenTopic } from './topic.js';

const DEFAULT_TIMEOUT = 60_000;
/** A broker may take long to restart. The rest of the timeout is left, so that the error can name it. */
const OUTAGE_SHARE = 0.75;

/** Throws an `InputError` unless this is a topic's address, and may be called. The client is loaded on first use. */
export function topicAt(address: string, access: NetworkAccess): OpenTopic {
  if (!topicOf(address)) {
    const shown = quote(address.replace(/^(\w+:\/\/)?.*@/, '$1'));
    const mistake = address.includes('@')
      ? 'is written with a user name. Put that into a file for --credentials'
      : 'is not the address of a topic. Write kafka://HOST:PORT/TOPIC';
    throw new InputError(`${shown} ${mistake}.`);
  }
  access.checkAddress?.(address);
  const outage = OUTAGE_SHARE * (access.timeout ?? DEFAULT_TIMEOUT);
  const options = { address, credential: access.credentialFor?.(address), outage };
  return async (subscription) => (await import('./kafka-topic.js')).KafkaTopic.open(options, subscription);
}
