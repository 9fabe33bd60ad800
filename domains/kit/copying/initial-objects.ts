// Which functions and instances a model's state holds at the start. A fresh engine makes the same ones in the same
// order, so a saved state can refer to them by number. Every run pays for this, so it looks at no code.
import { types } from 'node:util';
import { MOST_OBJECTS } from './size-limit.js';

const isPlain = (prototype: unknown): boolean =>
  prototype === Object.prototype || prototype === Array.prototype || prototype === null;

export class InitialObjects {
  private readonly seen = new Set<object>();
  private hasFunctions = false;

  /** All the objects, if a function may have captured one. */
  get all(): ReadonlySet<object> {
    return this.hasFunctions ? this.seen : new Set();
  }

  /** The functions, symbols and instances of classes in a state that no earlier call has given. */
  take(state: unknown, given: readonly object[]): (object | symbol)[] {
    const found: (object | symbol)[] = [];
    const pending: object[] = [];
    const meet = (value: unknown): void => {
      if (typeof value === 'symbol') found.push(value);
      if (typeof value !== 'function' && (typeof value !== 'object' || value === null)) return;
      if (this.seen.has(value) || given.includes(value) || types.isProxy(value)) return;
      // So large a state is not copied.
      if (this.seen.size === MOST_OBJECTS) return;
      this.seen.add(value);
      pending.push(value);
    };
    meet(state);
    for (let object = pending.pop(); object; object = pending.pop()) {
      if (ArrayBuffer.isView(object) || types.isArrayBuffer(object)) continue;
      if (!isPlain(Object.getPrototypeOf(object))) found.push(object);
      if (typeof object === 'function') this.hasFunctions = true;
      else if (Array.isArray(object)) Array.prototype.forEach.call(object, meet);
      else this.meetInside(object, meet);
    }
    return found;
  }

  private meetInside(object: object, meet: (value: unknown) => void): void {
    if (types.isSet(object)) Set.prototype.forEach.call(object, meet);
    if (types.isMap(object)) for (const entry of Map.prototype.entries.call(object)) entry.forEach(meet);
    if (types.isModuleNamespaceObject(object)) return;
    for (const key of Reflect.ownKeys(object)) {
      const { value, get, set } = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      meet(get ?? value);
      meet(set);
    }
  }
}
