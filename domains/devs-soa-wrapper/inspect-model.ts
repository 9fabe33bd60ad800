// What can be told of a sound model before it runs: who may draw random numbers, read parameters, or give output.
import { quote } from '../../schemas/problems.js';
import { argumentMembers, membersOf, neverReturns } from '../kit/function-source.js';
import { ParameterTracker } from '../kit/parameters.js';
import { type Atomic, type Component, childName } from './model.js';

/** Which argument of each function is the context. */
const CONTEXT_AT = { state: 0, timeAdvance: 1, output: 1, internal: 1, external: 3, confluent: 2 } as const;

function* atomicsIn(model: Component, name = ''): Generator<[name: string, Atomic]> {
  if (model.kind === 'atomic') yield [name, model];
  else for (const [child, inner] of Object.entries(model.components)) yield* atomicsIn(inner, childName(name, child));
}

interface FunctionUse {
  source: string;
  /** Of the context. Absent if it may use any. */
  members?: string[];
}

/** Looks at each text once, since a large model has many atomics of a few kinds. */
function inspector(): (atomic: Atomic) => FunctionUse[] {
  const seen = new Map<string, FunctionUse>();
  return (atomic) =>
    Object.entries(CONTEXT_AT).flatMap(([key, position]) => {
      const action = atomic[key as keyof typeof CONTEXT_AT];
      if (typeof action !== 'function') return [];
      const source = String(action);
      const use = seen.get(position + source) ?? { source, members: argumentMembers(action, position) };
      seen.set(position + source, use);
      return use;
    });
}

/** The names of the atomics that may draw random numbers. */
export function drawingAtomics(model: Component): string[] {
  const usesOf = inspector();
  const mayDraw = (atomic: Atomic): boolean =>
    usesOf(atomic).some(({ members }) => members?.includes('random') ?? true);
  return [...atomicsIn(model)].filter(([, atomic]) => mayDraw(atomic)).map(([name]) => name);
}

/** One warning for each output function that cannot return anything. An atomic that is merely silent gets none. */
export function outputWarnings(model: Component, name = ''): string[] {
  const firstUsers = new Map<string, [string, object]>();
  for (const [path, { output, outputs }] of atomicsIn(model, name)) {
    if (output && outputs?.length && !firstUsers.has(String(output))) firstUsers.set(String(output), [path, output]);
  }
  return [...firstUsers.values()]
    .filter(([, output]) => neverReturns(output))
    .map(
      ([path]) =>
        `output()${path && ` of ${quote(path)}`} never returns anything, so nothing is sent. ` +
        'Return values by port. An arrow function needs round brackets for that: () => ({ out: 1 }).',
    );
}

/** The parameters of one model, and what is known of its reading them. */
export class ModelParameters extends ParameterTracker {
  /** The function that built the model, if one did. It may have kept the parameters for later. */
  factory?: object;

  /** The names that the model has read so far, with those that it may only test for, as in `'fast' in params`. */
  askedBy(model: Component): string[] {
    const sources = [String(this.factory), ...this.usesIn(model).map(({ source }) => source)].join('\n');
    const isQuoted = (name: string): boolean => [...`'"\``].some((mark) => sources.includes(mark + name + mark));
    return [...this.asked, ...Object.keys(this.params).filter(isQuoted)];
  }

  /** All the names that the model can ever read. Nothing if only a run can tell. */
  readableBy(model: Component): string[] | undefined {
    const lists = this.usesIn(model).map(({ source, members }) => {
      if (!members?.includes('params')) return members && [];
      // In `({ params }) => params.rate`, the first mention only takes them from the context.
      const reading = source.replace(/^([^{=]*\{[^{}]*?)\bparams\s*(?=[,}])(?=[^()]*\)\s*(=>|\{))/, '$1');
      return membersOf('params', reading);
    });
    if (this.factory) lists.push(argumentMembers(this.factory, 0));
    return lists.every((list) => list !== undefined) ? [...this.askedBy(model), ...lists.flat()] : undefined;
  }

  private usesIn(model: Component): FunctionUse[] {
    const usesOf = inspector();
    return [...new Set([...atomicsIn(model)].flatMap(([, atomic]) => usesOf(atomic)))];
  }
}
