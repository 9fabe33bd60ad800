// Section 6: the same requests over a WebSocket.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { ModelError, Refusal } from '../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../schemas/encodings.js';
import type { Reply, Request } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { type Case, type Check, must } from '../case.js';
import { type Leg, linkedTour, retrace, whole } from '../checks/tour.js';
import { Failure, NotOffered } from '../failure.js';
import { type HttpDomain, readOrFail, SIMULATION } from '../subjects/http-domain.js';
import type { Trial } from '../trial.js';

interface Stream {
  request(request: Request): Promise<Reply>;
  /** Sends any text, and reads the answer. */
  send(text: string): Promise<Reply>;
}

/** Opens a stream in the encoding, or else in the first one offered that we know. */
const overStream =
  (encoding: string | undefined, use: (stream: Stream, legs: Leg[]) => Promise<void>): Check =>
  async (trial) => {
    trial.needHttp();
    const tour = await linkedTour(trial);
    const name = tour.offer.stream?.find((offered) => (encoding ? offered === encoding : ENCODINGS.has(offered)));
    if (!name) throw new NotOffered(tour.offer.stream ? `its stream lacks ${encoding}` : 'it does not offer a stream');
    const { links, legs } = whole(tour);
    trial.messages = [];
    const { address } = (await trial.start({ links })).http as HttpDomain;
    const socket = new WebSocket(address.replace(/^http/i, 'ws') + SIMULATION, [name]).on('error', () => {});
    try {
      const opened = once(socket, 'open').catch((error) => {
        throw new Failure(`a WebSocket with the subprotocol ${name}`, messageOf(error), { clause: '6.1' });
      });
      await trial.wait(opened, 'a WebSocket');
      await use(streamOf(trial, socket, ENCODINGS.get(name) as Encoding), legs);
    } finally {
      socket.terminate();
    }
  };

function streamOf(trial: Trial, socket: WebSocket, encoding: Encoding): Stream {
  const closed = new Promise<undefined>((resolve) => socket.once('close', () => resolve(undefined)));
  const send = async (text: string): Promise<Reply> => {
    trial.record('sent', text);
    socket.send(text, () => {});
    const message = await trial.wait(Promise.race([once(socket, 'message'), closed]));
    if (!message) throw new Failure('a reply on the stream', 'the stream closed');
    trial.record('received', String(message[0]));
    return readOrFail(encoding.readReply, String(message[0]), socket.protocol === 'rise.xml' ? '6.3' : '6.4');
  };
  return { send, request: (request) => send(encoding.writeRequest(request)) };
}

const sameReplies = (stream: Stream, legs: Leg[]): Promise<void> => retrace(stream, legs, 'which went over HTTP');

async function survivesRefusal(stream: Stream, legs: Leg[]): Promise<void> {
  await sameReplies(stream, legs.slice(0, 1));
  const nonsense = 'tick';
  const answer = await stream.send(nonsense).catch((error) => error);
  if (answer instanceof Failure) throw answer;
  if (!(answer instanceof ModelError || answer instanceof Refusal))
    throw new Failure(`an error for ${quote(nonsense)}`, 'a reply');
  await sameReplies(stream, legs.slice(1));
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
