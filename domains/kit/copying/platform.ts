// What JavaScript and Node give to a model: which of it holds no state, and which reaches outside the model.
import { builtinModules } from 'node:module';

const words = (text: string): string[] => text.trim().split(/\s+/);

export const TYPED_ARRAYS = words(`Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array
  Float32Array Float64Array BigInt64Array BigUint64Array`);

const STATELESS_GLOBALS = new Set([
  ...TYPED_ARRAYS,
  ...words(`undefined NaN Infinity Object Array Number Boolean String Symbol BigInt Date RegExp Map Set WeakMap WeakSet
    Promise Proxy Reflect JSON Math Intl ArrayBuffer DataView Error AggregateError RangeError ReferenceError SyntaxError
    TypeError URIError parseInt parseFloat isNaN isFinite encodeURI encodeURIComponent decodeURI decodeURIComponent
    structuredClone atob btoa Buffer URL URLSearchParams TextEncoder TextDecoder performance`),
]);
const STATELESS_MODULES = new Set(words('assert assert/strict buffer path path/posix path/win32 perf_hooks url util'));
const STATELESS_MEMBERS = new Set(
  words(`fs.existsSync fs.readdirSync fs.readFileSync fs.statSync crypto.createHash crypto.hash os.EOL process.argv
    process.cwd process.env process.hrtime process.pid process.platform`),
);
/** The kit holds what these print until the step stands. */
const PRINTING = /^(console\.(log|info|debug|warn|error|dir|table|trace|assert)|process\.(stdout|stderr))$/;
/** These leave no state behind, but what they do cannot be taken back. */
const IRREVERSIBLE = /^(console\b|process\.(exit|kill|emitWarning)$)/;

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

/** `name` is that of a global or of one of Node's modules, perhaps with a member, as in `Math.random`. */
export function natureOf(name: string): 'stateless' | 'irreversible' | 'stateful' {
  const [whole] = name.split('.');
  if (PRINTING.test(name)) return 'stateless';
  if (IRREVERSIBLE.test(name)) return 'irreversible';
  // Whoever takes all of `Math` may take `random` from it.
  if (name === 'Math.random' || name === 'Math') return 'stateful';
  const isStateless = STATELESS_GLOBALS.has(whole) || STATELESS_MODULES.has(whole) || STATELESS_MEMBERS.has(name);
  return isStateless ? 'stateless' : 'stateful';
}

/** The globals that programs like to extend, and that have no member of Node's. */
const EXTENDED = [
  ...TYPED_ARRAYS,
  ...words('Object Function Array Number String BigInt Date RegExp Map Set JSON Math'),
];

/** The functions and objects that a program has put into one of those, such as `Math.gaussian`. */
function additionsTo(name: string, holder: object = {}): [key: string, name: string][] {
  const isAdded = (value: unknown): boolean =>
    typeof value === 'function' && !Function.prototype.toString.call(value).endsWith('{ [native code] }');
  return Object.entries(Object.getOwnPropertyDescriptors(holder))
    .filter(([, { value, get, enumerable }]) => (enumerable && isObject(value)) || isAdded(get ?? value))
    .map(([key]) => [key, `${name}.${key}`]);
}

/** The objects, functions and symbols of JavaScript and of those of Node's modules that are loaded, with their names. */
export class Platform {
  private readonly names = new Map<unknown, string>();
  private readonly values = new Map<string, unknown>();
  private readonly additions = new Map(
    EXTENDED.flatMap((name) => {
      const global = Reflect.get(globalThis, name);
      return [...additionsTo(name, global), ...additionsTo(`${name}.prototype`, global.prototype)];
    }),
  );

  constructor() {
    for (const name of [...STATELESS_GLOBALS, 'Function', 'console']) this.add(name, Reflect.get(globalThis, name), 2);
    this.add('globalThis', globalThis, 0);
    this.add('process', process, 1);
    for (const name of ['env', 'argv']) this.add(`process.${name}`, Reflect.get(process, name), 0);
    const kinds = [async () => {}, function* () {}, async function* () {}];
    for (const [at, action] of kinds.entries()) this.add(`Object.functions${at}`, Object.getPrototypeOf(action), 1);
    const loaded = new Set(Reflect.get(process, 'moduleLoadList'));
    for (const name of builtinModules.filter((known) => loaded.has(`NativeModule ${known}`) && known[0] !== '_'))
      this.add(name, process.getBuiltinModule(name), 1);
  }

  nameOf(value: unknown): string | undefined {
    return this.names.get(value);
  }

  /** An addition that this text may use. No variable leads to it, so its state would be missed. */
  additionIn(source: string): string | undefined {
    if (this.additions.size === 0) return undefined;
    const keys = source.match(/(?<=\.)[\w$]+/g) ?? [];
    return keys.map((key) => this.additions.get(key)).find((name) => name !== undefined);
  }

  find(name: string): unknown {
    return this.values.get(name);
  }

  private add(name: string, value: unknown, depth: number): void {
    if (!isObject(value) && typeof value !== 'symbol') return;
    if (!this.names.has(value)) this.names.set(value, name);
    this.values.set(name, value);
    if (depth === 0 || !isObject(value)) return;
    for (const [key, member] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
      // A user's module may be found through the module system's own records.
      if (key !== 'mainModule') this.add(`${name}.${key}`, member.value, depth - 1);
    }
  }
}
