export type { Atomic, AtomicDefinition, Bag, Component, Context, Coupled, CoupledDefinition } from './model.js';
export { atomic, coupled, type Outputs, type Value } from './model.js';
export { toModel } from './wrapper.js';
