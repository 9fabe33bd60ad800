import type { Domain } from '../schemas/domain.js';

/** Notes one message, in the form that the subject's author would know. */
export type MessageRecorder = (direction: 'sent' | 'received', text: string) => void;

/** The calls that cases make. */
export type TestedDomain = Pick<Domain, 'configure' | 'reconfigure' | 'start' | 'request' | 'stop' | 'abort'> & {
  /** These three are for a domain whose offer has them. `sequence` is that of the offer. */
  save?(): Promise<Uint8Array>;
  restore?(state: Uint8Array, sequence?: number): Promise<void>;
  reseed?(seed: number, sequence?: number): Promise<void>;
};
