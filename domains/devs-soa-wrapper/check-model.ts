import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { type Atomic, type Component, type Coupled, childName, endOf } from './model.js';

const MAX_DEPTH = 200;
const FUNCTIONS = ['timeAdvance', 'output', 'internal', 'external', 'confluent', 'save', 'restore'] as const;
const KEYS = {
  atomic: ['kind', 'inputs', 'outputs', 'lookahead', 'state', ...FUNCTIONS],
  coupled: ['kind', 'inputs', 'outputs', 'lookahead', 'components', 'couplings'],
};

export interface Mistake {
  message: string;
  /** Text that the source probably holds on the line at fault. */
  clue?: string;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isNames = (value: unknown): boolean => Array.isArray(value) && value.every((name) => typeof name === 'string');

export const isComponent = (value: unknown): value is Component =>
  isObject(value) && 'kind' in value && (value.kind === 'atomic' || value.kind === 'coupled');

function* atomicMistakes(model: Atomic): Generator<Mistake> {
  if (!isObject(model.state) && typeof model.state !== 'function') {
    yield { message: 'needs a state: an object, or a function that makes one.' };
  }
  if (!model.timeAdvance) yield { message: 'needs a timeAdvance function.' };
  if (model.inputs?.length && !model.external) yield { message: 'has inputs, so it needs an external function.' };
  if (!model.save !== !model.restore) yield { message: 'needs both save and restore, or neither.' };
  for (const key of FUNCTIONS) {
    if (model[key] && typeof model[key] !== 'function') yield { message: `needs a function as ${key}.`, clue: key };
  }
}

function endMistake(model: Coupled, text: string, isSource: boolean): string | undefined {
  const { component, port } = endOf(text);
  if (component && !Object.hasOwn(model.components, component)) {
    return `there is no component ${quote(component)}. ${suggest(component, () => Object.keys(model.components))}`;
  }
  const owner = component ? model.components[component] : model;
  const side = isSource === Boolean(component) ? 'output' : 'input';
  const ports = owner?.[`${side}s`] ?? [];
  if (!isComponent(owner) || !isNames(ports) || ports.includes(port)) return undefined;
  return `${component ? quote(component) : 'it'} has no ${side} port ${quote(port)}. ${suggest(port, ports)}`;
}

function* couplingMistakes(model: Coupled): Generator<Mistake> {
  const seen = new Set<string>();
  for (const coupling of Array.isArray(model.couplings ?? []) ? (model.couplings ?? []) : [undefined]) {
    if (!coupling || !isNames(coupling) || coupling.length !== 2) {
      yield { message: "needs pairs such as ['queue.out', 'server.in'] as couplings.", clue: 'couplings' };
      continue;
    }
    const [from, to] = coupling;
    const couples = `couples ${quote(from)} to ${quote(to)}`;
    for (const [text, isSource] of [[from, true] as const, [to, false] as const]) {
      const mistake = endMistake(model, text, isSource);
      if (mistake) yield { message: `${couples}, but ${mistake}`, clue: text };
    }
    if (!endOf(from).component && !endOf(to).component) {
      yield { message: `${couples}, both its own ports. Put a component between them.`, clue: 'couplings' };
    }
    if (seen.has(couples)) yield { message: `${couples} twice.`, clue: from };
    seen.add(couples);
  }
}

function* ownMistakes(model: Component): Generator<Mistake> {
  const known = KEYS[model.kind];
  for (const key of Object.keys(model).filter((name) => !known.includes(name))) {
    yield { message: `has the unknown field ${quote(key)}. ${suggest(key, known.slice(1))}`, clue: key };
  }
  for (const side of ['inputs', 'outputs'] as const) {
    if (!isNames(model[side] ?? [])) yield { message: `needs a list of port names as ${side}.`, clue: side };
  }
  const { lookahead = 0 } = model;
  if (!Number.isFinite(lookahead) || lookahead < 0) yield { message: 'needs seconds as lookahead.', clue: 'lookahead' };
  if (model.kind === 'atomic') yield* atomicMistakes(model);
  else if (!isObject(model.components)) yield { message: 'needs components: an object of models by name.' };
  else {
    for (const name of Object.keys(model.components).filter((name) => !name || name.includes('.'))) {
      yield { message: `cannot have a component named ${quote(name)}. Use a name without a dot.`, clue: name };
    }
    yield* couplingMistakes(model);
  }
}

/** Every mistake in a model and the models inside it. */
export function* mistakesIn(model: unknown, name = '', depth = 0): Generator<Mistake> {
  const who = name ? `the component ${quote(name)}` : 'the model';
  if (!isComponent(model)) {
    yield { message: `${who} was not made by atomic() or coupled().`, clue: name.split('.').pop() };
    return;
  }
  if (depth > MAX_DEPTH)
    throw new RangeError(`models are nested more than ${MAX_DEPTH} deep. Does one contain itself?`);
  for (const { message, clue } of ownMistakes(model)) yield { message: `${who} ${message}`, clue };
  if (model.kind === 'atomic' || !isObject(model.components)) return;
  for (const [child, component] of Object.entries(model.components)) {
    yield* mistakesIn(component, childName(name, child), depth + 1);
  }
}
