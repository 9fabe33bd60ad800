// Section 7, for a program that offers to save its state, or to take snapshots and go back to them.
import { type ModelName, NO_NUMBER } from '../agreed-names.js';
import { type Case, type Check, must } from '../case.js';
import { type CaseContext, TIMER_NEVER_FAILS } from '../case-context.js';
import { startGranting } from '../checks/grant-lines.js';
import { exchange, isTime, type ReplyLine } from '../checks/pipe-lines.js';
import { type GrantStep, needModel, playGrants } from '../checks/scenario.js';
import { expectLines, Failure, NotApplicable, NotOffered } from '../failure.js';
import { NO_SAVING } from './saving.js';

const LACKS = { saves: NO_SAVING, snapshots: 'it does not offer snapshots' };
const MOST_ROUNDS = 6;

type PipeRequest = { op: string; [key: string]: unknown };
type Call = (request: PipeRequest) => Promise<ReplyLine>;

async function open(context: CaseContext, model?: ModelName): Promise<{ call: Call; started: ReplyLine }> {
  const pipe = await context.pipe(model);
  const call: Call = (request) => exchange(context, pipe, request);
  return { call, started: await call({ op: 'start', params: pipe.params, end: null }) };
}

/** The case is not offered unless the program makes this offer, and has the model. */
async function needOffer(context: CaseContext, offer: keyof typeof LACKS, model?: ModelName): Promise<void> {
  const { started } = await context
    .shared('start reply', (own) => open(own))
    .catch((error) => {
      // A program that cannot even start has made no offer. Other cases say what is wrong with it.
      throw error instanceof NotOffered ? error : new NotOffered('it gave no reply to "start"');
    });
  if (started.reply[offer] !== true) throw new NotApplicable(LACKS[offer]);
  context.messages = [];
  if (model) await needModel(context, model);
}

async function succeed(call: Call, request: PipeRequest): Promise<Record<string, unknown>> {
  const { reply } = await call(request);
  if (reply.error != null) throw new Failure(`a reply to "${request.op}"`, `the error ${JSON.stringify(reply.error)}`);
  if (typeof reply.cannotSave === 'string') throw new NotApplicable(`it cannot copy this model: ${reply.cannotSave}`);
  return reply;
}

/** Makes the model's own rounds from a next time on, and shows their replies. */
async function runOn(call: Call, next: unknown, rounds: number): Promise<{ shown: string[]; next: unknown }> {
  const shown: string[] = [];
  let time = next;
  for (let round = 0; round < rounds && isTime(time); round++) {
    const { events } = await succeed(call, { op: 'output', time, ahead: true });
    const reply = await succeed(call, { op: 'transition', time, events: [], ahead: true });
    shown.push(`${time}: ${JSON.stringify(events)}, next ${reply.next}`);
    time = reply.next;
  }
  return { shown, next: time };
}

async function givesState(context: CaseContext): Promise<void> {
  await needOffer(context, 'saves');
  const { state } = await succeed((await open(context)).call, { op: 'save' });
  if (typeof state !== 'string') throw new Failure('{"state":"text"}', `a "state" of the type ${typeof state}`);
}

async function repeatsAfterRollback(context: CaseContext): Promise<void> {
  await needOffer(context, 'snapshots');
  const { call, started } = await open(context);
  await succeed(call, { op: 'snapshot', id: 1, release: [] });
  const first = await runOn(call, started.reply.next, 1);
  await succeed(call, { op: 'snapshot', id: 2, release: [] });
  const rest = await runOn(call, first.next, MOST_ROUNDS);
  for (const count of [1, 2]) {
    await succeed(call, { op: 'rollback', id: 2 });
    expectLines(rest.shown, (await runOn(call, first.next, MOST_ROUNDS)).shown, `After rollback number ${count}.`);
  }
  await succeed(call, { op: 'rollback', id: 1 });
  const again = await runOn(call, started.reply.next, 1 + MOST_ROUNDS);
  expectLines([...first.shown, ...rest.shown], again.shown, 'After a rollback to the earlier of two snapshots.');
}

async function survivesError(context: CaseContext): Promise<void> {
  await needOffer(context, 'snapshots', 'timer');
  const { call } = await open(context, 'timer');
  const set = (time: string, value: string): PipeRequest => ({
    op: 'transition',
    time,
    events: [{ port: 'in', value }],
    ahead: true,
  });
  const { next } = await succeed(call, set('0', '1'));
  await succeed(call, { op: 'snapshot', id: 1, release: [] });
  if ((await call(set('5', NO_NUMBER))).reply.error == null) throw new NotApplicable(TIMER_NEVER_FAILS);
  await succeed(call, { op: 'rollback', id: 1 });
  const { events } = await succeed(call, { op: 'output', time: next, ahead: true });
  const values = Array.isArray(events) ? events.map((event) => String(event?.value)) : [];
  expectLines(['1'], values, 'The timer was set to 1, failed on other input, and was rolled back.');
}

const repeatedGrants =
  (model: ModelName, ...steps: GrantStep[]): Check =>
  async (context) => {
    await needOffer(context, 'snapshots');
    const program = await startGranting(context, { model, extra: { ahead: true } });
    for (const [id, step] of steps.entries()) {
      await succeed(program.call, { op: 'snapshot', id, release: id > 0 ? [id - 1] : [] });
      await playGrants(program, model, [step]);
      await succeed(program.call, { op: 'rollback', id });
      await playGrants(program, model, [step]);
    }
  };

/** These hold for any model. */
export const savingLineCases: Case[] = [
  must('7.21-state-reply', 'A program that offers to save gives its state as a string, or says why not.', givesState),
  must(
    '7.23-rollback',
    'After each rollback to any snapshot, the same calls have the same replies.',
    repeatsAfterRollback,
  ),
];

// biome-ignore format: a grant reads best on one line
export const pipeRollbackCases: Case[] = [
  must('7.23-rollback-after-error', 'A program whose model has failed can still be rolled back.', survivesError),
  must('7.23-rollback-in-grants', 'A snapshot has the place of the grant loop.', repeatedGrants('pulse',
    { bound: '0.1', outputs: [['0', 'out', '1'], ['0.1', 'out', '2']], next: '0.1', emitted: true },
    { bound: '0.3+1', outputs: [['0.3', 'out', '3'], ['0.3+1', 'out', '4']], next: '0.3+1', emitted: true },
    { bound: 'never', outputs: [['1', 'out', '5']], next: 'never' })),
];
