import { CannotSave, type Domain, stateCallsOf } from '../../schemas/domain.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import { readPosted } from '../../schemas/read-message.js';
import { writeReply, writeSavedState } from '../../schemas/write-message.js';

export interface PostAnswer {
  body?: string;
  isStopped?: boolean;
}

/** Base64 makes a state a third longer, and a reply that is too long would count as the domain's failure. */
const MOST_STATE_BYTES = 0.7 * MAX_MESSAGE_BYTES;

async function savedState(domain: Domain): Promise<string> {
  const state = await stateCallsOf(domain).save();
  if (state.length > MOST_STATE_BYTES) throw new CannotSave('its state is too large for a message.');
  return writeSavedState(state);
}

/** Carries out what a time manager has POSTed to a domain's simulation, other than a configuration. */
export async function answerPost(domain: Domain, xml: string): Promise<PostAnswer> {
  const message = readPosted(xml);
  switch (message.kind) {
    case 'stop':
      await domain.stop(message.end);
      return { isStopped: true };
    case 'save':
      return { body: await savedState(domain) };
    case 'restore':
      await stateCallsOf(domain).restore(message.state, message.sequence);
      return {};
    case 'reseed':
      await stateCallsOf(domain).reseed(message.seed, message.sequence);
      return {};
    default:
      return { body: writeReply(await domain.request(message)) };
  }
}
