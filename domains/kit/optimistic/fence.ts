// Keeps a JavaScript model from reaching the world in a step that may be undone. What it prints is held. Any other
// input or output cannot be, so the call is stopped before it does anything, and the step is given up.
import childProcess from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Duplex, Writable } from 'node:stream';
import type { Engine } from '../engine.js';
import type { Effects } from './effects.js';

type Call = (this: unknown, ...args: unknown[]) => unknown;

/** Those of the engine that is being called now, if it is ahead. Other domains may run between its calls. */
let fenced: Effects | undefined;
let isBuilt = false;

function replace(holder: object, name: string, wrap: (original: Call) => Call): void {
  const original: unknown = Reflect.get(holder, name);
  if (typeof original !== 'function') return;
  // Some have properties of their own, such as the form that `promisify` gives.
  const wrapper = Object.defineProperties(wrap(original as Call), Object.getOwnPropertyDescriptors(original));
  Reflect.set(holder, name, wrapper);
}

function forbid(holder: object, names: readonly string[], what: (name: string) => string): void {
  for (const name of names) {
    replace(
      holder,
      name,
      (original) =>
        function (...args) {
          if (!fenced) return original.apply(this, args);
          fenced.escape ??= `its model ${what(name)}, which cannot be undone.`;
          throw new Error('a step that may be undone cannot do this.');
        },
    );
  }
}

function holdPrinting(stream: NodeJS.WriteStream): void {
  replace(stream, 'write', (original) => (text, ...rest) => {
    if (!fenced) return original.call(stream, text, ...rest);
    const copy = text instanceof Uint8Array ? Buffer.from(text) : text;
    fenced.add(() => original.call(stream, copy, ...rest));
    return true;
  });
}

const functionsOf = (module: object): string[] => Object.keys(module).filter((name) => /^[a-z]/.test(name));

function build(): void {
  isBuilt = true;
  holdPrinting(process.stdout);
  holdPrinting(process.stderr);
  for (const [prefix, module] of Object.entries({ fs, 'fs.promises': fs.promises, child_process: childProcess })) {
    forbid(module, functionsOf(module), (name) => `calls ${prefix}.${name}`);
  }
  for (const { prototype } of [Writable, Duplex]) forbid(prototype, ['write', 'end'], () => 'writes to a stream');
  forbid(process, ['exit', 'abort', 'kill', 'emitWarning'], (name) => `calls process.${name}`);
  forbid(globalThis, ['fetch'], () => 'calls fetch');
  syncBuiltinESMExports();
}

/** From now on the engine's steps are fenced in whenever `effects` are being held. */
export function fence(engine: Engine, effects: Effects): void {
  if (!isBuilt) build();
  const inside =
    <Args extends unknown[], Result>(call: (...args: Args) => Result) =>
    (...args: Args): Result => {
      if (!effects.isHolding) return call(...args);
      fenced = effects;
      try {
        return call(...args);
      } finally {
        fenced = undefined;
      }
    };
  engine.output = inside(engine.output.bind(engine));
  engine.transition = inside(engine.transition.bind(engine));
}
