// Which components may draw random numbers. CD++ keys hold no scope, so the run must know these to keep domains apart.
import type { UnscopedStreams } from '../../../schemas/messages.js';
import { membersOf } from '../../kit/function-source.js';
import { type StreamScope, unscopedStreams } from '../../kit/random-streams.js';
import { type AtomicClass, isAtomicClass } from '../atomics/atomic.js';
import { BUILT_IN } from '../atomics/built-in.js';
import type { Leaf, ModelDefinition } from '../model/definition.js';

/** The text of a user's class, of those that it extends short of `Atomic`, and of methods that were mixed in. */
function sourceOf(type: AtomicClass): string {
  const parent: unknown = Object.getPrototypeOf(type);
  if (!isAtomicClass(parent)) return '';
  const members = Object.values(Object.getOwnPropertyDescriptors(type.prototype)).map(({ value }) => value);
  return [...members.filter((member) => typeof member === 'function'), sourceOf(parent)].join('\n');
}

/** A class reaches its stream as `this.random`, or by passing on `this` or the host that its constructor is given. */
function classMayDraw(type: AtomicClass): boolean {
  // A compiler's helpers, such as `__name(this, "Desk")`, draw nothing.
  const source = sourceOf(type).replace(/\b__\w+\(this\b/g, '');
  const hosts = [...source.matchAll(/\bconstructor\s*\(\s*(?:\.\.\.)?([\w$]+)/g)].map(([, name]) => name);
  const rest = source.replace(/\b(constructor|super)\s*\(\s*(\.\.\.)?[\w$]+/g, '');
  return /\brandom\b|\[native code\]/.test(source) || ['this', ...hosts].some((name) => !membersOf(name, rest));
}

function mayDraw(leaf: Leaf, verdicts: Map<AtomicClass, boolean>): boolean {
  if (leaf.kind === 'space') return leaf.space.behaviors.some(({ rules }) => rules.some((rule) => rule.usesRandom));
  const { type, section } = leaf;
  if (typeof type !== 'function') return type.program.mayDraw;
  if (type === BUILT_IN.Generator || type === BUILT_IN.CPU) return section.first('distribution')?.text !== 'constant';
  if (Object.values(BUILT_IN).includes(type)) return false;
  if (!verdicts.has(type)) verdicts.set(type, classMayDraw(type));
  return verdicts.get(type) as boolean;
}

export function streamsOf({ leaves }: ModelDefinition, scope: StreamScope): UnscopedStreams | undefined {
  const verdicts = new Map<AtomicClass, boolean>();
  const keys = leaves.filter((leaf) => mayDraw(leaf, verdicts)).map(({ uniqueName }) => uniqueName);
  const hasGlobalStream = leaves.some(
    (leaf) => leaf.kind === 'atomic' && typeof leaf.type !== 'function' && leaf.type.program.globalsDraw,
  );
  return unscopedStreams(scope, 'cdpp', hasGlobalStream ? [...keys, ''] : keys);
}
