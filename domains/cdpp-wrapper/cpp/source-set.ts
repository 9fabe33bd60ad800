// The C++ files that a model may draw on, read with patterns: enough to tell what to compile, and no more.
import path from 'node:path';
import { folderSources, locate } from '../files/sources.js';
import { isInterfaceHeader, isUnusedHeader, replacementFor } from './headers.js';

export interface CppFile {
  /** As messages give it. */
  file: string;
  /** What the compiler knows it by. No two files of a set share one. */
  name: string;
  /** The text for the compiler, with every line where it was. */
  text: string;
  /** The original without its comments. */
  code: string;
  includes: CppFile[];
}

const COMMENT_OR_LITERAL = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;
const INCLUDE = /^[ \t]*#[ \t]*include[ \t]*(?:"([^"\n]+)"|<([^>\n]+)>)/gm;
const REGISTER = /\bvoid\s+(?:\w+\s*::\s*registerNewAtomics|register_atomics_on)\s*\([^)]*\)\s*\{/;

const blank = (text: string): string => text.replace(/[^\n]/g, ' ');

export const isSource = ({ name }: CppFile): boolean => /\.(c|cc|cpp|cxx|c\+\+)$/i.test(name);
export const isRegister = ({ code }: CppFile): boolean => /\bregisterAtomic\s*\(/.test(code);
export const stemOf = ({ file }: CppFile): string => path.parse(file).name.toLowerCase();
export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split('\n').length;

/** Where the block that opens just before `start` ends. */
export function endOfBlock(code: string, start: number): number {
  const braces = /[{}]/g;
  braces.lastIndex = start;
  for (let depth = 1; depth > 0; ) {
    const brace = braces.exec(code);
    if (!brace) return code.length;
    depth += brace[0] === '{' ? 1 : -1;
  }
  return braces.lastIndex;
}

/** These files and all that they include. */
export function closureOf(files: Iterable<CppFile>): Set<CppFile> {
  const closure = new Set(files);
  for (const file of closure) for (const included of file.includes) closure.add(included);
  return closure;
}

export class SourceSet {
  /** In order of preference. */
  readonly files: CppFile[] = [];
  readonly #byPath = new Map<string, CppFile>();
  readonly #names = new Set<string>();
  readonly #folders: string[];

  /** Nothing outside `root` is read. A file that cannot be read is left out. */
  constructor(
    paths: readonly string[],
    private readonly root?: string,
  ) {
    this.#folders = [...new Set(paths.map((file) => path.dirname(file)))];
    const listed = paths.flatMap((file) => this.#open([path.dirname(file)], path.basename(file)) ?? []);
    this.files = [...closureOf(listed)];
  }

  #open(folders: readonly string[], name: string): CppFile | undefined {
    let source: { file: string; text: string };
    try {
      source = folderSources(folders, undefined, this.root)(name);
    } catch {
      return undefined;
    }
    const known = this.#byPath.get(path.resolve(source.file));
    if (known) return known;
    // DOS ends a file with Ctrl-Z, and word processors leave spaces that do not break.
    const [content] = source.text.split('\x1a');
    const text = `${content.replace(/\r+\n|\r/g, '\n').replaceAll('\u00a0', ' ')}\n`;
    const code = text.replace(COMMENT_OR_LITERAL, (found) => (found[0] === '/' ? blank(found) : found));
    const file: CppFile = { file: source.file, name: this.#nameFor(source.file), text, code, includes: [] };
    this.#byPath.set(path.resolve(source.file), file);
    this.#prepare(file);
    return file;
  }

  #nameFor(file: string): string {
    let name = path.basename(file).replace(/[^\w.]/g, '_');
    while (this.#names.has(name.toLowerCase())) name = `_${name}`;
    this.#names.add(name.toLowerCase());
    return name;
  }

  /** Points each `#include` at what it means, and takes out the function that registers classes. */
  #prepare(file: CppFile): void {
    const register = REGISTER.exec(file.code);
    if (register) {
      const end = endOfBlock(file.code, register.index + register[0].length);
      file.text =
        file.text.slice(0, register.index) + blank(file.text.slice(register.index, end)) + file.text.slice(end);
    }
    let shift = 0;
    for (const { 0: directive, 1: quoted, 2: angled, index } of file.code.matchAll(INCLUDE)) {
      const name = (quoted ?? angled).trim();
      const own = this.#included(file, name, quoted !== undefined);
      if (own) file.includes.push(own);
      const missing = register && quoted ? `#include <cdpp.h>` : undefined;
      const replacement = own ? `#include "${own.name}"` : (replacementFor(name, quoted !== undefined) ?? missing);
      if (replacement === undefined) continue;
      // A comment may end on this line, before the directive.
      const start = index + directive.indexOf('#');
      file.text = file.text.slice(0, start + shift) + replacement + file.text.slice(index + directive.length + shift);
      shift += replacement.length - (index + directive.length - start);
    }
  }

  #included(from: CppFile, name: string, isQuoted: boolean): CppFile | undefined {
    if (!isQuoted && !path.extname(name)) return undefined;
    const folders = [path.dirname(from.file), ...this.#folders];
    const found = this.#open(folders, name) ?? (isQuoted ? this.#open(folders, path.win32.basename(name)) : undefined);
    const isOwnAtomic = found && /:\s*public\s+Atomic\b/.test(found.code);
    // Some authors published the whole simulator with their model.
    const isOfCdpp = isInterfaceHeader(name) || (isUnusedHeader(name) && locate(folders[0], 'modeladm.h'));
    return isOfCdpp && !isOwnAtomic ? undefined : found;
  }
}
