// One object's own contents: reading them, writing them back, and making an empty object to write them into.
import { isDeepStrictEqual } from 'node:util';
import { TYPED_ARRAYS } from './platform.js';

/** The name of the built-in class that an object is or extends, or `Code`. */
export type Kind = string;

export const KINDS = new Map<unknown, Kind>(
  ['Object', 'Array', 'Map', 'Set', 'Date', 'RegExp', 'ArrayBuffer', 'DataView', ...TYPED_ARRAYS].map((name) => [
    Reflect.get(globalThis, name).prototype,
    name,
  ]),
);

export const isView = (kind: Kind): boolean => kind === 'DataView' || TYPED_ARRAYS.includes(kind);

export interface Contents {
  kind: Kind;
  prototype: object | null;
  /** Elements, a map's keys and values in turn, or what else the constructor of its kind takes. */
  items: unknown[];
  bytes?: Uint8Array;
  keys: PropertyKey[];
  properties: PropertyDescriptor[];
  lock?: 'freeze' | 'seal' | 'preventExtensions';
}

const NONE: never[] = [];
const isIndex = (key: PropertyKey): boolean => typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key);

/** Listing the keys of a long array is slow, and few have any besides their elements. This may miss that it has none. */
function hasOnlyElements(object: object, kind: Kind): boolean {
  if (kind !== 'Array') return isDeepStrictEqual(object, createFor({ kind, items: itemsOf(object, kind) }));
  const array = object as unknown[];
  return array.length > 8 && Object.values(array).length === array.length && !array.includes(undefined);
}

function keysOf(object: object, kind: Kind): PropertyKey[] {
  if (kind === 'Object') return Reflect.ownKeys(object);
  if (kind === 'Code') return Object.keys(object);
  if (kind !== 'Array' && !isView(kind)) return Reflect.ownKeys(object);
  return hasOnlyElements(object, kind) ? NONE : Object.keys(object).filter((key) => !isIndex(key));
}

// A subclass may have overridden any method, so the built-in ones are called.
function itemsOf(object: object, kind: Kind): unknown[] {
  if (kind === 'Object' || kind === 'Code' || kind === 'ArrayBuffer') return NONE;
  const items: unknown[] = [];
  if (kind === 'Array') {
    if (object.constructor === Array) return (object as unknown[]).slice();
    items.length = (object as unknown[]).length;
    Array.prototype.forEach.call(object, (item, at) => Reflect.set(items, at, item));
  } else if (kind === 'Map') Map.prototype.forEach.call(object, (value, key) => items.push(key, value));
  else if (kind === 'Set') Set.prototype.forEach.call(object, (value) => items.push(value));
  else if (kind === 'Date') items.push(Date.prototype.getTime.call(object));
  else if (kind === 'RegExp') items.push((object as RegExp).source, (object as RegExp).flags);
  else {
    const { buffer, byteOffset, byteLength, length = byteLength } = object as Uint8Array;
    items.push(buffer, byteOffset, length);
  }
  return items;
}

function lockOf(object: object): Contents['lock'] {
  if (Object.isExtensible(object)) return undefined;
  if (Object.isFrozen(object)) return 'freeze';
  return Object.isSealed(object) ? 'seal' : 'preventExtensions';
}

/** Of a function or a class's prototype, whose kind is `Code`, only the enumerable properties count. */
export function readContents(object: object, kind: Kind): Contents {
  const keys = keysOf(object, kind);
  return {
    kind,
    prototype: Object.getPrototypeOf(object),
    items: itemsOf(object, kind),
    bytes: kind === 'ArrayBuffer' ? new Uint8Array(object as ArrayBuffer).slice() : undefined,
    keys,
    properties: keys.map((key) => Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor),
    lock: lockOf(object),
  };
}

function writeItems(object: object, { kind, items, bytes }: Contents): void {
  if (kind === 'Array') {
    const array = object as unknown[];
    if (array.length !== items.length) array.length = items.length;
    for (let at = 0; at < items.length; at++) {
      if (!(at in items)) delete array[at];
      else if (!Object.is(array[at], items[at]) || !(at in array)) array[at] = items[at];
    }
  } else if (kind === 'Map') {
    Map.prototype.clear.call(object);
    for (let at = 0; at < items.length; at += 2) Map.prototype.set.call(object, items[at], items[at + 1]);
  } else if (kind === 'Set') {
    Set.prototype.clear.call(object);
    for (const item of items) Set.prototype.add.call(object, item);
  } else if (kind === 'Date') Date.prototype.setTime.call(object, items[0] as number);
  else if (bytes) new Uint8Array(object as ArrayBuffer).set(bytes);
}

/** The object stays the same one, so whatever refers to it still does. Throws if it has been frozen since. */
export function writeContents(object: object, contents: Contents): void {
  const { kind, prototype, keys, properties } = contents;
  if (Object.getPrototypeOf(object) !== prototype) Object.setPrototypeOf(object, prototype);
  writeItems(object, contents);
  // The order of the keys is part of the state, so all from the first that is out of place are added again.
  const present = keysOf(object, kind);
  let kept = 0;
  while (kept < present.length && present[kept] === keys[kept]) kept++;
  for (let at = kept; at < present.length; at++) delete (object as Record<PropertyKey, unknown>)[present[at]];
  for (let at = 0; at < keys.length; at++) Object.defineProperty(object, keys[at], properties[at]);
  if (contents.lock) (Object[contents.lock] as (object: object) => object)(object);
}

/** An object of that kind, with those of its contents that cannot be written later. */
export function createFor({ kind, items, bytes }: Pick<Contents, 'kind' | 'items' | 'bytes'>): object {
  const type = Reflect.get(globalThis, kind);
  if (bytes) return new ArrayBuffer(bytes.length);
  return kind === 'RegExp' || isView(kind) ? new type(...items) : new type();
}
