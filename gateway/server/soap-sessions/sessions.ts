import { randomUUID } from 'node:crypto';
import { SoapFault } from '../../../domains/kit/soap/fault.js';
import { refuseIfDisabled } from '../access/gate.js';
import { digestOf, newToken } from '../access/secrets.js';
import type { Simulations } from '../runs/simulations.js';
import type { Services } from '../services.js';
import type { Account } from '../store/accounts.js';
import { Turns } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { SessionRecord } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';

const SERVICE = 'DCDpp';
const WATCH_PERIOD = 1000;

export interface Session {
  framework: FrameworkFolder;
  /** For the calls that change it in several steps. */
  turns: Turns;
  /** When it was opened, last called or last kept from expiring, or the server started. */
  heardAt: number;
}

export const recordOf = ({ framework }: Session): SessionRecord => framework.record.session as SessionRecord;

/** The open sessions of the SOAP service. Each is a framework, and so outlasts a restart. */
export class Sessions {
  private readonly byDigest = new Map<string, Session>();
  private readonly timer = setInterval(() => this.expire(), WATCH_PERIOD).unref();

  constructor(
    private readonly services: Services,
    private readonly simulations: Simulations,
  ) {
    for (const framework of services.frameworks.all) if (framework.record.session) this.add(framework);
  }

  async open({ name, passwordHash, workspace }: Account): Promise<{ key: string; framework: FrameworkFolder }> {
    const { accounts, frameworks } = this.services;
    if (!workspace?.services[SERVICE]) {
      await accounts.changeWorkspace(name, ({ services }) => {
        services[SERVICE] ??= {};
      });
    }
    const key = newToken();
    const session = { keyDigest: digestOf(key), passwordDigest: digestOf(passwordHash), files: {}, partitions: [] };
    const place = { workspace: name, service: SERVICE, name: `session-${randomUUID()}` };
    const framework = await frameworks.obtain(place, { session });
    this.add(framework);
    return { key, framework };
  }

  has(key: string): boolean {
    return this.byDigest.has(digestOf(key));
  }

  /** The session that has this key, and its account. It counts as called. */
  resume(key: string): { session: Session; account: Account } {
    const session = this.byDigest.get(digestOf(key.trim()));
    if (session && !session.framework.isDeleted) {
      const account = this.services.accounts.find(session.framework.record.workspace);
      if (account && digestOf(account.passwordHash) === recordOf(session).passwordDigest) {
        refuseIfDisabled(account);
        session.heardAt = Date.now();
        return { session, account };
      }
    }
    throw new SoapFault('Client.UnknownSession', 'there is no such session. It may have expired. Sign in again.');
  }

  close(): void {
    clearInterval(this.timer);
  }

  private add(framework: FrameworkFolder): void {
    const session = { framework, turns: new Turns(), heardAt: Date.now() };
    this.byDigest.set(recordOf(session).keyDigest, session);
  }

  /** Nobody can call the session of a disabled account, and a run that has an end is worth waiting for. */
  private isKept({ record: { workspace, run } }: FrameworkFolder): boolean {
    if (this.services.accounts.find(workspace)?.disabled) return true;
    return run?.status === 'INIT' && run.options.until !== undefined;
  }

  private expire(): void {
    const { settings, log } = this.services;
    const seconds = settings.limits.sessionSeconds;
    for (const [digest, session] of this.byDigest) {
      const { framework } = session;
      if (framework.isDeleted) {
        this.byDigest.delete(digest);
        continue;
      }
      if (this.isKept(framework)) session.heardAt = Date.now();
      // Whoever waits for a long run gets the whole time again to fetch its results.
      const endedAt = Date.parse(framework.record.run?.endedAt ?? '') || 0;
      if (Date.now() - Math.max(session.heardAt, endedAt) < seconds * 1000) continue;
      if (this.simulations.of(framework)) {
        void this.simulations.abort(framework);
        continue;
      }
      this.byDigest.delete(digest);
      log.logger.info({ framework: frameworkPath(framework.record), seconds }, 'session expired');
      this.simulations.delete(framework).catch((err) => log.logger.error({ err }, 'a session could not be removed'));
    }
  }
}
