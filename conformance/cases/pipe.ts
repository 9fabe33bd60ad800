// Section 7, as far as it holds for any model: the lines of a program on a pipe.
import { MINUTE } from '../../schemas/time.js';
import { type Case, type Check, must, should } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { ending, exchange, isTime, objectIn, StrayLine } from '../checks/pipe-lines.js';
import { expectLines, Failure, NotApplicable, NotOffered, Silence } from '../failure.js';
import type { RawPipe } from '../subjects/raw-pipe.js';

const MOST_ROUNDS = 12;
/** The round in which a busy model gets its input. A passive one gets it a minute after its last event. */
const INPUT_ROUND = 2;

interface PipeCall {
  op: string;
  time?: string;
  line: string;
  reply: Record<string, unknown>;
  /** How many messages had passed by its end. */
  messages: number;
}

const isNames = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((n) => typeof n === 'string');
const isEvents = (value: unknown): value is { port: string }[] =>
  Array.isArray(value) && value.every((event) => typeof event?.port === 'string' && typeof event.value === 'string');

/** Starts the program and lets its model run for a few rounds, or until a reply gives no time to go on with. */
async function converse(
  context: CaseContext,
  { extra = {}, input }: { extra?: object; input?: string } = {},
): Promise<{ pipe: RawPipe; calls: PipeCall[] }> {
  const pipe = await context.pipe();
  const calls: PipeCall[] = [];
  const call = async (op: string, fields: { time?: string; [key: string]: unknown }): Promise<unknown> => {
    const { line, reply } = await exchange(context, pipe, { op, ...extra, ...fields });
    if (reply.error != null) throw new Failure(`a reply to "${op}"`, `the error ${JSON.stringify(reply.error)}`);
    calls.push({ op, time: fields.time, line, reply, messages: context.messages.length });
    return reply.next;
  };
  let time = await call('start', { params: pipe.params });
  let unsent = input ? [{ port: input, value: '1' }] : [];
  for (let round = 0, now = '0'; round < MOST_ROUNDS; round++) {
    if (isTime(time)) {
      now = time;
      await call('output', { time });
    } else if (time === null && unsent.length > 0) now = String(BigInt(now) + MINUTE);
    else break;
    const events = time === null || round === INPUT_ROUND ? unsent : [];
    if (events === unsent) unsent = [];
    time = await call('transition', { time: now, events });
  }
  return { pipe, calls };
}

const conversation = (context: CaseContext, input?: string): Promise<PipeCall[]> =>
  context.shared(`pipe ${input}`, async (own) => (await converse(own, { input })).calls);

/** With one input, on a port that is guessed if none is listed. Without it, if the model does not like the value. */
async function fullConversation(context: CaseContext): Promise<PipeCall[]> {
  const [{ reply }] = await conversation(context);
  const [input] = isNames(reply.inputs) ? reply.inputs : ['in'];
  return conversation(context, input).catch((error) =>
    error instanceof Silence || error instanceof StrayLine ? Promise.reject(error) : conversation(context),
  );
}

/** A rule for the replies to one kind of call. `judge` gives what it expected, if it did not find it. */
const every =
  (op: string, judge: (call: PipeCall) => string | undefined): Check =>
  async (context) => {
    const all = await fullConversation(context);
    const calls = all.filter((call) => call.op === op);
    if (calls.length === 0) throw new NotOffered('its model has nothing scheduled');
    for (const call of calls) {
      const expected = judge(call);
      if (!expected) continue;
      context.messages.length = call.messages;
      throw new Failure(expected, call.line.slice(0, 300));
    }
  };

const hasNext = ({ reply }: PipeCall): string | undefined =>
  reply.next === null || isTime(reply.next) ? undefined : '"next" as a string of whole nanoseconds, or null';

async function listedPorts(context: CaseContext): Promise<void> {
  const [{ reply, line }, ...calls] = await fullConversation(context);
  const { inputs, outputs } = reply;
  if (inputs == null && outputs == null) throw new NotApplicable('it does not list its ports');
  if (!isNames(inputs ?? []) || !isNames(outputs ?? [])) throw new Failure('lists of port names', line);
  const events = calls.flatMap((call) => (isEvents(call.reply.events) ? call.reply.events : []));
  const stray = isNames(outputs) && events.find(({ port }) => !outputs.includes(port));
  if (stray) throw new Failure(`an output on one of ${JSON.stringify(outputs)}`, JSON.stringify(stray));
}

async function ignoresUnknownFields(context: CaseContext): Promise<void> {
  const plain = await conversation(context);
  context.messages = [];
  const { calls } = await converse(context, { extra: { later: { list: [1.5, true, null], text: '"}' } } });
  const linesOf = (list: PipeCall[]): string[] => list.map(({ line }) => line);
  expectLines(linesOf(plain), linesOf(calls), 'The replies without the unknown field, beside those with it.');
}

/** Ends the program as a run does: "stop", and then the end of its input. */
const stopping = (context: CaseContext) =>
  context.shared('pipe stop', async (own) => {
    const { pipe, calls } = await converse(own);
    const line = await own.wait(pipe.call({ op: 'stop', time: calls.at(-1)?.time ?? '0' }));
    pipe.child.process.stdin?.end();
    await own.wait(pipe.child.ended, 'an exit');
    return { line, status: pipe.child.process.exitCode, how: await ending(pipe) };
  });

async function stopsCleanly(context: CaseContext): Promise<void> {
  const { line, status, how } = await stopping(context);
  if (line !== undefined && objectIn(line).error != null) throw new Failure('{}', line);
  if (status !== 0) throw new Failure('it exits with status 0', how);
}

async function answersStop(context: CaseContext): Promise<void> {
  const { line, how } = await stopping(context);
  if (line === undefined) throw new Failure('{}', `no reply: ${how}`);
}

async function exitsWithItsInput(context: CaseContext): Promise<void> {
  const { pipe } = await converse(context);
  pipe.child.process.stdin?.end();
  await context.wait(pipe.child.ended, 'an exit');
}

export const pipeCases: Case[] = [
  must(
    '7.1-json-lines',
    'Each request gets one line of JSON, flushed, and nothing else is printed.',
    async (context) => {
      await fullConversation(context);
    },
  ),
  should('7.1-unknown-fields', 'Unknown fields in a request are ignored.', ignoresUnknownFields),
  must('7.2-first-time', 'The reply to "start" gives the first time.', every('start', hasNext)),
  must('7.2-listed-ports', 'Outputs leave only by the ports that "start" lists.', listedPorts),
  must(
    '7.3-events',
    'The reply to "output" lists events whose port and value are strings.',
    every('output', ({ reply }) => (isEvents(reply.events) ? undefined : '{"events":[{"port":"...","value":"..."}]}')),
  ),
  must('7.4-next-time', 'The reply to "transition" gives the next time.', every('transition', hasNext)),
  must(
    '7.4-not-in-the-past',
    'The next time is never before the transition.',
    every('transition', ({ reply: { next }, time = '0' }) =>
      isTime(next) && BigInt(next) < BigInt(time) ? `"next" of ${time} or more` : undefined,
    ),
  ),
  must('7.5-exits', 'After "stop" the program exits with status 0.', stopsCleanly),
  should('7.5-answers', '"stop" gets the reply {}.', answersStop),
  should('7.8-input-closes', 'The program exits when its input closes.', exitsWithItsInput),
];
