// `rise-gateway/cdpp`: what the author of an atomic needs.
export { type Time, toSeconds } from '../../schemas/time.js';
export type { AtomicHost, ExternalMessage, OutputValue, Parameters } from './atomics/atomic.js';
export { Atomic } from './atomics/atomic.js';
export { milliseconds, seconds } from './atomics/durations.js';
export type { Random } from './random/random.js';
