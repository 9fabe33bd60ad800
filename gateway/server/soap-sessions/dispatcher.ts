import { asFault, type FaultCode, SoapFault } from '../../../domains/kit/soap/fault.js';
import { envelopeHandlerOf } from '../../../domains/kit/soap/server.js';
import { Refusal } from '../../../schemas/domain.js';
import { InputError } from '../../../schemas/problems.js';
import { decodeXml } from '../../../schemas/xml.js';
import { isDiskFull } from '../../files/disk-full.js';
import { charsetOf } from '../../transport/content-type.js';
import { bodyOf, checkSize, envelopeMiB } from '../api/bodies.js';
import type { Call } from '../api/route.js';
import { frameworkPath } from '../store/frameworks.js';
import { contract, type ReplyOf, type RequestOf, type SessionOperations } from './contract.js';
import { SessionCall } from './operations.js';
import type { Sessions } from './sessions.js';

/** Anyone can send an envelope. One that is longer than this must name its session within these bytes. */
const HEAD_BYTES = 64 * 1024;

/** By the status that the REST resource would answer with. */
const FAULT_CODES: Record<number, FaultCode> = {
  400: 'Client.BadInput',
  401: 'Client.Refused',
  403: 'Client.Refused',
  404: 'Client.OutOfOrder',
  409: 'Client.OutOfOrder',
  413: 'Client.BadInput',
  429: 'Server.Busy',
  503: 'Server.Busy',
};

const handler = envelopeHandlerOf(contract);

/** Answers one request to the session service. */
export class SessionDispatcher {
  constructor(
    private readonly call: Call,
    private readonly sessions: Sessions,
  ) {}

  async answer(): Promise<{ status: number; body: string }> {
    const { gate, http, caller } = this.call;
    gate.count(http.env.incoming, caller);
    const envelope = await this.envelope();
    return (await handler)(envelope, (operation, request) =>
      this.carryOut(operation, request).catch((error) => Promise.reject(this.faultFor(error))),
    );
  }

  private async envelope(): Promise<string> {
    const { call, sessions } = this;
    const chunks: Buffer[] = [];
    const text = (): string => decodeXml(Buffer.concat(chunks), charsetOf(call.http.req.header('content-type'))).text;
    let size = 0;
    let hasSession: boolean | undefined;
    for await (const chunk of bodyOf(call, envelopeMiB(call))) {
      // The rest is read and dropped, so that the sender gets to see the refusal.
      if (hasSession === false) continue;
      chunks.push(chunk);
      size += chunk.length;
      if (size > HEAD_BYTES)
        hasSession ??= sessions.has(/[<:]session\b[^<>]{0,500}>\s*([\w-]+)/.exec(text())?.[1] ?? '');
    }
    if (hasSession !== false) return checkSize(text());
    throw new Refusal('an envelope of this size must begin with an open <session>. Sign in again.', 403);
  }

  private async carryOut(operation: string, request: unknown): Promise<unknown> {
    if (operation === 'signIn') return this.signIn(request as RequestOf<'signIn'>);
    const { call } = this;
    const { session, account } = this.sessions.resume((request as { session: string }).session);
    const { framework } = session;
    call.gate.count(call.http.env.incoming, { account });
    const target = { owner: account, service: framework.record.service, framework };
    const operations = new SessionCall({ ...call, caller: { account }, target }, session);
    const reply = await operations[operation as keyof SessionOperations](request as never);
    if (!/^(get|retrieve)/.test(operation))
      call.log.logger.debug({ account: account.name, operation, framework: frameworkPath(framework.record) }, 'call');
    return reply;
  }

  private async signIn({ user, password }: RequestOf<'signIn'>): Promise<ReplyOf<'signIn'>> {
    const { gate, http, settings, log } = this.call;
    const account = await gate.signIn(http.env.incoming, user.trim(), password);
    gate.count(http.env.incoming, { account });
    const opened = await this.sessions.open(account);
    const framework = frameworkPath(opened.framework.record);
    log.logger.debug({ account: account.name, operation: 'signIn', framework }, 'call');
    return {
      session: opened.key,
      framework: this.call.prefix + framework,
      idleSeconds: settings.limits.sessionSeconds,
    };
  }

  private faultFor(error: unknown): SoapFault {
    if (error instanceof SoapFault || error instanceof InputError) return asFault(error);
    if (error instanceof Refusal) return new SoapFault(FAULT_CODES[error.status] ?? 'Server', error.message);
    this.call.log.logger.error({ err: error }, 'a call to a session failed');
    if (isDiskFull(error)) return new SoapFault('Server', "the server's disk is full. Logging off makes room.");
    return new SoapFault('Server', 'the server failed. Its log says why.');
  }
}
