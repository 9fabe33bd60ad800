// The rules of the draft ISO 21175-2 for a runner. A case has the draft's clause, with "iso" before it.
import { randomUUID } from 'node:crypto';
import { fieldsOf, type Message, stringIn, writeMessage } from '../../domains/iso21175-wrapper/messages.js';
import { compare, type WireTime } from '../../domains/iso21175-wrapper/wire-time.js';
import { within } from '../../gateway/run/lifecycle.js';
import { membersOf } from '../../schemas/conversions/json-text.js';
import { floatOf, ONE, plus } from '../../schemas/conversions/ratio.js';
import { type Case, type Check, must, should } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { type Exchange, linesOf, plainSample, runSample, type SampleOptions, timeIn } from '../checks/runner-sample.js';
import { expectLines, Failure, NotApplicable, NotOffered, Silence } from '../failure.js';
import type { RawRunner } from '../subjects/raw-runner.js';

const LATE_START: WireTime = [64n, 1n];
/** The wait for a message that need not come. */
const PATIENCE = 2000;

async function exchangesOf(context: CaseContext, type: string): Promise<{ runner: RawRunner; found: Exchange[] }> {
  const { runner, exchanges } = await plainSample(context);
  const found = exchanges.filter(({ reply }) => reply.messageType === type);
  if (found.length === 0) throw new NotOffered('its model has no events of its own');
  return { runner, found };
}

const repeatsTime =
  (type: string): Check =>
  async (context) => {
    const { runner, found } = await exchangesOf(context, type);
    const { codec } = runner;
    const given = found.map(({ reply }) => codec.show(timeIn(runner, reply, 'eventTime')));
    const asked = found.map(({ time }) => codec.show(time));
    expectLines(asked, given, `The "eventTime" of each request, beside that of its ${type}.`);
  };

async function hasIdentifiers(context: CaseContext): Promise<void> {
  const { runner, exchanges } = await plainSample(context);
  const { run, coordinator } = runner.link.options;
  const stray = exchanges.find(({ reply }) => reply.receiverId !== coordinator);
  if (stray) throw new Failure(`the "receiverId" ${coordinator}`, stray.reply.receiverId);
  const unnamed = runner.received.find((text) => stringIn(fieldsOf(text), 'simulationRunId') !== run);
  if (unnamed) throw new Failure('a "simulationRunId" in every message', unnamed);
}

async function writesTimes(context: CaseContext): Promise<void> {
  const { runner, exchanges } = await plainSample(context);
  for (const { reply } of exchanges) timeIn(runner, reply, 'eventTime');
}

async function neverGoesBack(context: CaseContext): Promise<void> {
  const { runner, exchanges } = await plainSample(context);
  for (const { time, reply } of exchanges.filter((exchange) => exchange.reply.nextInternalTime)) {
    const next = timeIn(runner, reply, 'nextInternalTime');
    if (next === null || compare(next, time) >= 0) continue;
    throw new Failure(`a next time of ${runner.codec.show(time)} or later`, runner.codec.show(next));
  }
}

async function startsLate(context: CaseContext): Promise<void> {
  const first = await context.shared('runner start', (own) => runSample(own, { rounds: 0 }));
  const { runner, next } = await runSample(context, { start: LATE_START, rounds: 0 });
  const expected = first.next && plus(first.next, LATE_START);
  const isRight = next && expected ? Math.abs(floatOf(next) / floatOf(expected) - 1) < 1e-12 : next === expected;
  if (!isRight) throw new Failure(`the next time ${runner.codec.show(expected)}`, runner.codec.show(next));
}

async function hasPortValues(context: CaseContext): Promise<void> {
  for (const { reply } of (await exchangesOf(context, 'OutputReport')).found) {
    const outputs = fieldsOf(reply.payload)?.get('outputs');
    if (!outputs?.startsWith('[')) throw new Failure('an array in "outputs"', reply.payload ?? 'no payload');
    for (const item of membersOf(outputs)?.values() ?? []) {
      const fields = fieldsOf(item);
      if (stringIn(fields, 'portName') && fieldsOf(fields?.get('value'))?.size) continue;
      throw new Failure('a "portName", and a "value" that is an object with members', item);
    }
  }
}

/** The sample must come out the same when its requests are sent in this way. */
const isUnmovedBy =
  (send: SampleOptions['send']): Check =>
  async (context) => {
    const expected = linesOf(await plainSample(context));
    context.messages = [];
    expectLines(expected, linesOf(await runSample(context, { send })), 'A plain run, beside this one.');
  };

const withUnknownField: SampleOptions['send'] = (runner, request) =>
  runner.link.sendText(writeMessage(runner.messageOf(request), { wireProfile: runner.codec.profile, colour: 'blue' }));

/** Before each request but the first, it ends a run that is not this one. */
const amongOthers =
  (other: Partial<Message>): SampleOptions['send'] =>
  async (runner, request) => {
    const end = runner.messageOf(runner.requestOf('SimulationTerminate', request.eventTime as string));
    if (request.messageType !== 'SimulationInit') await runner.link.sendStray({ ...end, ...other });
    await runner.link.send(request);
  };

const twice: SampleOptions['send'] = async ({ link }, request) => {
  const messageId = randomUUID();
  await link.send(request, messageId);
  await link.send(request, messageId);
};

