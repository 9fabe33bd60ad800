// Everything that a model can change: its state, and the objects that its code can reach.
import { types } from 'node:util';
import { quote } from '../../../schemas/problems.js';
import { type Code, isCode, sourceOf } from './code.js';
import { type Contents, readContents } from './contents.js';
import { isObject } from './platform.js';
import { SizeLimit } from './size-limit.js';
import { Uncopyable } from './uncopyable.js';

/** Visits each value that an object holds. `key` is absent for an item. */
export function forEachValue(contents: Contents, visit: (value: unknown, key?: PropertyKey) => void): void {
  const { items, keys, properties } = contents;
  for (let at = 0; at < items.length; at++) visit(items[at]);
  for (let at = 0; at < keys.length; at++) {
    const { value, get, set } = properties[at];
    visit(get ?? value, keys[at]);
    if (set) visit(set, keys[at]);
  }
}

/** A frozen object or array cannot change, so a large table of them costs nothing after the first look. */
export const isConstant = (object: object): boolean =>
  !types.isProxy(object) &&
  Object.isFrozen(object) &&
  [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(object));

/** One look at all of a model's objects. */
export class Walk {
  readonly contents = new Map<object, Contents>();
  /** The objects that an arrow function knows as `this`. */
  readonly owners = new Set<object>();
  private readonly seenCode = new Set<object>();
  private readonly owned = new Set<object>();
  private readonly arrows: object[] = [];
  private readonly pending: object[] = [];
  private readonly limit = new SizeLimit();

  constructor(private readonly graph: ObjectGraph) {}

  /** Takes in all that can be reached from these values. */
  add(values: readonly unknown[]): void {
    const { graph, pending } = this;
    for (const value of values) this.meet(value);
    for (let object = pending.pop(); object; object = pending.pop()) {
      const holder = object;
      const contents = graph.read(holder, this.limit);
      this.contents.set(holder, contents);
      const { prototype } = contents;
      if (prototype !== Object.prototype && prototype !== Array.prototype) this.meet(prototype);
      forEachValue(contents, (value) => {
        if (typeof value === 'function') this.noteOwner(holder, value);
        this.meet(value);
      });
    }
    const stray = this.arrows.splice(0).find((arrow) => !this.owned.has(arrow) && !graph.isOfAtomic(arrow));
    if (stray) throw new Uncopyable(`keeps ${quote(sourceOf(stray))} apart from the object that is its "this"`);
  }

  private meet(value: unknown): void {
    if (!isObject(value) || this.contents.has(value) || this.seenCode.has(value)) return;
    const { graph } = this;
    if (graph.settled.has(value) || graph.code.isFixed(value)) return;
    if (!isCode(value)) this.take(value);
    else {
      this.seenCode.add(value);
      this.addReach(graph.reachOf(value));
    }
  }

  /** Takes in what some code reaches. */
  addReach({ changing, arrows }: Reach): void {
    for (const object of changing) this.take(object);
    for (const arrow of arrows) this.arrows.push(arrow);
  }

  private take(object: object): void {
    if (this.contents.has(object)) return;
    // Marks it as met. It is read in its turn.
    this.contents.set(object, undefined as never);
    this.pending.push(object);
  }

  /** Nothing shows an arrow function's `this`. It is taken to be the holder, if the holder's class has it as a field. */
  private noteOwner(holder: object, action: object): void {
    if (!this.graph.hasHiddenThis(action) || isCode(holder)) return;
    if (!this.graph.code.lineageOf(Object.getPrototypeOf(holder)).arrowFields.includes(sourceOf(action))) return;
    this.owned.add(action);
    this.owners.add(holder);
  }
}

/** What some code reaches through other code and through constants. */
export interface Reach {
  /** The objects whose contents may change. A function is one if other code can give it properties. */
  changing: object[];
  /** The arrow functions that use `this`. */
  arrows: object[];
}

export class ObjectGraph {
  private readonly reaches = new WeakMap<object, Reach>();
  /** Constants and prototypes whose reach is part of every walk. */
  readonly settled = new Set<object>();
  private readonly atomicSources = new Set<string>();

  constructor(readonly code: Code) {}

  /** All the instances of this class are in every walk, so the `this` of an arrow function that it made is too. */
  addAtomicClass(prototype: object | null): void {
    this.atomicSources.add(this.code.lineageOf(prototype).source);
  }

  isOfAtomic(arrow: object): boolean {
    return [...this.atomicSources].some((source) => source.includes(sourceOf(arrow)));
  }

  hasHiddenThis(action: object): boolean {
    if (types.isProxy(action) || this.code.isFixed(action)) return false;
    const outline = this.code.outlineOf(action);
    return outline?.isArrow === true && outline.usesThis;
  }

  read(object: object, limit?: SizeLimit): Contents {
    if (types.isProxy(object)) throw new Uncopyable('keeps a Proxy');
    if (isCode(object)) return readContents(object, 'Code');
    const { kind } = this.code.lineageOf(Object.getPrototypeOf(object));
    if (kind === 'ArrayBuffer' && Reflect.get(object, 'resizable'))
      throw new Uncopyable('keeps a resizable ArrayBuffer');
    limit?.addObject(object);
    const contents = readContents(object, kind);
    limit?.addProperties(contents.keys.length);
    return contents;
  }

  reachOf(code: object): Reach {
    const reach = this.reaches.get(code) ?? this.explore([code], new Set());
    this.reaches.set(code, reach);
    return reach;
  }

  /** For code that every walk will take in. What earlier calls have reached is left out. */
  settle(roots: readonly object[]): Reach {
    return this.explore(roots, this.settled, true);
  }

  private explore(roots: readonly object[], seen: Set<object>, isSettling = false): Reach {
    const { code } = this;
    const changing = new Set<object>();
    const arrows: object[] = [];
    const pending: object[] = [];
    const limit = new SizeLimit();
    const meet = (value: unknown, isHeld: boolean): void => {
      if (!isObject(value) || code.isFixed(value)) return;
      const isData = !isCode(value) && !isConstant(value);
      if (isData || (typeof value === 'function' && isHeld)) changing.add(value);
      if (isData || seen.has(value)) return;
      seen.add(value);
      pending.push(value);
    };
    for (const root of roots) meet(root, !isSettling);
    for (let object = pending.pop(); object; object = pending.pop()) {
      if (!isCode(object)) {
        forEachValue(this.read(object, limit), (value) => meet(value, true));
        continue;
      }
      for (const [name, value] of code.linksOf(object)) meet(value, /^[$^]|^\.constructor$/.test(name));
      if (this.hasHiddenThis(object)) arrows.push(object);
      if (types.isModuleNamespaceObject(object)) continue;
      if (typeof object !== 'function' || Object.keys(object).length > 0) changing.add(object);
    }
    return { changing: [...changing], arrows };
  }
}
