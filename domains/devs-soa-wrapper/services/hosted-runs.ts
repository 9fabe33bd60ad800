import { LRUCache } from 'lru-cache';
import { digestOf } from '../../../gateway/server/access/secrets.js';
import { shareOf } from '../../../gateway/server/limits.js';
import type { Services } from '../../../gateway/server/services.js';
import { keyOf } from '../../../gateway/server/store/names.js';
import { SoapFault } from '../../kit/soap/fault.js';
import { type Forward, HostedRun } from './hosted-run.js';

const SWEEP_PERIOD = 250;
/** A process outlasts its last simulator by this long, in case the run makes another. */
const LINGER = 1000;
const CONSOLE_CHARACTERS = 16 * 2 ** 20;

export const SHUTTING_DOWN = 'the server is shutting down.';
export const SHUT_OUT = 'its account has been disabled or deleted.';

const prefixOf = (account: string): string => digestOf(keyOf(account));
const idOf = (account: string, run: string): string => prefixOf(account) + digestOf(run);

/** The runs that have simulators on this server. One that nobody calls any more expires. */
export class HostedRuns {
  private readonly runs = new Map<string, HostedRun>();
  /** By the digest of the key that a real-time run's simulators share. */
  private readonly keyed = new Map<string, HostedRun>();
  private readonly consoles = new LRUCache<string, string>({
    max: 10_000,
    maxSize: CONSOLE_CHARACTERS,
    sizeCalculation: (text) => text.length + 1,
  });
  private readonly endings = new Set<Promise<void>>();
  private readonly timer = setInterval(() => this.sweep(), SWEEP_PERIOD).unref();
  private isClosed = false;

  constructor(
    private readonly services: Services,
    private readonly forward: Forward,
  ) {
    services.metrics.gauge('rise_soa_simulators', 'DEVS/SOA simulators.', () =>
      [...this.runs.values()].reduce((sum, { simulators }) => sum + simulators.size, 0),
    );
  }

  find(account: string, run: string): HostedRun | undefined {
    return this.runs.get(idOf(account, run));
  }

  /** Finds the run, or starts its process. */
  open(account: string, run: string): HostedRun {
    if (this.isClosed) throw new SoapFault('Server.Lost', SHUTTING_DOWN);
    const id = idOf(account, run);
    const known = this.runs.get(id);
    if (known?.isDead && known.simulators.size === 0) this.end(id, 'its process has ended.');
    else if (known) return known;
    const { limits } = this.services.settings;
    const own = [...this.runs.values()].filter((other) => other.account === account).length;
    if (this.runs.size >= limits.domains || own >= shareOf(limits, 'domains')) {
      const message = `${this.runs.size} runs have simulators here, ${own} of them this account's. Try again later.`;
      throw new SoapFault('Server.Busy', message);
    }
    const made = new HostedRun(account, this.services, this.forward);
    this.runs.set(id, made);
    return made;
  }

  consoleOf(account: string, run: string): string | undefined {
    return this.find(account, run)?.console ?? this.consoles.get(idOf(account, run));
  }

  withKey(key: string): HostedRun | undefined {
    return this.keyed.get(digestOf(key));
  }

  setKey(key: string, run: HostedRun): void {
    this.keyed.set(digestOf(key), run);
  }

  /** Ends the runs of an account, and drops what they printed. */
  forget(account: string): void {
    const isOwn = (id: string): boolean => id.startsWith(prefixOf(account));
    for (const id of [...this.runs.keys()].filter(isOwn)) this.end(id, SHUT_OUT);
    for (const id of [...this.consoles.keys()].filter(isOwn)) this.consoles.delete(id);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.timer);
    for (const id of this.runs.keys()) this.end(id, SHUTTING_DOWN);
    await Promise.all(this.endings);
  }

  private sweep(): void {
    const { idleSeconds } = this.services.settings.limits;
    for (const [id, run] of this.runs) {
      if (run.idleTime > (run.simulators.size > 0 ? idleSeconds * 1000 : LINGER)) this.end(id, 'the run has expired.');
    }
  }

  private end(id: string, why: string): void {
    const run = this.runs.get(id) as HostedRun;
    this.runs.delete(id);
    for (const [key, owner] of this.keyed) if (owner === run) this.keyed.delete(key);
    this.consoles.set(id, run.console, { ttl: Math.ceil(this.services.settings.limits.idleSeconds * 1000) });
    const ending = run.end(why).finally(() => this.endings.delete(ending));
    this.endings.add(ending);
  }
}
