import { type Domain, faultOf } from '../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';

/** Answers one message in the encoding of that name. It never rejects: an error is a message too. */
export type Answer = (protocol: string, message: string) => Promise<string>;

export const answerFrom =
  (domain: Pick<Domain, 'request'>): Answer =>
  async (protocol, text) => {
    const encoding = ENCODINGS.get(protocol) as Encoding;
    try {
      const request = encoding.readRequest(text);
      if (request.kind === 'stop') return encoding.writeError('<Stop> goes over HTTP, not the stream.', undefined, 400);
      return encoding.writeReply(await domain.request(request));
    } catch (error) {
      const { message, time, status } = faultOf(error);
      return encoding.writeError(message, time, status);
    }
  };
