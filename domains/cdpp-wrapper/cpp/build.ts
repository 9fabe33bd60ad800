// Compiles and links a plan. It is loaded only when the cache lacks the program.
import fs from 'node:fs';
import path from 'node:path';
import { InputError, type Problem } from '../../../schemas/problems.js';
import { type Cache, hashOf } from './cache.js';
import { CompileError, Compiler, USUAL_STANDARD } from './compiler.js';
import { compileErrors, type Diagnostic, linkErrors } from './diagnostics.js';
import type { BuildPlan } from './plan.js';
import { Repairs } from './repairs.js';
import { type CppFile, closureOf, isSource } from './source-set.js';
import type { Toolchain } from './toolchain.js';

const MOST_REPAIRS = 12;
const MOST_ERRORS_A_FILE = 5;

interface TranslationUnit {
  /** The standards that have not been tried, with the one in use first. */
  standards: string[];
  object?: string;
  /** Of the last attempt, and of the last in the usual standard, which are the ones to show. */
  errors: Diagnostic[];
  shown: Diagnostic[];
  tried?: string;
}

export class Build {
  readonly #compiler: Compiler;
  readonly #repairs = new Repairs();
  readonly #units = new Map<CppFile, TranslationUnit>();
  readonly #files: Map<string, CppFile>;

  constructor(
    private readonly plan: BuildPlan,
    private readonly toolchain: Toolchain,
    private readonly cache: Cache,
  ) {
    this.#compiler = new Compiler(toolchain, cache);
    this.#files = new Map([...plan.catalogue.files, ...plan.homes.keys()].map((file) => [file.name, file]));
  }

  /** Writes the program, and resolves to the files that went into it. Throws an `InputError` for the user's mistakes. */
  async run(program: string): Promise<Set<CppFile>> {
    const { catalogue, homes } = this.plan;
    const runtime = this.#compiler.runtime();
    try {
      runtime.catch(() => {});
      for (let start = [...homes.keys()]; ; ) {
        await this.#compileAll(new Set([...start, ...catalogue.sourcesFor(start)]));
        const objects = [...this.#units.values()].flatMap(({ object }) => object ?? []);
        const missing = await this.#link([await runtime, ...objects], program);
        if (!missing) return closureOf(this.#units.keys());
        start = [...start, missing];
      }
    } finally {
      await runtime.catch(() => {});
    }
  }

  /** If the link fails for want of a file that is at hand, resolves to that file. */
  async #link(objects: readonly string[], program: string): Promise<CppFile | undefined> {
    try {
      await this.#compiler.link(path.dirname(program), objects, program);
      return undefined;
    } catch (error) {
      const errors = error instanceof CompileError ? linkErrors(error.output, this.#files) : [];
      if (errors.length === 0) throw error;
      const used = closureOf(this.#units.keys());
      const spare = this.plan.catalogue.files.filter((file) => isSource(file) && !used.has(file));
      for (const { missing = '' } of errors) {
        const name = this.#repairs.restore(missing).match(/\w+/g)?.slice(-2).join(String.raw`\s*::\s*~?`);
        const definition = new RegExp(
          String.raw`^(?!extern\b|\s)[^(\n]*\b${name}\s*(?:\([^;{}]*\)[\s\w]*\{|[=;[]|::)`,
          'm',
        );
        const found = name && spare.find(({ code }) => definition.test(code));
        if (found) return found;
      }
      throw this.#refusal([errors]);
    }
  }

  async #compileAll(sources: ReadonlySet<CppFile>): Promise<void> {
    const needsNew = this.plan.macros.some((macro) => macro === 'CDPP_4' || macro === 'CDPP_RANDOM_DEVICE');
    const standards = [USUAL_STANDARD, ...(needsNew ? [] : ['-std=gnu++98']), '-std=gnu++2a'];
    for (const source of sources) {
      if (!this.#units.has(source)) this.#units.set(source, { standards, errors: [], shown: [] });
    }
    for (let pass = 0; ; pass++) {
      await this.cache.withScratch(async (folder) => {
        for (const file of closureOf(this.#units.keys()))
          fs.writeFileSync(path.join(folder, file.name), this.#textOf(file));
        const results = await Promise.allSettled([...this.#units].map((entry) => this.#compile(folder, ...entry)));
        for (const result of results) if (result.status === 'rejected') throw result.reason;
      });
      const failed = [...this.#units].filter(([, { object }]) => !object);
      if (failed.length === 0) return;
      const repaired = failed.filter(([file, { errors }]) => pass < MOST_REPAIRS && this.#repairs.answer(file, errors));
      if (repaired.length > 0) continue;
      if (failed.some(([, unit]) => unit.standards.length === 1)) {
        throw this.#refusal(failed.map(([, { shown }]) => shown));
      }
      for (const [, unit] of failed) unit.standards = unit.standards.slice(1);
    }
  }

  #textOf(file: CppFile): string {
    const registrations = [...(this.plan.homes.get(file) ?? [])].map(
      (type, index) =>
        `static cdpp::Registration cdpp_class${index}(${JSON.stringify(type)}, cdpp::create< ${type} >);`,
    );
    return `${file.text}\n${registrations.join('')}\n`;
  }

  async #compile(folder: string, source: CppFile, unit: TranslationUnit): Promise<void> {
    const prelude = this.#repairs.preludeOf(source);
    const preludeName = `${source.name}-prelude.h`;
    const flags = [unit.standards[0], ...this.plan.macros.map((macro) => `-D${macro}`), '-include', preludeName];
    const texts = [...closureOf([source])].map((file) => [file.name, this.#textOf(file)]);
    const key = `object-${hashOf(this.toolchain.key, flags, prelude, texts)}`;
    if (key === unit.tried) return;
    Object.assign(unit, { tried: key, object: undefined });
    fs.writeFileSync(path.join(folder, preludeName), prelude);
    try {
      const fill = (entry: string) => this.#compiler.compile(folder, source.name, flags, path.join(entry, 'unit.o'));
      unit.object = path.join(await this.cache.get(key, fill), 'unit.o');
    } catch (error) {
      unit.errors = error instanceof CompileError ? compileErrors(error.output, this.#files) : [];
      if (unit.errors.length === 0) throw error;
      for (const one of unit.errors) one.source ??= source;
      if (unit.standards[0] === USUAL_STANDARD || unit.shown.length === 0) unit.shown = unit.errors;
    }
  }

  #refusal(groups: readonly Diagnostic[][]): InputError {
    const [fallback] = this.plan.homes.keys();
    const problemOf = ({ source = fallback, line, message }: Diagnostic): Problem => {
      // An error in what was appended has no line of the user's.
      const isOwn = line !== undefined && line <= source.code.split('\n').length;
      return { file: source.file, line: isOwn ? line : undefined, message: this.#repairs.restore(message) };
    };
    return new InputError(groups.flatMap((errors) => errors.slice(0, MOST_ERRORS_A_FILE).map(problemOf)));
  }
}
