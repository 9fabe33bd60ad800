import type { IncomingMessage } from 'node:http';
import { LRUCache } from 'lru-cache';
import { Refusal } from '../../../schemas/domain.js';
import { decodeText } from '../../../schemas/text.js';
import { isLoopback } from '../../host/listen.js';
import { type Account, type Accounts, PARTICIPANT } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { keyOf } from '../store/names.js';
import type { Settings } from '../store/settings.js';
import type { TrustedProxies } from './proxies.js';
import { RateLimiter } from './rate-limiter.js';
import { digestOf, isPassword, newToken } from './secrets.js';

export const SESSION_SECONDS = 12 * 3600;

/** Who sent a request. With no field, nobody in particular. */
export interface Caller {
  account?: Account;
  /** The framework whose run credential was shown. */
  participantIn?: FrameworkFolder;
  /** The token for the metrics was shown. */
  isMonitor?: boolean;
}

/** A password that was right. It holds only while the account has this hash. */
interface Proof {
  name: string;
  passwordHash: string;
}

export interface GateOptions {
  /** Whether the server listens on loopback alone. */
  isLocal: boolean;
  /** The address that users know the server by, if a proxy stands before it. */
  publicUrl?: URL;
  proxies: TrustedProxies;
}

const wrong = (): Refusal => new Refusal('the user name or password is wrong.', 401);
const bearerOf = ({ headers }: IncomingMessage): string | undefined =>
  /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];

export function refuseIfDisabled(account: Account | undefined): void {
  if (account?.disabled) throw new Refusal('the account is disabled. An administrator can enable it.', 403);
}

/** Finds out who is calling, and keeps out other web sites, guessing and floods. */
export class Gate {
  private readonly salt = newToken();
  private readonly proofs = new LRUCache<string, Proof>({ max: 10_000 });
  private readonly checks = new Map<string, Promise<Proof>>();
  private readonly connections = new WeakMap<object, { header: string; proof: Proof }>();
  private readonly sessions = new LRUCache<string, Proof>({ max: 10_000, ttl: SESSION_SECONDS * 1000 });
  private readonly guesses = new RateLimiter('there have been too many wrong passwords for this account.', () => ({
    burst: 10,
    perSecond: 0.2,
  }));
  private readonly sprays = new RateLimiter('there have been too many wrong passwords from this address.', () => ({
    burst: 100,
    perSecond: 2,
  }));
  private readonly requests: RateLimiter;

  constructor(
    private readonly accounts: Accounts,
    private readonly settings: Settings,
    private readonly options: GateOptions,
  ) {
    const { limits } = settings;
    this.requests = new RateLimiter('there have been too many requests.', () => ({
      burst: 2 * limits.requestsPerSecond,
      perSecond: limits.requestsPerSecond,
    }));
  }

  /** `framework` is the one that the request is about. Throws a `Refusal` if credentials are shown and are wrong. */
  async identify(request: IncomingMessage, framework?: FrameworkFolder): Promise<Caller> {
    const caller = await this.callerOf(request, framework);
    const { account, participantIn } = caller;
    refuseIfDisabled(participantIn ? this.accounts.find(participantIn.record.workspace) : account);
    return caller;
  }

  /** The network address that a request came from, before any trusted proxy. */
  clientOf(request: IncomingMessage): string {
    return this.options.proxies.clientOf(request);
  }

  /** For a password that comes in a request's body. Throws a `Refusal` if it is wrong. */
  async signIn(request: IncomingMessage, name: string, password: string): Promise<Account> {
    const account = this.accountOf(await this.prove(name.slice(0, 200), password, this.clientOf(request)));
    if (!account) throw wrong();
    refuseIfDisabled(account);
    return account;
  }

  /** Counts a request against its caller's rate. */
  count(request: IncomingMessage, { account, participantIn }: Caller): void {
    this.requests.take(account?.name ?? participantIn?.folder ?? `from:${this.clientOf(request)}`);
  }

  openSession(request: IncomingMessage, { name, passwordHash }: Account): string {
    if (bearerOf(request)) throw new Refusal('a session is opened with the password, not with a token.', 403);
    const token = newToken();
    this.sessions.set(digestOf(token), { name, passwordHash });
    return token;
  }

