// A short run of a runner of the draft, which its cases look at or disturb.
import { type Content, type Message, REPLIES, type RequestType } from '../../domains/iso21175-wrapper/messages.js';
import type { WireTime } from '../../domains/iso21175-wrapper/wire-time.js';
import type { CaseContext } from '../case-context.js';
import { Failure } from '../failure.js';
import type { RawRunner } from '../subjects/raw-runner.js';

const ROUNDS = 5;
const CLAUSES = { SimulationInit: 'iso8.1.1', RequestOutput: 'iso8.2.3', ExecuteTransition: 'iso8.2.5' };

export interface Exchange {
  time: WireTime;
  reply: Message;
}

export interface Sample {
  runner: RawRunner;
  exchanges: Exchange[];
  now: WireTime;
  next: WireTime | null;
}

export interface SampleOptions {
  start?: WireTime;
  rounds?: number;
  /** Sends each request, in place of the usual way. */
  send?(runner: RawRunner, request: Content): Promise<void>;
}

/** Leads the runner through its first events, without input, and leaves it running. */
export async function runSample(context: CaseContext, options: SampleOptions = {}): Promise<Sample> {
  const runner = await context.runner();
  const { codec } = runner;
  const { start = codec.zero, rounds = ROUNDS, send = (_, request) => runner.link.send(request) } = options;
  const sample: Sample = { runner, exchanges: [], now: start, next: null };

  const ask = async (type: RequestType & keyof typeof CLAUSES): Promise<void> => {
    await context.wait(send(runner, runner.requestOf(type, codec.write(sample.now))));
    let reply = await context.wait(runner.receive(), `a ${REPLIES[type]}`);
    // It may repeat its next time after a transition (8.2.1).
    const mayRemind = sample.exchanges.at(-1)?.reply.messageType === 'TransitionComplete';
    if (mayRemind && reply.messageType === 'NextInternalTimeReport') reply = await context.wait(runner.receive());
    if (reply.messageType !== REPLIES[type]) {
      const notes = { clause: CLAUSES[type], detail: reply.payload };
      throw new Failure(`one ${REPLIES[type]} for the ${type}`, `a ${reply.messageType}`, notes);
    }
    sample.exchanges.push({ time: sample.now, reply });
    if (type !== 'RequestOutput') sample.next = timeIn(runner, reply, 'nextInternalTime');
  };

  await ask('SimulationInit');
  for (let round = 0; round < rounds && sample.next !== null; round++) {
    sample.now = sample.next;
    await ask('RequestOutput');
    await ask('ExecuteTransition');
  }
  return sample;
}

export function timeIn({ codec }: RawRunner, reply: Message, field: 'eventTime' | 'nextInternalTime'): WireTime | null {
  try {
    return codec.read(reply[field], field);
  } catch {
    const expected = `a time of the type ${codec.type} in the "${field}" of the ${reply.messageType}`;
    throw new Failure(expected, reply[field] ?? 'none', { clause: 'iso7.3' });
  }
}

export const plainSample = (context: CaseContext): Promise<Sample> =>
  context.shared('runner sample', (own) => runSample(own));

export const linesOf = ({ exchanges }: Sample): string[] =>
  exchanges.map(({ reply }) => [reply.messageType, reply.nextInternalTime, reply.payload].join(' ').trim());
