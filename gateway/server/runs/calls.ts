// What a server and the process of one simulation ask of each other.

import type { Credential } from '../../../schemas/credentials.js';
import type { Confinement, DomainSpec, Ports } from '../../../schemas/domain-spec.js';
import type { Problem } from '../../../schemas/problems.js';
import type { Summary } from '../../run/summary.js';
import type { Tick } from '../../web/tick.js';
import type { Limits } from '../limits.js';
import type { StartOptions } from '../store/framework-record.js';
import type { Peer } from '../store/settings.js';
import type { Documents } from './plan.js';

export interface WorkerTask extends Documents, Confinement {
  /** The folder for results. */
  out: string;
  isSandboxed?: boolean;
  /** Seals the states that a follower saves. No client knows it, so none can have a state of its own making loaded. */
  stateKey: string;
  options: StartOptions;
  /** It lacks the memory for checkpoints, or has written in its working folder, whose files no checkpoint holds. */
  replaysAll?: boolean;
  limits: Limits;
  peers: readonly Peer[];
  /** This server's own addresses. */
  own: readonly string[];
  credentials: readonly Credential[];
}

export type SimulationEnd = Pick<Summary, 'status'> & { error?: string; problems?: readonly Problem[] };

export interface PostedChange {
  at?: string;
  /** `uri` may be left out where the run has one domain. */
  events?: { uri?: string; port: string; value: string }[];
  /** The whole configuration as it is to be. */
  configuration?: string;
}

export interface CheckReport {
  problems: Problem[];
  domains: ({ uri: string } & Omit<Ports, 'ignoreCase'>)[];
}

/** Where a peer is running a domain of this run. */
export interface Placement {
  address: string;
  authorization: string;
}

export interface WorkerCalls {
  check(task: WorkerTask): CheckReport;
  /** Goes on with the journal in `out`, if there is one. */
  run(task: WorkerTask): SimulationEnd;
  change(request: PostedChange): string;
  /** Starts the framework's model as a domain, and returns the body of the reply to that start. */
  follow(task: WorkerTask): string;
  /** A time manager's message, on the stream and by POST. */
  stream(protocol: string, message: string): string;
  post(message: string): { body?: string; isStopped?: boolean };
}

export interface ServerCalls {
  enter(state: 'RUNNING' | 'STOPPING'): void;
  tick(tick: Tick): void;
  warn(message: string): void;
  place(spec: DomainSpec, peer: string): Placement;
}
