import type { Domain } from '../schemas/domain.js';
import type { HttpDomain } from './subjects/http-domain.js';
import type { RawPipe } from './subjects/raw-pipe.js';

/** The subject's name in every configuration, and that of the other end of its links. */
export const SELF = 'subject';
export const PEER = 'peer';

/** Stands for a reference model's name in an address, a command or a file name. */
export const PLACEHOLDER = '{model}';
/** The words with which a subject says that it lacks a reference model. */
export const NO_SUCH_MODEL = 'no such model';

export const fillIn = (text: string, model = 'pulse'): string => text.replaceAll(PLACEHOLDER, model);

/** Notes one message, in the form that the subject's author would know. */
export type Recorder = (direction: 'sent' | 'received', text: string) => void;

/** The calls that cases make. */
export type TestedDomain = Pick<Domain, 'configure' | 'start' | 'request' | 'stop' | 'abort'>;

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
  connect(model: string | undefined, record: Recorder): Promise<Connection>;
  /** For a program on a pipe: starts it with nothing in between. */
  spawn?(record: Recorder): RawPipe;
  /** Throws an `InputError` if there is nothing to test. */
  prepare?(timeout: number): Promise<void>;
  close?(): Promise<void>;
}
