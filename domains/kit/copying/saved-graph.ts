// A model's objects as plain data, and back. Code cannot be copied, so it is saved as the way to it from the model's
// roots, which a fresh engine follows to its own. So are the objects that code refers to, which are then filled in place.
import { createHash } from 'node:crypto';
import { quote } from '../../../schemas/problems.js';
import { isCode, sourceOf } from './code.js';
import { type Contents, createFor, isView, writeContents } from './contents.js';
import { isConstant, type ObjectGraph, type Walk } from './object-graph.js';
import { edgesOf, hasIdentity, type Path, type Roots, Ways } from './paths.js';
import { isObject } from './platform.js';
import { Uncopyable } from './uncopyable.js';

/** A primitive, or the number of a node in a list of one. */
type SavedValue = unknown;
/** A value alone if the property is an ordinary one. */
type SavedProperty = [value: SavedValue] | [value: SavedValue, PropertyDescriptor];

interface SavedContents extends Omit<Contents, 'prototype' | 'keys' | 'properties'> {
  prototype: SavedValue;
  keys: SavedValue[];
  properties: SavedProperty[];
}

interface SavedNode {
  /** A fresh engine has it already: by a path, as a part of the platform, or as a registered symbol. */
  path?: Path;
  builtIn?: string;
  registered?: string;
  /** Tells a function from another that the same path may lead to. */
  mark?: string;
  /** If the path is not sure: the edges that a restore cannot set, and so must find as they were. */
  edges?: [name: string, to: SavedValue][];
  contents?: SavedContents;
}

export interface SavedGraph {
  /** How many the model has. Paths begin with their numbers. */
  roots: number;
  nodes: SavedNode[];
  values: SavedValue[];
}

/** A function's text, and the primitive values that it has captured. */
function markOf(graph: ObjectGraph, value: unknown): string | undefined {
  if (typeof value === 'symbol') return String(value);
  if (typeof value !== 'function' || graph.code.isFixed(value)) return undefined;
  const captured = [...graph.code.linksOf(value)].filter(([, held]) => !hasIdentity(held));
  const text = [sourceOf(value), ...captured.map(([name, held]) => `${name} ${typeof held} ${held}`)].join('\n');
  return createHash('sha256').update(text).digest('base64').slice(0, 12);
}

const isOrdinary = ({ writable, enumerable, configurable }: PropertyDescriptor): boolean =>
  writable === true && enumerable === true && configurable === true;

/** `walk` has taken in the `values`. Throws an `Uncopyable` for what a fresh engine could not find or make. */
export function saveGraph(graph: ObjectGraph, roots: Roots, walk: Walk, values: readonly unknown[]): SavedGraph {
  const { code } = graph;
  const ways = new Ways(graph, roots);
  const numbers = new Map<unknown, [number]>();
  const held = new Set<unknown>();
  const refer = (value: unknown): SavedValue => {
    if (!hasIdentity(value)) return value;
    if (!numbers.has(value)) numbers.set(value, [numbers.size]);
    return numbers.get(value);
  };
  const hold = (value: unknown): SavedValue => {
    if (typeof value === 'function' || typeof value === 'symbol') held.add(value);
    return refer(value);
  };
  const pathOf = (value: unknown): Path => {
    const path = ways.pathTo(value);
    if (!path) throw new Uncopyable(`keeps ${describe(value)}, which was made during the run`);
    return path;
  };
  const saveProperty = ({ value, get, set, ...flags }: PropertyDescriptor): SavedProperty => {
    if (isOrdinary(flags)) return [hold(value)];
    return 'writable' in flags ? [hold(value), flags] : [[hold(get), hold(set)], flags];
  };

  function placeOf(value: unknown): SavedNode {
    const path = pathOf(value);
    if (ways.isSure(value) || !isObject(value)) return { path };
    const fixed = isCode(value)
      ? [...code.linksOf(value)].filter(([, to]) => hasIdentity(to))
      : [...edgesOf(graph, value)].filter(([, to]) => walk.owners.has(value) && graph.hasHiddenThis(to as object));
    hold(value);
    return { path, edges: fixed.map(([name, to]) => [name, hold(to)]) };
  }

  /** A constant that a fresh engine may lack, or have with other contents. */
  const isUnsure = (value: unknown): boolean =>
    isObject(value) &&
    isConstant(value) &&
    !isCode(value) &&
    !code.isFixed(value) &&
    (code.locks || !ways.isSure(value));

  function nodeOf(value: unknown): SavedNode {
    const builtIn = code.platform.nameOf(value);
    if (builtIn) return { builtIn };
    if (typeof value === 'symbol' && Symbol.keyFor(value) !== undefined) return { registered: Symbol.keyFor(value) };
    const object = value as object;
    const found = walk.contents.get(object) ?? (isUnsure(value) ? graph.read(object) : undefined);
    if (!found) return placeOf(value);
    const { prototype, items, keys, properties } = found;
    const isInPlace =
      found.kind === 'Code' ||
      ways.isFirm(value) ||
      walk.owners.has(object) ||
      code.lineageOf(prototype).needsConstructor;
    return {
      ...(isInPlace && placeOf(value)),
      contents: {
        ...found,
        prototype: refer(prototype),
        items: items.map(hold),
        keys: keys.map(refer),
        properties: properties.map(saveProperty),
      },
    };
  }

  const saved = values.map(hold);
  for (const object of walk.contents.keys()) if (ways.isFirm(object) || isCode(object)) refer(object);
  if (code.locks) for (const object of graph.settled) if (isUnsure(object)) refer(object);
  const nodes: SavedNode[] = [];
  // The map grows as its nodes are described.
  for (const value of numbers.keys()) nodes.push(nodeOf(value));
  for (const action of held) nodes[(refer(action) as [number])[0]].mark = markOf(graph, action);
  return { roots: roots.all.length, nodes, values: saved };
}

