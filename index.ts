export type { Engine, EngineContext, Model, PortValue } from './domains/kit/engine.js';
export { InputError, type Problem } from './schemas/problems.js';
export { formatTime, parseTime, type Time } from './schemas/time.js';
