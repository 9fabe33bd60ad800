// Names for a model's objects that mean the same in another process: the ways to them from the model's roots.
import { types } from 'node:util';
import { isCode } from './code.js';
import type { ObjectGraph } from './object-graph.js';
import { isObject } from './platform.js';

/** The number of a root, and then the names of edges. */
export type Path = [root: number, ...edges: string[]];

/** What every engine of one model has from its start, in the same order. */
export interface Roots {
  all: readonly unknown[];
  /** Those that the engine holds on to. */
  pinned: readonly object[];
  /** Those from which paths go on. */
  code: readonly object[];
  /** The objects that were in the state at the start. They change, so no path leads through them. */
  initial: ReadonlySet<object>;
}

export const hasIdentity = (value: unknown): boolean => isObject(value) || typeof value === 'symbol';

export function edgesOf(graph: ObjectGraph, object: object): Map<string, unknown> {
  if (types.isModuleNamespaceObject(object)) return new Map(graph.code.linksOf(object));
  const edges = new Map(isCode(object) ? graph.code.linksOf(object) : [['^', Object.getPrototypeOf(object)]]);
  const { items, keys, properties } = graph.read(object);
  for (const [at, item] of items.entries()) if (hasIdentity(item)) edges.set(`#${at}`, item);
  for (const [at, key] of keys.entries()) {
    const { value, get, set } = properties[at];
    for (const [mark, member] of Object.entries({ '=': key, '.': value, '<': get, '>': set }))
      if (hasIdentity(member)) edges.set(mark + String(key), member);
  }
  return edges;
}

const isRigid = (object: object): boolean =>
  ArrayBuffer.isView(object) || (Object.isFrozen(object) && !types.isMap(object) && !types.isSet(object));

type Edge = [from: object, name: string, to: unknown];

/** Ways along edges that cannot change are found first, since a fresh engine is sure to have those. */
export class Ways {
  /** The number of a root, or the last edge. */
  private readonly ways = new Map<unknown, number | Edge>();
  private readonly firm: Set<unknown>;
  private readonly sure: Set<unknown>;
  private readonly firmEdges: Edge[] = [];
  private readonly looseEdges: Edge[] = [];

  constructor(
    private readonly graph: ObjectGraph,
    private readonly roots: Roots,
  ) {
    for (const [at, root] of roots.all.entries()) if (!this.ways.has(root)) this.ways.set(root, at);
    this.firm = new Set([...roots.pinned, ...roots.code]);
    for (const code of new Set(roots.code)) this.leave(code);
    const { firmEdges, looseEdges } = this;
    const followFirmEdges = (): void => {
      for (const edge of firmEdges) this.follow(edge, true);
      firmEdges.length = 0;
    };
    followFirmEdges();
    this.sure = new Set(this.ways.keys());
    for (const edge of looseEdges) {
      this.follow(edge, false);
      followFirmEdges();
    }
  }

  /** Whether no edge of its path can change. In a fresh engine, any other path may lead to something else. */
  isSure(value: unknown): boolean {
    return this.sure.has(value);
  }

  /** Whether something that cannot be changed refers to it, so that no copy could take its place. */
  isFirm(value: unknown): boolean {
    return this.firm.has(value);
  }

  pathTo(value: unknown): Path | undefined {
    const way = this.ways.get(value);
    if (typeof way !== 'object') return way === undefined ? undefined : [way];
    return [...(this.pathTo(way[0]) as Path), way[1]];
  }

  private follow(edge: Edge, isFirm: boolean): void {
    const [from, , to] = edge;
    const known = this.ways.get(to);
    if (known !== undefined && (!isFirm || this.firm.has(to))) return;
    if (isFirm) this.firm.add(to);
    if (known === undefined || (typeof known !== 'number' && !this.leadsThrough(from, to))) this.ways.set(to, edge);
    if (isObject(to)) this.leave(to);
  }

  private leadsThrough(end: unknown, value: unknown): boolean {
    const way = this.ways.get(end);
    return end === value || (typeof way === 'object' && this.leadsThrough(way[0], value));
  }

  private leave(object: object): void {
    const { graph } = this;
    const links = isCode(object) ? graph.code.linksOf(object) : undefined;
    const isAllFirm = !links && this.firm.has(object) && isRigid(object);
    if (!links && !isAllFirm && this.roots.initial.has(object)) return;
    for (const [name, to] of edgesOf(graph, object)) {
      if (!hasIdentity(to) || graph.code.isFixed(to)) continue;
      (isAllFirm || links?.has(name) ? this.firmEdges : this.looseEdges).push([object, name, to]);
    }
  }
}
