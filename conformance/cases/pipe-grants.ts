// Section 7, for a program that offers to run whole grants: the grant line and its reply.
import type { Grant, TaggedEvent } from '../../schemas/messages.js';
import { formatTag, isBefore, NEVER, type Tag, tagAt } from '../../schemas/tag.js';
import { type ModelName, NO_NUMBER } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, NEVER_IDLE, TIMER_NEVER_FAILS } from '../case-context.js';
import { type GrantingOptions, readGrantReply, startGranting } from '../checks/grant-lines.js';
import { showSorted, tagOf } from '../checks/notation.js';
import { isTime } from '../checks/pipe-lines.js';
import { exhaust, type GrantStep, playGrants, tagged } from '../checks/scenario.js';
import { expectLines, Failure, NotApplicable } from '../failure.js';

const MOST_GRANTS = 12;
const UNKNOWN = { sequence: 4711, later: { grant: null, events: [1.5, true, ['"]}']] } };
const AWKWARD = ['', ' 007 ', 'a"b\\c\\u0041/', 'one\r\ntwo\t', 'é中😀\u2028', 'x'.repeat(100_000)];

const grantOf = (bound: Tag, events: TaggedEvent[] = [], maxEvents = 1024): Grant => ({
  kind: 'grant',
  bound,
  events,
  maxEvents,
});

const lines =
  (options: GrantingOptions & { model: ModelName }, ...steps: GrantStep[]): Check =>
  async (context) => {
    await playGrants(await startGranting(context, options), options.model, steps);
  };

async function answersAGrant(context: CaseContext): Promise<void> {
  const program = await startGranting(context);
  const { next } = program.started.reply;
  await program.request(grantOf(tagAt(isTime(next) ? BigInt(next) : 1n)));
}

async function heedsMaxEvents(context: CaseContext): Promise<void> {
  const program = await startGranting(context, { model: 'pulse' });
  const { events, reached, next } = await program.request(grantOf(NEVER, [], 2));
  if (events.length > 2) throw new Failure('at most 2 outputs', `${events.length}`);
  if (isBefore(next, reached)) throw new Failure(`reached ${formatTag(next)}, where it stopped`, formatTag(reached));
}

async function heedsMaxSteps(context: CaseContext): Promise<void> {
  const program = await startGranting(context, { model: 'pulse', maxSteps: 1 });
  const { reached } = await program.request(grantOf(NEVER));
  const limit = tagOf('0.3+1');
  if (isBefore(limit, reached)) throw new Failure(`reached ${formatTag(limit)} at most`, formatTag(reached));
}

async function reopensWhereIdle(context: CaseContext): Promise<void> {
  const program = await startGranting(context, { model: 'echo' });
  const { last } = await exhaust(program, { bound: NEVER, events: [tagged(['1', 'in', 'x'])] });
  if (!last.idleFrom) throw new NotApplicable(NEVER_IDLE);
  expectLines(
    [formatTag(tagOf('1+2'))],
    [formatTag(last.idleFrom)],
    '"idleFrom" is one step after the last transition.',
  );
  const reopening = { request: (grant: Grant) => program.request({ ...grant, reopens: true }) };
  await playGrants(reopening, 'echo', [
    { bound: '3', inputs: [['2', 'in', 'y']], outputs: [['2+1', 'out', 'y']], next: 'never' },
  ]);
}

