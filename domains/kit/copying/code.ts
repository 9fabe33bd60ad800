// A model's functions and classes: what they can reach, and whether any of it is state that a copy would miss.
import { types } from 'node:util';
import { quote } from '../../../schemas/problems.js';
import { closureOf } from './closures.js';
import { KINDS, type Kind } from './contents.js';
import { type Outline, outlineOf, type Use } from './outline.js';
import { isObject, natureOf, Platform } from './platform.js';
import { Uncopyable } from './uncopyable.js';

export const sourceOf = (action: object): string => Function.prototype.toString.call(action);

const ownConstructor = (prototype: object): unknown => Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;

function isClassPrototype(object: object): boolean {
  const type = ownConstructor(object);
  return typeof type === 'function' && type.prototype === object;
}

/** Functions, the prototypes of classes, and imported modules. A fresh engine has its own, so they are never copied. */
export const isCode = (object: object): boolean =>
  !types.isProxy(object) &&
  (typeof object === 'function' ||
    (Object.hasOwn(object, 'constructor') && isClassPrototype(object)) ||
    (Object.hasOwn(object, Symbol.toStringTag) && types.isModuleNamespaceObject(object)));

/** What the instances of one prototype have in common. */
export interface Lineage {
  kind: Kind;
  /** The text of their class, and of those that it extends. */
  source: string;
  /** The text of the arrow functions that those classes give to each instance. */
  arrowFields: string[];
  /** Only the constructor can give an object private methods. */
  needsConstructor: boolean;
}

const PLAIN: Lineage = { kind: 'Object', source: '', arrowFields: [], needsConstructor: false };

export class Code {
  readonly platform = new Platform();
  /** A call that keeps the model from running ahead, though it can be saved. */
  irreversible?: string;
  /** An object that is frozen now may not be in a fresh engine. */
  locks = false;
  /** A variable outside the state whose contents the text of a function plainly changes. */
  changedVariable?: string;
  private readonly links = new WeakMap<object, Map<string, unknown>>();
  private readonly outlines = new WeakMap<object, Outline | undefined>();
  private readonly lineages = new WeakMap<object, Lineage>();

  /** `given` is what belongs to the engine, which sees to its state. */
  constructor(private readonly given: ReadonlySet<unknown>) {}

  /** Whether there is nothing in it to copy. Throws for a part of the platform that has state. */
  isFixed(value: unknown): boolean {
    if (this.given.has(value)) return true;
    const name = this.platform.nameOf(value);
    if (name !== undefined && !name.startsWith('Function.prototype')) this.checkPlatform(name);
    return name !== undefined;
  }

  outlineOf(code: object): Outline | undefined {
    if (typeof code !== 'function') return undefined;
    if (!this.outlines.has(code)) this.outlines.set(code, outlineOf(sourceOf(code)));
    return this.outlines.get(code);
  }

  /** What it refers to, by names that are the same in every process. Those of variables begin with `$`. */
  linksOf(code: object): ReadonlyMap<string, unknown> {
    const known = this.links.get(code);
    if (known) return known;
    const links = new Map<string, unknown>([['^', Object.getPrototypeOf(code)]]);
    for (const key of Reflect.ownKeys(code)) {
      const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(code, key) as PropertyDescriptor;
      // Enumerable properties may change, so they count as contents.
      if (enumerable && !types.isModuleNamespaceObject(code)) continue;
      for (const [mark, member] of Object.entries({ '.': value, '<': get, '>': set }))
        if (isObject(member) || typeof member === 'symbol') links.set(mark + String(key), member);
    }
    // That prototype is for generators, which are refused if they are kept.
    if (types.isGeneratorFunction(code)) links.delete('.prototype');
    if (typeof code === 'function') this.addCaptured(code, links);
    this.links.set(code, links);
    return links;
  }

  /** Throws for the instances of a built-in class whose insides are hidden. */
  lineageOf(prototype: object | null): Lineage {
    if (prototype === Object.prototype || prototype === null || this.given.has(prototype)) return PLAIN;
    const lineage = this.lineages.get(prototype) ?? this.trace(prototype);
    this.lineages.set(prototype, lineage);
    return lineage;
  }

  private trace(prototype: object): Lineage {
    const kind = KINDS.get(prototype);
    if (kind) return { ...PLAIN, kind };
    const type = ownConstructor(prototype);
    const tag = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag);
    if (this.platform.nameOf(type) || (tag?.writable === false && tag.configurable))
      throw new Uncopyable(`keeps an object of the kind ${tag?.value ?? (type as { name: string }).name}`);
    const parent = this.lineageOf(Object.getPrototypeOf(prototype));
    if (typeof type !== 'function') return parent;
    const outline = this.outlineOf(type);
    return {
      kind: parent.kind,
      source: `${parent.source}\n${sourceOf(type)}`,
      arrowFields: [...parent.arrowFields, ...(outline?.arrowFields ?? [])],
      needsConstructor: parent.needsConstructor || outline?.hasPrivateMethods === true,
    };
  }

  private addCaptured(action: object & { name: string }, links: Map<string, unknown>): void {
    const outline = this.outlineOf(action);
    if (!outline) {
      const { bound } = closureOf(action);
      if (!bound) throw new Uncopyable(`uses the function ${quote(action.name)}, whose text cannot be read`);
      for (const [at, value] of bound.entries()) links.set(`$${at}`, value);
      return;
    }
    if (outline.privateField) throw new Uncopyable(`uses the private field ${outline.privateField}`);
    if (outline.imports) throw new Uncopyable('imports a module as it runs');
    const addition = this.platform.additionIn(sourceOf(action));
    if (addition) throw new Uncopyable(`uses ${addition}, which was added to JavaScript's own objects`);
    this.locks ||= outline.locks;
    if (outline.locks) this.irreversible ??= 'Object.freeze or Object.seal on an object that it already has';
    const scopes = outline.uses.size > 0 ? closureOf(action).scopes : [];
    for (const [name, use] of outline.uses) {
      if (use.isAssigned) {
        const where = quote(action.name || sourceOf(action));
        throw new Uncopyable(`assigns to the variable ${quote(name)} of a module or a closure, in ${where}`);
      }
      const scope = scopes.find((variables) => Object.hasOwn(variables, name));
      if (scope) this.addVariable(name, scope[name], use, links);
      else this.checkPlatform(name, use);
    }
  }

  private addVariable(name: string, value: unknown, use: Use, links: Map<string, unknown>): void {
    const isModule = types.isModuleNamespaceObject(value);
    const members = value as Record<string, unknown>;
    const builtIn = this.platform.nameOf(value) ?? (isModule ? this.platform.nameOf(members.default) : undefined);
    if (builtIn !== undefined) this.checkPlatform(builtIn, use);
    else if (isModule && use.members) for (const key of use.members) links.set(`$${name}.${key}`, members[key]);
    else links.set(`$${name}`, value);
    if (use.isChanged) this.changedVariable ??= name;
  }

  private checkPlatform(whole: string, use?: Use): void {
    if (use?.isChanged) throw new Uncopyable(`changes ${whole}, which is outside its state`);
    const names = use?.members && !whole.includes('.') ? [...use.members].map((key) => `${whole}.${key}`) : [whole];
    for (const name of names) {
      const nature = natureOf(name);
      if (nature === 'irreversible') this.irreversible ??= name;
      if (nature !== 'stateful') continue;
      if (name === 'Math') throw new Uncopyable('uses Math as a whole, and so perhaps Math.random');
      throw new Uncopyable(`uses ${name}, whose state is outside the model`);
    }
  }
}
