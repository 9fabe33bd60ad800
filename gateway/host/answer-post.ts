import { type Domain, stateCallsOf } from '../../schemas/domain.js';
import { readPosted } from '../../schemas/read-message.js';
import { writeReply, writeSavedState } from '../../schemas/write-message.js';

export interface PostAnswer {
  body?: string;
  isStopped?: boolean;
}

/** Carries out what a time manager has POSTed to a domain's simulation, other than a configuration. */
export async function answerPost(domain: Domain, xml: string): Promise<PostAnswer> {
  const message = readPosted(xml);
  switch (message.kind) {
    case 'stop':
      await domain.stop(message.end);
      return { isStopped: true };
    case 'save':
      return { body: writeSavedState(await stateCallsOf(domain).save()) };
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
