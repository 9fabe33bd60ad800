// Section 6: the same requests over a WebSocket.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { ModelError, Refusal } from '../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';
import type { Reply, Request } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { type Case, type Check, must } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { type Exchange, linkedSample, repeatExchanges, whole } from '../checks/sample-run.js';
import { Failure, NotApplicable } from '../failure.js';
import { type HttpDomain, readOrFail, SIMULATION } from '../subjects/http-domain.js';

interface Stream {
  request(request: Request): Promise<Reply>;
  /** Sends any text, and reads the answer. */
  send(text: string): Promise<Reply>;
}

/** Opens a stream in the encoding, or else in the first one offered that we know. */
const overStream =
  (encoding: string | undefined, use: (stream: Stream, exchanges: Exchange[]) => Promise<void>): Check =>
  async (context) => {
    context.needHttp();
    const sample = await linkedSample(context);
    const name = sample.offer.stream?.find((offered) => (encoding ? offered === encoding : ENCODINGS.has(offered)));
    if (!name)
      throw new NotApplicable(sample.offer.stream ? `its stream lacks ${encoding}` : 'it does not offer a stream');
    const { links, exchanges } = whole(sample);
    context.messages = [];
    const { address, headers } = (await context.start({ links })).http as HttpDomain;
    const socket = new WebSocket(address.replace(/^http/i, 'ws') + SIMULATION, [name], { headers }).on(
      'error',
      () => {},
    );
    try {
      const opened = once(socket, 'open').catch((error) => {
        throw new Failure(`a WebSocket with the subprotocol ${name}`, messageOf(error), { clause: '6.1' });
      });
      await context.wait(opened, 'a WebSocket');
      await use(streamOf(context, socket, ENCODINGS.get(name) as Encoding), exchanges);
    } finally {
      socket.terminate();
    }
  };

function streamOf(context: CaseContext, socket: WebSocket, encoding: Encoding): Stream {
  const closed = new Promise<undefined>((resolve) => socket.once('close', () => resolve(undefined)));
  const send = async (text: string): Promise<Reply> => {
    context.record('sent', text);
    socket.send(text, () => {});
    const message = await context.wait(Promise.race([once(socket, 'message'), closed]));
    if (!message) throw new Failure('a reply on the stream', 'the stream closed');
    context.record('received', String(message[0]));
    return readOrFail(encoding.readReply, String(message[0]), socket.protocol === 'rise.xml' ? '6.3' : '6.4');
  };
  return { send, request: (request) => send(encoding.writeRequest(request)) };
}

const sameReplies = (stream: Stream, exchanges: Exchange[]): Promise<void> =>
  repeatExchanges(stream, exchanges, 'which went over HTTP');

async function survivesRefusal(stream: Stream, exchanges: Exchange[]): Promise<void> {
  await sameReplies(stream, exchanges.slice(0, 1));
  const nonsense = 'tick';
  const answer = await stream.send(nonsense).catch((error) => error);
  if (answer instanceof Failure) throw answer;
  if (!(answer instanceof ModelError || answer instanceof Refusal))
    throw new Failure(`an error for ${quote(nonsense)}`, 'a reply');
  await sameReplies(stream, exchanges.slice(1));
}

export const streamCases: Case[] = [
  must(
    '6.1-opens',
    'A stream that is offered can be opened.',
    overStream(undefined, async () => {}),
  ),
  must('6.3-xml', 'Under rise.xml the replies are those of HTTP.', overStream('rise.xml', sameReplies)),
  must(
    '6.3-refusal',
    'A malformed message gets an error, and the stream goes on.',
    overStream(undefined, survivesRefusal),
  ),
  must('6.4-json', 'Under rise.json the replies are those of HTTP.', overStream('rise.json', sameReplies)),
];
