import path from 'node:path';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { Stored } from './durable.js';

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
}

interface Secrets {
  shared?: string;
  /** By `secretKey`. */
  passwords: Record<string, string>;
}

const secretKey = ({ address, user }: Peer): string => `${address} ${user}`;

/** The server's configuration. The passwords that it must be able to send are in a file of their own. */
export class Settings {
  /** Changed in place, so that whoever holds it sees what is in force. */
  readonly limits: Limits;

  private constructor(
    private readonly configuration: Stored<Configuration>,
    private readonly secrets: Stored<Secrets>,
    overrides: Partial<Limits>,
  ) {
    this.limits = { ...DEFAULT_LIMITS, ...configuration.value.limits, ...overrides };
  }

  static async open(data: string, overrides: Partial<Limits> = {}): Promise<Settings> {
    const configuration = await Stored.open<Configuration>(path.join(data, 'config.json'), { peers: [], limits: {} });
    const secrets = await Stored.open<Secrets>(path.join(data, 'secrets.json'), { passwords: {} });
    return new Settings(configuration, secrets, overrides);
  }

  get peers(): readonly Peer[] {
    return this.configuration.value.peers;
  }

  passwordFor(peer: Peer): string | undefined {
    return this.secrets.value.passwords[secretKey(peer)] ?? this.secrets.value.shared;
  }

  /** Changes what is given. A peer that is listed again without a password keeps the one that it had. */
  async change({ password, peers, limits }: SettingsChange): Promise<void> {
    await this.secrets.update((secrets) => {
      secrets.shared = password ?? secrets.shared;
      if (!peers) return;
      const known = secrets.passwords;
      secrets.passwords = Object.fromEntries(
        peers.map((peer) => [secretKey(peer), peer.password ?? known[secretKey(peer)]]),
      );
    });
    await this.configuration.update((configuration) => {
      configuration.peers = peers?.map(({ address, user }) => ({ address, user })) ?? configuration.peers;
      Object.assign(configuration.limits, limits);
    });
    Object.assign(this.limits, limits);
  }
}
