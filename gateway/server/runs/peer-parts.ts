import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { basic } from '../../../schemas/credentials.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';
import { zipOf } from '../../files/zip.js';
import { FIRST_RELEASE, fits, misfit, OWN_RELEASE, releaseShape } from '../../release.js';
import { BUSY, ConnectionError } from '../../transport/connection-error.js';
import type { Method } from '../../transport/http-client.js';
import { newToken } from '../access/secrets.js';
import { MIB } from '../limits.js';
import { PARTICIPANT } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { frameworkPath } from '../store/frameworks.js';
import type { Peer, Settings } from '../store/settings.js';
import type { Placement } from './calls.js';

export const PARTS = '/cdpp/sim/parts';
export const PART_SERVICE = 'DCDpp';

const BEATS_PER_PERIOD = 5;
const CLEANING_TIME = 5000;
const UPLOAD_TIME = 600_000;

interface Call {
  method: Method;
  path: string;
  timeout: number;
  json?: object;
  /** Sends the framework's files. */
  hasFiles?: boolean;
}

function parsed(body: string): { error?: unknown } | undefined {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

const reasonIn = (body: string): string => String(parsed(body)?.error ?? '').slice(0, 2000);

/**
 * The main server's hold on the parts that peers run for one of its simulations. The server's own account at a peer is
 * used here alone: the run's process gets a credential that opens only its part.
 */
export class PeerParts {
  private readonly parts: { peer: Peer; path: string }[] = [];
  private readonly closing = new AbortController();
  private readonly period: number;

  constructor(
    private readonly settings: Settings,
    private readonly framework: FrameworkFolder,
    private readonly mayRunCode: boolean,
    private readonly onLoss: (message: string) => void,
    private readonly onWarning: (message: string) => void,
  ) {
    this.period = settings.limits.watchdogSeconds * 1000;
  }

  async place(spec: DomainSpec, address: string): Promise<Placement> {
    const peer = this.settings.peers.find((listed) => listed.address === address);
    if (!peer?.user) {
      throw new InputError(
        `this server has no account at ${quote(address)}. An administrator can give the peer a <User>.`,
      );
    }
    const [name, token, timeout] = [randomUUID(), newToken(), this.period];
    const path = frameworkPath({ workspace: peer.user, service: PART_SERVICE, name });
    const json = { spec, token, mayRunCode: this.mayRunCode, watchdogSeconds: this.period / 1000 };
    this.parts.push({ peer, path });
    // Release 0.1.0 refuses a field that it does not know, but passes over a query.
    const query = new URLSearchParams({ version: OWN_RELEASE.version, rules: String(OWN_RELEASE.rules) });
    const reply = await this.retry(peer, { method: 'PUT', path: `${PARTS}/${name}?${query}`, json, timeout });
    this.checkRelease(peer, reply);
    void this.watch(peer, path);
    await this.retry(peer, { method: 'POST', path: `${path}?zdir=.`, hasFiles: true, timeout: UPLOAD_TIME });
    return { address: peer.address + path, authorization: basic(PARTICIPANT, token) };
  }

  /** A part that cannot be reached now is removed by its own server's watchdog. */
  async close(): Promise<void> {
    this.closing.abort();
    const timeout = Math.min(CLEANING_TIME, this.period / BEATS_PER_PERIOD);
    await Promise.allSettled(this.parts.map(({ peer, path }) => this.send(peer, { method: 'DELETE', path, timeout })));
  }

  /** A peer of a later release has made the same check. One of 0.1.0 could not, and must keep working. */
  private checkRelease({ address }: Peer, reply: string): void {
    const { data: release } = releaseShape.safeParse(parsed(reply));
    const message = misfit(`the peer ${quote(address)}`, release ?? FIRST_RELEASE, 'the main server');
    if (!release) this.onWarning(message);
    else if (!fits(release)) throw new InputError(message);
  }

  /** Each question shows the peer that this server lives, and each answer shows the reverse. */
  private async watch(peer: Peer, path: string): Promise<void> {
    const { signal } = this.closing;
    const pause = this.period / BEATS_PER_PERIOD;
    // One beat may pass before the question, and one is left for ending the run within the period.
    const patience = this.period - 2 * pause;
    try {
      for (;;) {
        await sleep(pause, undefined, { signal });
        await this.retry(peer, { method: 'GET', path: `${path}?sim=status`, timeout: patience }, patience);
      }
    } catch (error) {
      if (!signal.aborted) this.onLoss(error instanceof InputError ? error.problems[0].message : messageOf(error));
    }
  }

  /** The peer may be restarting, so silence counts only once it has lasted. */
  private async retry(peer: Peer, call: Call, patience = this.period): Promise<string> {
    const { signal } = this.closing;
    for (const deadline = performance.now() + patience; ; await sleep(100, undefined, { signal })) {
      const timeout = call.hasFiles ? call.timeout : Math.max(deadline - performance.now(), 1);
      try {
        return await this.send(peer, { ...call, timeout }, signal);
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        if (performance.now() + 100 < deadline) continue;
        const silence = `did not answer within the watchdog period of ${this.period / 1000} s`;
        throw new InputError(`the server ${quote(peer.address)} ${silence} (${error.message}).`);
      }
    }
  }

  private async send(
    peer: Peer,
    { method, path, json, hasFiles, timeout }: Call,
    signal?: AbortSignal,
  ): Promise<string> {
    const { got } = await import('got');
    const authorization = basic(peer.user ?? '', this.settings.passwordFor(peer) ?? '');
    const request = got(peer.address + path, {
      method,
      json,
      body: hasFiles ? zipOf(this.framework.files) : undefined,
      headers: { authorization, accept: 'application/json', ...(hasFiles && { 'content-type': 'application/zip' }) },
      timeout: { request: timeout },
      signal: signal && AbortSignal.any([signal]),
      retry: { limit: 0 },
      followRedirect: false,
      throwHttpErrors: false,
      decompress: false,
    });
    request.on('downloadProgress', ({ transferred }) => transferred > MIB && request.cancel());
    const { statusCode, body } = await request.catch((error) => {
      throw new ConnectionError(messageOf(error));
    });
    if (statusCode < 300) return body;
    // One question that a peer or its proxy fails says nothing of the part.
    if (BUSY.includes(statusCode) || (method === 'GET' && statusCode >= 500))
      throw new ConnectionError(`status ${statusCode}`);
    throw new InputError(
      `the server ${quote(peer.address)} answered with status ${statusCode}. ${reasonIn(body)}`.trim(),
    );
  }
}
