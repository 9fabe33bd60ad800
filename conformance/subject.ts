import type { Credential } from '../schemas/credentials.js';
import type { Params } from './params.js';
import type { HttpDomain } from './subjects/http-domain.js';
import type { RawPipe } from './subjects/raw-pipe.js';
import type { RawRunner } from './subjects/raw-runner.js';
import type { RawSoap } from './subjects/raw-soap.js';
import type { MessageRecorder, TestedDomain } from './tested-domain.js';

export interface SubjectOptions {
  /** Given to every model that the suite starts. */
  params?: Params;
  credentials?: readonly Credential[];
}

export interface Connection {
  /** Not yet configured. */
  domain: TestedDomain;
  /** The same domain, if it is reached over HTTP. */
  http?: HttpDomain;
  /** Ends whatever runs. Must return within a few seconds, whatever the subject does. */
  close(): Promise<void>;
}

/**
 * What is tested. A new kind needs only `connect`, and then gets every case that is not about HTTP or the pipe itself.
 * `model` names a reference model; without it the subject runs any model.
 */
export interface Subject {
  name: string;
  /** Whether the name of the model goes into a placeholder, and not into a parameter. */
  hasPlaceholder: boolean;
  /** Whether several cases may run at once. */
  isConcurrent: boolean;
  isHttp?: boolean;
  /** Texts that no report may hold. */
  secrets?: readonly string[];
  connect(model: string | undefined, record: MessageRecorder): Promise<Connection>;
  /** For a program on a pipe: starts it with nothing in between. */
  spawn?(record: MessageRecorder, model?: string): RawPipe;
  /** For a SOAP service: its operations, with nothing in between. */
  soap?(record: MessageRecorder, model?: string): RawSoap;
  /** For a runner of the draft ISO 21175-2: one run of it, with nothing in between. */
  runner?(record: MessageRecorder): RawRunner;
  /** For a program on a pipe that has been seen to offer grants: the same, driven by the four calls alone. */
  byCalls?(): Subject | undefined;
  /** Throws an `InputError` if there is nothing to test. */
  prepare?(timeout: number): Promise<void>;
  close?(): Promise<void>;
}
