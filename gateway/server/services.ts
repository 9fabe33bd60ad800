import type { Registry } from '../../domains/kit/registry.js';
import type { Example } from '../examples.js';
import type { Gate } from './access/gate.js';
import type { ServerLog } from './log.js';
import type { Metrics } from './metrics.js';
import type { Sandboxes } from './runs/sandboxes.js';
import type { DiskShares } from './shares/disk.js';
import type { Accounts } from './store/accounts.js';
import type { Frameworks } from './store/frameworks.js';
import type { Settings } from './store/settings.js';
import type { Spare } from './store/spare.js';

/** What the parts of a server share. */
export interface Services {
  accounts: Accounts;
  settings: Settings;
  frameworks: Frameworks;
  spare: Spare;
  disk: DiskShares;
  sandboxes: Sandboxes;
  gate: Gate;
  registry: Registry;
  examples: readonly Example[];
  log: ServerLog;
  metrics: Metrics;
  /** A folder that is emptied at each start. */
  scratch: string;
  /** The server's own addresses, once it listens. */
  own: string[];
  /** What users put before each path, if a proxy stands before the server. It has no slash at its end. */
  publicAddress?: string;
  /** The path of that address, or nothing. */
  prefix: string;
  /** For an extension that runs something for each account. */
  onAccountDisabled: ((account: string) => Promise<void>)[];
  /** For an extension that keeps something for each account. */
  onAccountDeleted: ((account: string) => Promise<void>)[];
}