async function errorFrom(context: CaseContext, runner: RawRunner): Promise<Message> {
  // A runner that passes over a bad request is wrong, but has not fallen silent.
  const reply = await context.wait(runner.receive()).catch((error) => {
    throw error instanceof Silence ? new Failure('an ErrorReport', 'no message') : error;
  });
  if (reply.messageType === 'ErrorReport') return reply;
  if (reply.messageType === 'ModelTerminated') return errorFrom(context, runner);
  throw new Failure('an ErrorReport', `a ${reply.messageType}`);
}

const earlyError = (context: CaseContext): Promise<Message> =>
  context.shared('runner error', async (own) => {
    const runner = await own.runner();
    await own.wait(runner.link.send(runner.requestOf('RequestOutput', runner.codec.write(runner.codec.zero))));
    return errorFrom(own, runner);
  });

async function describesError(context: CaseContext): Promise<void> {
  const { payload, senderId } = await earlyError(context);
  const fields = fieldsOf(payload);
  const isRight: Record<string, boolean> = {
    originRole: stringIn(fields, 'originRole') === 'Runner',
    originId: stringIn(fields, 'originId') === senderId,
    severity: ['error', 'fatal'].includes(stringIn(fields, 'severity') ?? ''),
    errorCode: /^("|-?\d+$)/.test(fields?.get('errorCode') ?? ''),
    message: Boolean(stringIn(fields, 'message')),
  };
  const wrong = Object.keys(isRight).find((name) => !isRight[name]);
  if (wrong) throw new Failure(`a proper "${wrong}" in the payload`, payload ?? 'no payload');
}

async function refusesWrongTime(context: CaseContext): Promise<void> {
  const { runner, now, next } = await runSample(context, { rounds: 0 });
  await context.wait(runner.link.send(runner.requestOf('RequestOutput', runner.codec.write(plus(next ?? now, ONE)))));
  await errorFrom(context, runner);
}

async function refusesMalformed(context: CaseContext): Promise<void> {
  const { runner } = await runSample(context, { rounds: 0 });
  await context.wait(runner.link.send(runner.requestOf('ExecuteTransition', '"soon"')));
  await errorFrom(context, runner);
}

async function terminated(context: CaseContext): Promise<{ runner: RawRunner; time: string }> {
  const { runner, now, next } = await runSample(context, { rounds: 0 });
  await context.wait(runner.link.send(runner.requestOf('SimulationTerminate', runner.codec.write(now))));
  return { runner, time: runner.codec.write(next ?? now) };
}

async function confirmsEnd(context: CaseContext): Promise<void> {
  const { runner } = await terminated(context);
  const reply = await within(runner.receive(), PATIENCE, () => new Error()).catch(() => undefined);
  if (!reply) throw new NotApplicable('it sends no ModelTerminated, which is optional');
  if (reply.messageType !== 'ModelTerminated') throw new Failure('a ModelTerminated', `a ${reply.messageType}`);
}

async function refusesAfterEnd(context: CaseContext): Promise<void> {
  const { runner, time } = await terminated(context);
  await context.wait(runner.link.send(runner.requestOf('RequestOutput', time)));
  await errorFrom(context, runner).catch((error) => {
    const hasExited = !(error instanceof Failure) && runner.link.program?.process.exitCode === 0;
    throw hasExited ? new NotApplicable('its program ends with the run') : error;
  });
}

/** These hold for any model. */
export const runnerCases: Case[] = [
  must(
    'iso8.1.1-init',
    'SimulationInit gets a NextInternalTimeReport of its time.',
    repeatsTime('NextInternalTimeReport'),
  ),
  must('iso9.1.1-identifiers', 'Every message names its run, and a reply is for the coordinator.', hasIdentifiers),
  must('iso7.3-time-type', 'Every time is of the type that was agreed.', writesTimes),
  must('iso8.2.3-output-report', 'RequestOutput gets one OutputReport of its time.', repeatsTime('OutputReport')),
  must('iso9.1.4-port-values', 'The outputs are an array of port names with objects as values.', hasPortValues),
  must(
    'iso8.2.5-transition-complete',
    'ExecuteTransition gets one TransitionComplete of its time.',
    repeatsTime('TransitionComplete'),
  ),
  must('iso8.2.6-next-time', 'A next time is never before the time at which it is reported.', neverGoesBack),
  must('iso8.1.1-start-time', 'The first time advance counts from the time of SimulationInit.', startsLate),
  must('iso5.1-unknown-fields', 'A field that the draft does not have is ignored.', isUnmovedBy(withUnknownField)),
  must(
    'iso9.2.2-other-receivers',
    'A message for another receiver is ignored.',
    isUnmovedBy(amongOthers({ receiverId: 'somebody else' })),
  ),
  must(
    'iso7.2-other-runs',
    'A message of another run leaves this one alone.',
    isUnmovedBy(amongOthers({ run: 'another run' })),
  ),
  should('iso9.2.5-repeats', 'A message that comes twice takes effect once.', isUnmovedBy(twice)),
  must('iso8.1.4-before-init', 'A request before SimulationInit gets an ErrorReport.', async (context) => {
    await earlyError(context);
  }),
  must('iso8.5.1-error-report', 'An ErrorReport has an origin, a severity, a code and a message.', describesError),
  must('iso8.5.2-wrong-time', 'A RequestOutput that is not at the next time gets an ErrorReport.', refusesWrongTime),
  must('iso8.5.2-malformed', 'A request whose time is no time gets an ErrorReport.', refusesMalformed),
  must('iso8.1.2-terminate', 'SimulationTerminate gets ModelTerminated, or no reply.', confirmsEnd),
  must('iso8.1.4-after-terminate', 'A request after SimulationTerminate gets an ErrorReport.', refusesAfterEnd),
];
