// Grants sent straight to a program on a pipe, with nothing between that could make up for its faults.
import { grantReply, writeRequest } from '../../schemas/compact.js';
import type { GrantReply, Request } from '../../schemas/messages.js';
import { messageOf } from '../../schemas/problems.js';
import type { ModelName } from '../agreed-names.js';
import { type CaseContext, NOT_EXACT } from '../case-context.js';
import { Failure, NotApplicable, NotOffered } from '../failure.js';
import { exchange, type ReplyLine } from './pipe-lines.js';
import { needModel } from './scenario.js';

const SHOWN = 300;

export interface GrantingProgram {
  /** Its reply to "start". */
  started: ReplyLine;
  /** Any other request. */
  call(request: { op: string }): Promise<ReplyLine>;
  /** The reply as it came, which may be an error. */
  send(grant: Request): Promise<ReplyLine>;
  request(grant: Request): Promise<GrantReply>;
}

export interface GrantingOptions {
  /** Without it, the program runs any model. */
  model?: ModelName;
  maxSteps?: number;
  /** Further fields for each grant. */
  extra?: object;
}

export function readGrantReply({ line, reply }: ReplyLine): GrantReply {
  if (reply.error != null) throw new Failure('a reply to "grant"', `the error ${JSON.stringify(reply.error)}`);
  try {
    if (typeof reply.emitted !== 'boolean') throw new Error('"emitted" must be true or false.');
    return grantReply(reply);
  } catch (error) {
    const expected = '{"events":[[T,step,port,value]],"reached":TAG,"next":TAG,"emitted":false}';
    throw new Failure(expected, line.slice(0, SHOWN), { clause: '7.16', detail: messageOf(error) });
  }
}

async function start(
  context: CaseContext,
  { model, maxSteps = 10_000, extra }: GrantingOptions,
): Promise<GrantingProgram> {
  const pipe = await context.pipe(model);
  const started = await exchange(context, pipe, { op: 'start', params: pipe.params, end: null, maxSteps });
  if (started.reply.grants !== true) throw new NotApplicable('it does not offer to run grants');
  if (started.reply.exact === false) throw new NotApplicable(NOT_EXACT);
  const send = (grant: Request): Promise<ReplyLine> =>
    exchange(context, pipe, { op: 'grant', ...extra, ...JSON.parse(writeRequest(grant)) });
  const call: GrantingProgram['call'] = (request) => exchange(context, pipe, request);
  return { started, call, send, request: async (grant) => readGrantReply(await send(grant)) };
}

/** Starts the program. The case is not offered unless it offers grants, and has the model. */
export async function startGranting(context: CaseContext, options: GrantingOptions = {}): Promise<GrantingProgram> {
  const { model } = options;
  await context.shared('offer of grants', (own) =>
    start(own, {}).then(
      () => {},
      // A program that cannot even start has made no offer. Other cases say what is wrong with it.
      (error) => Promise.reject(error instanceof NotOffered ? error : new NotOffered('it gave no reply to "start"')),
    ),
  );
  if (model) await needModel(context, model);
  else context.messages = [];
  return start(context, options);
}
