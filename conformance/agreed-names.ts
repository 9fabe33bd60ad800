// The names and words that the suite and a subject agree on. docs/conformance.md gives them to engine authors.

export const MODELS = ['pulse', 'timer', 'echo', 'witness', 'nested', 'mixer', 'meeting'] as const;
export type ModelName = (typeof MODELS)[number];

/** The subject's name in every configuration, and that of the other end of its links. */
export const SELF = 'subject';
export const PEER = 'peer';

/** Stands for a reference model's name in an address, a command or a file name. */
export const PLACEHOLDER = '{model}';
/** The words with which a subject says that it lacks a reference model. */
export const NO_SUCH_MODEL = 'no such model';

/** The value that makes the model `timer` fail, in an engine that reads it as a number. */
export const NO_NUMBER = 'soon';

export const fillIn = (text: string, model = 'pulse'): string => text.replaceAll(PLACEHOLDER, model);
