// What is stored of a framework. Documents and files are named by the SHA-256 of their content.
import type { Profile } from '../../../schemas/configuration.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import type { Problem } from '../../../schemas/problems.js';

export const STATES = ['IDLE', 'INIT', 'RUNNING', 'STOPPING', 'DONE', 'ABORTED', 'ERROR'] as const;
export type State = (typeof STATES)[number];

export interface Place {
  workspace: string;
  service: string;
  name: string;
}

export interface StoredFile {
  name: string;
  digest: string;
  size: number;
  isExecutable?: boolean;
}

export interface StoredDocument {
  digest: string;
  /** The address at which it was put, by which the framework finds itself in it. */
  address: string;
}

export interface StartOptions {
  /** In the written form of a time. */
  until?: string;
  profile?: Profile;
  seed?: number;
  realtime?: number;
}

/** How to name a CD++ domain's files for RISE clients. */
export interface ClassicLayout {
  folder: string;
  out: string;
}

export interface RunRecord {
  id: string;
  /** A follower is a domain in a run that somebody else manages. */
  role: 'main' | 'follower';
  /** Stays INIT until the run has ended, and a restarted server goes on with such a run. */
  status: 'INIT' | 'DONE' | 'ABORTED' | 'ERROR';
  options: StartOptions;
  coupling?: StoredDocument;
  layout?: ClassicLayout;
  /** Its folder may hold whatever its code made, so no process outside the sandbox ever goes on with it. */
  isSandboxed?: boolean;
  /** Why it may have only data, although its owner has the sandbox. */
  whyNoCode?: string;
  startedAt: string;
  endedAt?: string;
  error?: string;
  problems?: readonly Problem[];
  deleted?: ('results' | 'debug')[];
  /** The server deleted them, for their age. */
  isExpired?: boolean;
}

/** A share of another server's run. */
export interface Part {
  spec: DomainSpec;
  mayRunCode: boolean;
  /** The silence of the main server after which the part is removed. */
  watchdogSeconds: number;
  /** For the main server to show with its run. */
  warning?: string;
}

export interface SessionPartition {
  server?: string;
  model: readonly string[];
  zone: readonly string[];
}

/** What makes a framework a session of the SOAP service. */
export interface SessionRecord {
  keyDigest: string;
  /** Of the account's password hash when it signed in. */
  passwordDigest: string;
  /** The names that each operation was last given. The `.ma` file is the model's first. */
  files: { model?: string[]; events?: string[]; sources?: string[] };
  partitions: SessionPartition[];
}

export interface FrameworkRecord extends Place {
  configuration?: StoredDocument;
  /** The `RunSetup` that a time manager sent, which leaves the model as it is. The field's name is part of the format. */
  coupling?: StoredDocument;
  files: StoredFile[];
  run?: RunRecord;
  /** Of the participant's credential. Once a `run` is done with it, it is good only for that run's results. */
  token?: { digest: string; run?: string };
  part?: Part;
  session?: SessionRecord;
}