  closeSession(request: IncomingMessage): void {
    this.sessions.delete(digestOf(bearerOf(request) ?? ''));
  }

  closeSessionsOf(account: string): void {
    for (const [key, { name }] of [...this.sessions]) if (keyOf(name) === keyOf(account)) this.sessions.delete(key);
  }

  private async callerOf(request: IncomingMessage, framework?: FrameworkFolder): Promise<Caller> {
    const header = request.headers.authorization;
    // A browser adds the password that it remembers to another site's requests too.
    if (this.isFromAnotherSite(request) || header === undefined) return {};
    const known = this.connections.get(request.socket);
    const account = known?.header === header ? this.accountOf(known.proof) : undefined;
    if (account) return { account };

    const token = bearerOf(request);
    if (token) {
      if (digestOf(token) === this.settings.metricsDigest) return { isMonitor: true };
      const signedIn = this.accountOf(this.sessions.get(digestOf(token)));
      if (!signedIn) throw new Refusal('the session has ended. Sign in again.', 401);
      return { account: signedIn };
    }
    const { text } = decodeText(Buffer.from(/^Basic +(\S+)$/i.exec(header)?.[1] ?? '', 'base64'));
    const [, name, password] = /^([^:]{1,200}):(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw wrong();
    if (name === PARTICIPANT) {
      if (framework?.record.token?.digest === digestOf(password)) return { participantIn: framework };
      throw new Refusal("that run's credential is not good here.", 401);
    }
    const proof = await this.prove(name, password, this.clientOf(request));
    // A proxy's connection carries many users' requests.
    const isProxied = this.options.publicUrl !== undefined || this.options.proxies.has(request.socket.remoteAddress);
    if (!isProxied) this.connections.set(request.socket, { header, proof });
    return { account: this.accountOf(proof) };
  }

  /** Such a request may only read, and only as nobody. */
  private isFromAnotherSite({ method, headers }: IncomingMessage): boolean {
    const { host = 'localhost', origin, upgrade } = headers;
    const { isLocal, publicUrl } = this.options;
    const hostname = host.replace(/:\d+$/, '').toLowerCase();
    // The owner of a web site can point its name at loopback.
    if (isLocal && !isLoopback(hostname) && hostname !== publicUrl?.hostname) {
      throw new Refusal('this server does not go by that host name. Behind a proxy, start it with --url.', 403);
    }
    const isOwn = origin === undefined || origin === publicUrl?.origin || origin.replace(/^https?:\/\//, '') === host;
    if (isOwn && !['cross-site', 'same-site'].includes(String(headers['sec-fetch-site']))) return false;
    if ((method === 'GET' || method === 'HEAD') && !upgrade) return true;
    throw new Refusal('a page of another web site may not act on this server.', 403);
  }

  private accountOf(proof: Proof | undefined): Account | undefined {
    const account = proof && this.accounts.find(proof.name);
    return account?.passwordHash === proof?.passwordHash ? account : undefined;
  }

  private async prove(name: string, password: string, address: string): Promise<Proof> {
    const guesser = `${address} ${keyOf(name)}`;
    const key = digestOf(`${this.salt}${keyOf(name)}:${password}`);
    const pending = this.checks.get(key);
    if (pending) return pending;
    // This comes before the memory of right passwords, against which guesses could otherwise be tried at full speed.
    this.guesses.take(guesser);
    let proof = this.proofs.get(key);
    if (!proof || !this.accountOf(proof)) {
      this.sprays.take(address);
      const check = this.check(name, password).finally(() => this.checks.delete(key));
      this.checks.set(key, check);
      proof = await check;
      this.proofs.set(key, proof);
      this.sprays.giveBack(address);
    }
    this.guesses.giveBack(guesser);
    return proof;
  }

  private async check(name: string, password: string): Promise<Proof> {
    const passwordHash = this.accounts.find(name)?.passwordHash;
    if ((await isPassword(password, passwordHash)) && passwordHash) return { name, passwordHash };
    throw wrong();
  }
}
