// What Node's module hooks do not see: `require`, and the data that a model reads.
import fs from 'node:fs';
import Module, { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { currentModuleSet, type ModuleSet } from './module-set.js';
import { isCalledByModel } from './own-code.js';

type RequireCache = Record<string, unknown>;

/** Node asks for its cache of CommonJS modules at each use, so each set can be given its own. */
export function separateRequireCaches(): void {
  let shared: RequireCache = Reflect.get(Module, '_cache');
  const caches = new WeakMap<ModuleSet, RequireCache>();
  const cacheOf = (modules: ModuleSet): RequireCache => {
    // A process may load a native addon only once.
    const holderOf = (own: RequireCache, file: string | symbol): RequireCache =>
      String(file).endsWith('.node') ? shared : own;
    const cache =
      caches.get(modules) ??
      new Proxy<RequireCache>(Object.create(null), {
        get: (own, file) => Reflect.get(holderOf(own, file), file),
        set(own, file, module) {
          modules.add(String(file));
          return Reflect.set(holderOf(own, file), file, module);
        },
      });
    caches.set(modules, cache);
    return cache;
  };
  Object.defineProperty(Module, '_cache', {
    configurable: true,
    get() {
      const modules = currentModuleSet();
      return modules ? cacheOf(modules) : shared;
    },
    set(cache) {
      shared = cache;
    },
  });
}

const READS = ['readFile', 'readFileSync', 'createReadStream'];
const WRITES = ['writeFile', 'writeFileSync', 'appendFile', 'appendFileSync', 'createWriteStream'];
const OPENS = ['open', 'openSync'];

/** Adds the files that a model reads to its set. One that it wrote first is its result, and not its input. */
export function noteDataFiles(): void {
  const written = new Set<string>();
  for (const api of [fs, fs.promises]) {
    for (const name of [...READS, ...WRITES, ...OPENS].filter((known) => known in api)) {
      const original = Reflect.get(api, name);
      const noting = function (this: unknown, ...args: unknown[]): unknown {
        const [target, flags] = args;
        const modules = currentModuleSet();
        const isPath = typeof target === 'string' || (target instanceof URL && target.protocol === 'file:');
        if (modules && isPath && isCalledByModel(noting)) {
          const file = typeof target === 'string' ? path.resolve(target) : fileURLToPath(target);
          if (WRITES.includes(name) || (OPENS.includes(name) && /^[wa]/.test(`${flags}`))) written.add(file);
          else if (!written.has(file)) modules.add(file);
        }
        return original.apply(this, args);
      };
      Reflect.set(api, name, noting);
    }
  }
  syncBuiltinESMExports();
}
