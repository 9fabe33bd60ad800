// Clauses 4.4 and 7.7: how a failure of the model is told. The timer is set to a time that is no number.
import type { Request } from '../../schemas/messages.js';
import { formatTime, parseTime, SECOND } from '../../schemas/time.js';
import { writeRequest } from '../../schemas/write-message.js';
import { NO_NUMBER, SELF } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, NOT_A_PROGRAM, TIMER_NEVER_FAILS } from '../case-context.js';
import { ask, tagOf } from '../checks/notation.js';
import { exchange, objectIn } from '../checks/pipe-lines.js';
import { needModel, optionsFor, tagged } from '../checks/scenario.js';
import { Failure, NotApplicable } from '../failure.js';
import { type HttpAnswer, type HttpDomain, SIMULATION, WrongStatus } from '../subjects/http-domain.js';

const FAILS_AT = 3n * SECOND;
const ERROR = /<(\w+:)?Error\b/i;

const cycleWith = (value: string): Request => ({
  kind: 'cycle',
  time: FAILS_AT,
  events: [{ time: FAILS_AT, port: 'in', value, uri: SELF }],
});
const grantWith = (value: string): Request => ({
  kind: 'grant',
  bound: tagOf('3.5'),
  events: [tagged(['3', 'in', value])],
  maxEvents: 1024,
});

/** Resolves to the reply with status 500. */
async function failureOverHttp(context: CaseContext, kind: Request['kind']): Promise<HttpAnswer> {
  context.needHttp();
  const requestWith = kind === 'cycle' ? cycleWith : grantWith;
  const http = (await context.start({ ...optionsFor('timer'), isExact: kind === 'grant' })).http as HttpDomain;
  if (kind === 'cycle') await ask(http, { kind, time: 0n, events: [] });
  const answer = await http.send('POST', SIMULATION, writeRequest(requestWith(NO_NUMBER)));
  if (answer.status === 500) return answer;
  if (answer.status === 200 && !ERROR.test(answer.body)) throw new NotApplicable(TIMER_NEVER_FAILS);
  if (answer.status === 400) {
    // A port that takes only numbers may refuse the value. That is no failure, provided that the simulation goes on.
    const { status } = await http.send('POST', SIMULATION, writeRequest(requestWith('1')));
    if (status === 200) throw new NotApplicable(TIMER_NEVER_FAILS);
  }
  throw new WrongStatus([500], answer, '4.4');
}

const hasStatus500 =
  (kind: Request['kind']): Check =>
  async (context) => {
    await failureOverHttp(context, kind);
  };

async function saysWhatAndWhen(context: CaseContext): Promise<void> {
  const { body } = await failureOverHttp(context, 'cycle');
  if (body.replace(/<(?!!\[CDATA)[^<>]*>/g, '').trim() === '') {
    throw new Failure('a text that says what went wrong', body || 'an empty body');
  }
  const written = /<(?:\w+:)?Error\b[^<>]*\sTime\s*=\s*["']([^"']*)/i.exec(body)?.[1];
  if (written !== undefined && parseTime(written) !== FAILS_AT) {
    throw new Failure(`Time="${formatTime(FAILS_AT)}"`, `Time="${written}"`);
  }
}

async function errorOnPipe(context: CaseContext): Promise<void> {
  if (!context.suite.subject.spawn) throw new NotApplicable(NOT_A_PROGRAM);
  await needModel(context, 'timer');
  const pipe = await context.pipe('timer');
  await exchange(context, pipe, { op: 'start', params: pipe.params, end: null });
  const events = [{ port: 'in', value: NO_NUMBER }];
  const line = await context.wait(pipe.call({ op: 'transition', time: `${FAILS_AT}`, events }));
  // The run then ends with the program's log, which tells the user as much.
  if (line === undefined) throw new NotApplicable('it exits when its model fails, and gives no error');
  const { error, next } = objectIn(line);
  if (error == null && next !== undefined) throw new NotApplicable(TIMER_NEVER_FAILS);
  if (typeof error !== 'string' || error.trim() === '') throw new Failure('{"error":"text"}', line.slice(0, 300));
}

export const modelFailureCases: Case[] = [
  must('4.4-failure-in-cycle', 'A failure of the model in a cycle gets status 500.', hasStatus500('cycle')),
  should(
    '4.4-error-text',
    'The reply says what went wrong, and any time in it is that of the failure.',
    saysWhatAndWhen,
  ),
  must('7.7-error-reply', 'A program that outlives a failure of its model replies with an error as text.', errorOnPipe),
];

export const grantFailureCases: Case[] = [
  must('4.4-failure-in-grant', 'A failure of the model in a grant gets status 500.', hasStatus500('grant')),
];
