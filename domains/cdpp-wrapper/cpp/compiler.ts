import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import PQueue from 'p-queue';
import { Child } from '../../kit/child-process.js';
import type { Cache } from './cache.js';
import { INCLUDE, RUNTIME, type Toolchain } from './toolchain.js';

/** The oldest that reads most new code. Later ones add names that old models use for their own things. */
export const USUAL_STANDARD = '-std=gnu++14';

/** Old code relies on undefined behaviour, such as a missing return, that an optimiser would act on. */
const LENIENT = ['-O0', '-g1', '-fpermissive', '-fno-access-control', '-Wno-narrowing', '-fsigned-char'];
/** Only some compilers know these. */
const IF_KNOWN = [
  // GCC returns a null pointer in the place of a local's address. As an error, it gets repaired.
  '-Werror=return-local-addr',
  '-ftrivial-auto-var-init=zero',
  '-fno-unreachable-traps',
  '-fno-strict-return',
  '-Wno-reserved-user-defined-literal',
];
const MOST_OUTPUT = 2 ** 20;

/** The compiler ran and refused. */
export class CompileError extends Error {
  constructor(
    readonly output: string,
    how: string,
  ) {
    const lines = output.trim().split('\n').slice(0, 5);
    super(`the compiler ${how}.${lines.map((line) => line && `\n  | ${line.slice(0, 300)}`).join('')}`);
  }
}

export class Compiler {
  readonly #queue = new PQueue({ concurrency: Math.min(availableParallelism(), 8) });
  #flags?: Promise<string[]>;
  #prelude?: Promise<string>;

  constructor(
    private readonly toolchain: Toolchain,
    private readonly cache: Cache,
  ) {}

  /** Our runtime, as an object file. */
  async runtime(): Promise<string> {
    const entry = await this.cache.get(`runtime-${this.toolchain.key}`, async (folder) => {
      const flags = [USUAL_STANDARD, '-O0', '-g1', '-I', INCLUDE, ...this.toolchain.compileFlags];
      await this.#run(folder, [...flags, '-c', path.join(RUNTIME, 'main.cpp'), '-o', 'runtime.o']);
    });
    return path.join(entry, 'runtime.o');
  }

  /** Compiles a user's file, which lies in `folder`. */
  async compile(folder: string, name: string, flags: readonly string[], object: string): Promise<void> {
    const common = ['-c', '-Dmain=main_of_model', '-o', object];
    if (name.endsWith('.c')) return this.#run(folder, [...common, '-w', '-g1', '-x', 'c', name]);
    const first = flags.includes(USUAL_STANDARD) ? ['-include', await this.#precompiled()] : [];
    await this.#run(folder, [...first, ...flags, ...(await this.#userFlags()), ...common, '-x', 'c++', name]);
  }

  link(folder: string, objects: readonly string[], program: string): Promise<void> {
    const { compileFlags, linkFlags } = this.toolchain;
    const libraries = ['-pthread', ...(process.platform === 'linux' ? ['-ldl'] : []), ...linkFlags];
    return this.#run(folder, [...compileFlags, ...objects, '-o', program, ...libraries]);
  }

  #userFlags(): Promise<string[]> {
    const find = async (): Promise<string[]> => {
      const entry = await this.cache.get(`flags-${this.toolchain.key}`, async (folder) => {
        const knows = (flag: string): Promise<string[]> =>
          this.#run(folder, ['-Werror', flag, '-fsyntax-only', '-x', 'c++', '/dev/null']).then(
            () => [flag],
            () => [],
          );
        fs.writeFileSync(path.join(folder, 'flags'), (await Promise.all(IF_KNOWN.map(knows))).flat().join(' '));
      });
      const known = fs.readFileSync(path.join(entry, 'flags'), 'utf8').split(' ').filter(Boolean);
      return [...LENIENT, ...known, '-I', INCLUDE, ...this.toolchain.compileFlags];
    };
    this.#flags ??= find();
    return this.#flags;
  }

  /** The standard headers take most of the time that a small file needs. */
  #precompiled(): Promise<string> {
    const name = 'cdpp-standard.h';
    const make = async (folder: string): Promise<void> => {
      fs.copyFileSync(path.join(INCLUDE, name), path.join(folder, name));
      const flags = await this.#userFlags();
      // Clang, which alone knows this flag, refuses a precompiled header that has been moved.
      if (flags.includes('-fno-strict-return')) return;
      await this.#run(folder, [USUAL_STANDARD, ...flags, '-x', 'c++-header', name, '-o', `${name}.gch`]);
    };
    this.#prelude ??= this.cache.get(`headers-${this.toolchain.key}`, make).then((entry) => path.join(entry, name));
    return this.#prelude;
  }

  #run(cwd: string, args: readonly string[]): Promise<void> {
    const [program, ...words] = this.toolchain.command;
    return this.#queue.add(async () => {
      // Its messages are read by patterns, so they must be in English.
      const child = new Child(program, [...words, ...args], { cwd, env: { ...process.env, LC_ALL: 'C' } });
      let output = '';
      child.process.stdout?.resume();
      child.process.stderr?.on('data', (chunk: Buffer) => {
        if (output.length < MOST_OUTPUT) output += chunk;
      });
      const how = await child.ended;
      if (child.process.exitCode !== 0) throw new CompileError(output, how);
    });
  }
}