/** The timer rings once, and is then set to a time that is no number. */
async function reportsWorkFirst(context: CaseContext): Promise<void> {
  const program = await startGranting(context, { model: 'timer' });
  const fatal = tagged(['3', 'in', NO_NUMBER]);
  let inputs = [tagged(['1', 'in', '1']), fatal];
  const outputs: TaggedEvent[] = [];
  for (let count = 0; count < MOST_GRANTS && inputs.length > 0; count++) {
    const answer = await program.send(grantOf(tagOf('4'), inputs));
    if (answer.reply.error != null) {
      expectLines(showSorted([tagged(['2', 'out', '1'])]), showSorted(outputs), 'The outputs before the error.');
      if (answer.reply.time !== `${fatal.time}`) throw new Failure(`an error with "time":"${fatal.time}"`, answer.line);
      return;
    }
    const { events, reached } = readGrantReply(answer);
    outputs.push(...events);
    inputs = inputs.filter((event) => !isBefore(event, reached));
  }
  throw new NotApplicable(TIMER_NEVER_FAILS);
}

/** These hold for any model. */
export const grantLineCases: Case[] = [
  must('7.16-grant-reply', 'A program that offers grants answers one with its events and its state.', answersAGrant),
];

// biome-ignore format: a grant reads best on one line
export const pipeGrantCases: Case[] = [
  must('7.15-bound', 'A grant line is carried out up to its bound, step included, and null is no bound.', lines({ model: 'pulse' },
    { bound: '0.2', outputs: [['0', 'out', '1'], ['0.1', 'out', '2']], next: '0.3' },
    { bound: '0.3+2', outputs: [['0.3', 'out', '3'], ['0.3+1', 'out', '4']], next: '1' },
    { bound: 'never', outputs: [['1', 'out', '5']], next: 'never' })),
  must('7.15-values', 'Values, and times beyond 2^53 ns, pass through a grant line unchanged.', lines({ model: 'echo' },
    { bound: 'never', inputs: AWKWARD.map((value) => ['20000000.000000001', 'in', value]),
      outputs: AWKWARD.map((value) => ['20000000.000000001+1', 'out', value]), next: 'never' })),
  must('7.15-echoes', 'The "echoes" of a grant line hold until another line has some.', lines({ model: 'pulse' },
    { bound: 'never', echo: '0.05', outputs: [['0', 'out', '1']], reached: '0.05', next: '0.1' },
    { bound: 'never', outputs: [['0.1', 'out', '2']], reached: '0.15', next: '0.3' },
    { bound: 'never', echo: '0+1', outputs: [['0.3', 'out', '3'], ['0.3+1', 'out', '4']], reached: '0.3+1', next: '0.3+1', emitted: true })),
  must('7.15-unused-input', 'Input that a grant line did not reach is forgotten.', lines({ model: 'echo' },
    { bound: '5', echo: '0+1', inputs: [['1', 'in', 'x'], ['2', 'in', 'y']], outputs: [['1+1', 'out', 'x']], reached: '1+2', next: 'never' },
    { bound: '5', inputs: [['2', 'in', 'z'], ['2', 'in', 'y']], outputs: [['2+1', 'out', 'z'], ['2+1', 'out', 'y']], reached: '2+2', next: 'never' })),
  should('7.15-max-events', 'The reply to a grant line ends once it has "maxEvents" outputs.', heedsMaxEvents),
  should('7.15-max-steps', 'The reply to a grant line ends at the step "maxSteps".', heedsMaxSteps),
  should('7.15-unknown-fields', 'Unknown fields in a grant line are ignored.', lines({ model: 'echo', extra: UNKNOWN },
    { bound: '2', inputs: [['1', 'in', 'x']], outputs: [['1+1', 'out', 'x']], next: 'never' })),
  must('7.16-emitted', '"emitted" says that the next output has left, and it does not leave again.', lines({ model: 'witness' },
    { bound: '1', outputs: [['1', 'out', 'start']], next: '1', emitted: true },
    { bound: '1', outputs: [], next: '1', emitted: true },
    { bound: '1.5', inputs: [['1', 'a', '7']], outputs: [], next: '2' })),
  must('7.16-idle-from', 'A program that gives "idleFrom" takes input from there on.', reopensWhereIdle),
  should('7.17-error-after-work', 'If the model fails in a grant, its work is reported first, and then the error with its time.', reportsWorkFirst),
];
