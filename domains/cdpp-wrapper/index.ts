// `rise-gateway/cdpp`: what the author of an atomic needs.
export { type Time, toSeconds } from '../../schemas/time.js';
export type { AtomicHost, ExternalMessage, OutputValue, Parameters } from './atomics/atomic.js';
export { Atomic, milliseconds, seconds } from './atomics/atomic.js';
export type { Random } from './random/random.js';
