import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { InputError } from '../../../schemas/problems.js';
import { spaceOf } from '../../files/disk-use.js';
import { DEFAULT_LIMITS, type Limits, MIB, withinRange } from '../limits.js';
import { DamagedRecord, readRecord, Turns } from './durable.js';
import { isConfiguration, isSecrets } from './soundness.js';
import { type Report, Stored } from './stored.js';

/** A server that this one may call. With an account there, it can also be given parts of a run. */
export interface Peer {
  address: string;
  user?: string;
}

export interface SettingsChange {
  /** For the peers that have none of their own. */
  password?: string;
  peers?: (Peer & { password?: string })[];
  limits?: Partial<Limits>;
}

interface Configuration {
  peers: Peer[];
  limits: Partial<Limits>;
  /** The id of the last change. */
  change?: string;
  /** Of the token that reads the metrics. */
  metricsDigest?: string;
}

interface Passwords {
  shared?: string;
  /** By `secretKey`. */
  passwords: Record<string, string>;
}

interface Secrets extends Passwords {
  /** Written first, and in force once the configuration names their `change`. So the two files change as one. */
  next?: Passwords & { change: string };
}

/** As a part of the disk. */
const MOST_DEFAULT_RESERVE = 1 / 20;

const secretKey = ({ address, user }: Peer): string => `${address} ${user}`;

export const SECRETS_LOST = 'it is damaged, so the passwords for the peers are lost. Give them again.';

/** Passwords are kept in one file only, so there is no copy to mend it from. The server does without them. */
async function readSecrets(file: string, report?: Report): Promise<Secrets> {
  const secrets = await readRecord<Secrets>(file, isSecrets).catch((error) => {
    if (!(error instanceof DamagedRecord)) throw error;
    report?.({ file, message: SECRETS_LOST });
    return undefined;
  });
  return secrets ?? { passwords: {} };
}

/** The server's configuration. The passwords that it must be able to send are in a file of their own. */
export class Settings {
  /** Changed in place, so that whoever holds it sees what is in force. */
  readonly limits: Limits;
  private readonly turns = new Turns();

  private constructor(
    private readonly configuration: Stored<Configuration>,
    private readonly secrets: Stored<Secrets>,
    defaults: Limits,
    overrides: Partial<Limits>,
  ) {
    this.limits = withinRange({ ...defaults, ...configuration.value.limits, ...overrides });
  }

  static async open(data: string, overrides: Partial<Limits> = {}, report?: Report): Promise<Settings> {
    const [configFile, secretsFile] = ['config.json', 'secrets.json'].map((name) => path.join(data, name));
    const none = { peers: [], limits: {} };
    const configuration = await Stored.open<Configuration>(configFile, none, isConfiguration, report);
    const secrets = new Stored(secretsFile, await readSecrets(secretsFile, report), false);
    const diskMiB = Math.floor((await spaceOf(data)).totalBytes / MIB);
    if (overrides.reserveMiB && overrides.reserveMiB >= diskMiB) {
      throw new InputError(`reserveMiB must be less than the disk's ${diskMiB} MiB, or nobody could store anything.`);
    }
    const reserveMiB = Math.min(DEFAULT_LIMITS.reserveMiB, Math.floor(diskMiB * MOST_DEFAULT_RESERVE));
    return new Settings(configuration, secrets, { ...DEFAULT_LIMITS, reserveMiB }, overrides);
  }

  get peers(): readonly Peer[] {
    return this.configuration.value.peers;
  }

  get metricsDigest(): string | undefined {
    return this.configuration.value.metricsDigest;
  }

  setMetricsDigest(digest: string | undefined): Promise<void> {
    return this.configuration.update((configuration) => {
      configuration.metricsDigest = digest;
    });
  }

  passwordFor(peer: Peer): string | undefined {
    const { passwords, shared } = this.inForce;
    return passwords[secretKey(peer)] ?? shared;
  }

  /** Changes what is given. A peer that is listed again without a password keeps the one that it had. */
  change({ password, peers, limits }: SettingsChange): Promise<void> {
    return this.turns.take(async () => {
      const known = this.inForce;
      const listed = peers?.map((peer) => [secretKey(peer), peer.password ?? known.passwords[secretKey(peer)]]);
      const passwords = listed ? Object.fromEntries(listed) : known.passwords;
      const next = { change: randomUUID(), shared: password ?? known.shared, passwords };
      await this.secrets.update((secrets) => Object.assign(secrets, known, { next }));
      await this.configuration.update((configuration) => {
        configuration.peers = peers?.map(({ address, user }) => ({ address, user })) ?? configuration.peers;
        Object.assign(configuration.limits, limits);
        configuration.change = next.change;
      });
      Object.assign(this.limits, limits);
      // The change holds without this, which drops the old passwords.
      await this.secrets.update((secrets) => Object.assign(secrets, this.inForce, { next: undefined })).catch(() => {});
    });
  }

  private get inForce(): Passwords {
    const { next } = this.secrets.value;
    const { shared, passwords } = next && next.change === this.configuration.value.change ? next : this.secrets.value;
    return { shared, passwords };
  }
}
