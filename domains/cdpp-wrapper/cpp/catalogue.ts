// Which class a model's `@Name` means, and which files define it.
import type { Place } from '../files/findings.js';
import { isInterfaceHeader } from './headers.js';
import { type CppFile, closureOf, endOfBlock, isRegister, isSource, lineAt, stemOf } from './source-set.js';

export interface Declaration {
  name: string;
  bases: string[];
  header: CppFile;
  body: string;
  place: Place;
}

export interface FoundClass {
  /** As C++ writes the type. */
  type: string;
  declaration?: Declaration;
  /** The file that registers it, if one does. */
  register?: CppFile;
}

const CLASS = /\b(?:class|struct)\s+(\w+)\s*(?:final\s*)?(?::([^{};()]*))?\{/g;
const REGISTRATION = /\bregisterAtomic\s*\(\s*NewAtomicFunction\s*<([^;()]+)>\s*\(\s*\)\s*,\s*(?:"([^"]*)"|(\w+))/g;

const lastName = (type: string): string => /(\w+)\s*$/.exec(type.replace(/<.*/s, ''))?.[1] ?? '';

function declarationsIn(header: CppFile): Declaration[] {
  const { code, file } = header;
  return [...code.matchAll(CLASS)].map(({ 0: head, 1: name, 2: bases = '', index }) => ({
    name,
    bases: bases.split(',').map(lastName),
    header,
    body: code.slice(index + head.length, endOfBlock(code, index + head.length)),
    place: { file, line: lineAt(code, index) },
  }));
}

export class ClassCatalogue {
  readonly #declarations: Declaration[];

  constructor(readonly files: readonly CppFile[]) {
    const included = new Set(files.flatMap((file) => file.includes));
    const isOfCdpp = (file: CppFile): boolean => isInterfaceHeader(file.file) && !included.has(file);
    this.#declarations = files.filter((file) => !isOfCdpp(file)).flatMap(declarationsIn);
  }

  /** By the name that a register file gives it, or else its own, or that which its `className` returns. */
  find(lowerName: string): FoundClass | undefined {
    const registered = this.#registered(lowerName);
    if (registered?.declaration) return registered;
    const atomics = this.#declarations.filter((declaration) => this.#isAtomic(declaration));
    const callsItself = ({ name, body, header }: Declaration): boolean =>
      [
        /\bclassName\s*\([^)]*\)[\s\w]*\{\s*return\s*\(?\s*"([^"]*)"/.exec(body),
        new RegExp(String.raw`\b${name}\s*::\s*className\b[^{;]*\{\s*return\s*\(?\s*"([^"]*)"`).exec(header.code),
      ].some((match) => match?.[1].toLowerCase() === lowerName);
    const named = atomics.filter(({ name }) => name.toLowerCase() === lowerName);
    // A class that was copied from a built-in often keeps its className.
    const isBuiltIn = /^(queue|generator|cpu|transducer)$/.test(lowerName);
    const declaration = this.#best(named.length > 0 || isBuiltIn ? named : atomics.filter(callsItself));
    return declaration ? { type: declaration.name, declaration } : registered;
  }

  /** The source file with most claim to hold a class's functions. */
  definerOf({ name, header }: Declaration): CppFile | undefined {
    if (isSource(header)) return header;
    const definition = new RegExp(String.raw`\b${name}\s*::\s*~?\w+\s*\([^;{}]*\)[\s\w]*\{`);
    const definers = this.files.filter(
      (file) => isSource(file) && definition.test(file.code) && closureOf([file]).has(header),
    );
    const shortest = definers.toSorted((a, b) => a.name.length - b.name.length)[0];
    return definers.find((file) => stemOf(file) === stemOf(header)) ?? shortest;
  }

  /** Whether its constructor is declared here and defined nowhere. */
  lacksSource(declaration: Declaration): boolean {
    const { name, body } = declaration;
    const isDeclared = new RegExp(String.raw`(?<![~\w])${name}\s*\([^;{}]*string[^;{}]*\)\s*;`).test(body);
    const definition = new RegExp(String.raw`\b${name}\s*(<[^>]*>)?\s*::\s*${name}\b`);
    return isDeclared && !this.files.some(({ code }) => definition.test(code));
  }

  /** The source files that these need: themselves, and those behind each header that they include. */
  sourcesFor(start: Iterable<CppFile>): Set<CppFile> {
    const reached = new Set(start);
    const included = new Set<CppFile>();
    for (const file of reached) {
      for (const header of file.includes) reached.add(header) && included.add(header);
      if (isSource(file)) continue;
      const declared = this.#declarations.filter(({ header }) => header === file);
      const twin = this.files.find(
        (other) => isSource(other) && stemOf(other) === stemOf(file) && other.includes.includes(file),
      );
      for (const source of [twin, ...declared.map((one) => this.definerOf(one))]) if (source) reached.add(source);
    }
    return new Set([...reached].filter((file) => isSource(file) && !included.has(file)));
  }

  #registered(lowerName: string): FoundClass | undefined {
    let withoutSource: FoundClass | undefined;
    for (const register of this.files.filter(isRegister)) {
      const seen = closureOf([register]);
      const text = (macro: string): string | undefined => {
        const definition = new RegExp(String.raw`\b${macro}[ \t]*=?[ \t]*"([^"]*)"`);
        return [...seen].map(({ code }) => definition.exec(code)?.[1]).find(Boolean);
      };
      for (const [, type, literal, macro] of register.code.matchAll(REGISTRATION)) {
        if ((literal ?? text(macro))?.toLowerCase() !== lowerName) continue;
        const named = this.#declarations.filter(({ name }) => name === lastName(type));
        const declaration = named.find(({ header }) => seen.has(header)) ?? this.#best(named);
        if (declaration) return { type: type.trim(), declaration, register };
        withoutSource ??= { type: type.trim(), register };
      }
    }
    return withoutSource;
  }

  /** Of several with one name, as when a folder holds an old copy. */
  #best(declarations: readonly Declaration[]): Declaration | undefined {
    const defined = declarations.filter((declaration) => this.definerOf(declaration));
    return defined.find(({ name, header }) => stemOf(header) === name.toLowerCase()) ?? defined[0] ?? declarations[0];
  }

  #isAtomic({ bases }: Declaration, depth = 0): boolean {
    if (bases.some((base) => /^(Atomic|Queue|Generator|CPU|Transducer)$/.test(base))) return true;
    return depth < 20 && this.#declarations.some((one) => bases.includes(one.name) && this.#isAtomic(one, depth + 1));
  }
}