function describe(value: unknown): string {
  if (typeof value === 'symbol') return String(value);
  if (typeof value === 'function') return `the function ${quote(value.name || sourceOf(value))}`;
  const name = quote((value as object).constructor?.name ?? '');
  if (isCode(value as object)) return `an object of the class ${name}, a class`;
  return `a ${name} with private methods, or with arrow functions as fields`;
}

const missing = ({ builtIn, path = [0] }: SavedNode): Error =>
  new Error(`the model no longer has ${builtIn ?? quote(path.slice(1).join(' ') || 'a part')} as it was saved.`);

/** Fills the objects of a fresh engine, makes the others, and gives the values that were saved. */
export function restoreGraph(graph: ObjectGraph, roots: Roots, saved: SavedGraph): unknown[] {
  const { nodes, values } = saved;
  if (saved.roots !== roots.all.length) throw new Error('the state was saved by a model that began in another way.');
  const edges = new Map<object, Map<string, unknown>>();
  const step = (from: unknown, name: string): unknown => {
    if (!isObject(from)) return undefined;
    if (!edges.has(from)) edges.set(from, edgesOf(graph, from));
    return edges.get(from)?.get(name);
  };
  const found = new Set<unknown>();
  const find = (node: SavedNode): unknown => {
    const { path, builtIn, registered, mark } = node;
    if (registered !== undefined) return Symbol.for(registered);
    if (!path && !builtIn) return undefined;
    const [root = -1, ...names] = path ?? [];
    const value = builtIn ? graph.code.platform.find(builtIn) : names.reduce(step, roots.all[root]);
    if (!hasIdentity(value) || found.has(value) || (mark && mark !== markOf(graph, value))) throw missing(node);
    found.add(value);
    return value;
  };
  // Every path is followed before anything is changed.
  const objects = nodes.map(find);
  for (const [at, node] of nodes.entries()) {
    if (node.edges?.some(([name, to]) => step(objects[at], name) !== objects[(to as [number])[0]])) throw missing(node);
  }
  const resolve = (value: SavedValue): unknown => {
    if (!Array.isArray(value)) return value;
    const [at] = value;
    const { contents } = nodes[at];
    if (contents && objects[at] === undefined) {
      const items = isView(contents.kind) ? contents.items.map(resolve) : contents.items;
      objects[at] = createFor({ ...contents, items });
    }
    return objects[at];
  };
  const restoreProperty = ([value, flags]: SavedProperty): PropertyDescriptor => {
    if (!flags) return { value: resolve(value), writable: true, enumerable: true, configurable: true };
    if ('writable' in flags) return { ...flags, value: resolve(value) };
    const [get, set] = (value as SavedValue[]).map(resolve);
    return { ...flags, get, set } as PropertyDescriptor;
  };
  const restoreContents = (contents: SavedContents): Contents => ({
    ...contents,
    prototype: resolve(contents.prototype) as object | null,
    items: contents.items.map(resolve),
    keys: contents.keys.map(resolve) as PropertyKey[],
    properties: contents.properties.map(restoreProperty),
  });
  for (const [at, node] of nodes.entries()) {
    try {
      if (node.contents) writeContents(resolve([at]) as object, restoreContents(node.contents));
    } catch (error) {
      // What the path leads to is frozen with other contents.
      throw node.path ? missing(node) : error;
    }
  }
  return values.map(resolve);
}
