// Old C++ that today's compilers refuse. A repair answers one error, and changes only the copy that is compiled.
import fs from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from './diagnostics.js';
import { OPTIONAL_HEADERS } from './headers.js';
import type { CppFile } from './source-set.js';
import { INCLUDE } from './toolchain.js';

const RENAMED = '_of_model';

/** A global name of the model's is also one of a library that it never asked for. */
const CLASHES = [
  /^reference to '(\w+)' is ambiguous/,
  /^'[^'(]*?(\w+)(?:[ []|\(.*\))?[^']*' (?:redeclared as different kind|conflicts with a previous)/,
  /^(?:ambiguating new declaration of|conflicting declaration(?: of C function)?|redefinition of) '[^'(]*?(\w+)(?:\(.*| ?\[.*)?'/,
];
const UNDECLARED = /^(?:'(\w+)' was not declared|use of undeclared identifier '(\w+)')/;
const UNKNOWN = /not (been )?declared|not name a type|undeclared|unknown type|incomplete type|expected type-spec/;
const OFFERED = /^(?:inline [\w ]+[ *]|#define |class |struct |const \S+ )(\w+)|\bCDPP_\w+\((\w+)\)/gm;

function offeredNames(): Map<string, string> {
  return new Map(
    OPTIONAL_HEADERS.flatMap((header) => {
      const text = fs.readFileSync(path.join(INCLUDE, header), 'utf8');
      return [...text.matchAll(OFFERED)].map(([, name, wrapped]) => [name ?? wrapped, header] as const);
    }),
  );
}

/** Before the standard, a variable declared in `for (...)` lived on after the loop. Declares it before the loop. */
function widenLoopVariable(source: CppFile, name: string, line: number): boolean {
  const before = source.text.split('\n', line).join('\n');
  const loop = new RegExp(String.raw`\bfor\s*\(\s*((?:[\w:<>,*]+[ \t]+)+?\**)${name}(?=\s*=)`, 'g');
  const last = [...before.matchAll(loop)].at(-1);
  // A brace in the first column ends a function.
  if (!last || /^\}/m.test(before.slice(last.index))) return false;
  const lead = before.slice(0, last.index).replace(/\/\/.*|\/\*[\s\S]*?\*\/|^[ \t]*#.*/gm, '');
  if (!/[;{}]\s*$/.test(lead)) return false;
  const lines = last[0].replace(/[^\n]/g, '');
  const rest = source.text.slice(last.index + last[0].length);
  source.text = `${before.slice(0, last.index)}${last[1]}${name}; for (${lines}${name}${rest}`;
  return true;
}

export class Repairs {
  readonly #offered = offeredNames();
  /** The same in every file, so that they still link. */
  readonly #renamed = new Set<string>();
  readonly #headers = new Map<CppFile, Set<string>>();

  /** The text that goes before a file. */
  preludeOf(unit: CppFile): string {
    const headers = ['cdpp.h', ...(this.#headers.get(unit) ?? [])].map((header) => `#include <${header}>\n`);
    return [...headers, ...[...this.#renamed].map((name) => `#define ${name} ${name}${RENAMED}\n`)].join('');
  }

  /** A message with names as the user wrote them. */
  restore = (message: string): string => message.replaceAll(RENAMED, '');

  /** Tells whether anything changed. */
  answer(unit: CppFile, errors: readonly Diagnostic[]): boolean {
    const before = this.preludeOf(unit);
    const widened = new Set<string>();
    for (const { source, line = 0, message } of errors) {
      const clash = CLASHES.map((pattern) => pattern.exec(message)?.[1]).find(Boolean);
      if (clash && !clash.endsWith(RENAMED) && !message.includes(`::${clash}`)) this.#renamed.add(clash);

      const [, name = '', other = ''] = UNDECLARED.exec(message) ?? [];
      // Later uses may mean the same loop, so only the first is answered in one pass.
      if (widened.has(name + other)) continue;
      if (source && name + other && widenLoopVariable(source, name + other, line)) widened.add(name + other);
      else this.#addHeader(unit, message);
    }
    return widened.size > 0 || this.preludeOf(unit) !== before;
  }

  #addHeader(unit: CppFile, message: string): void {
    const name = UNKNOWN.test(message) ? /'(?:class )?(\w+)'/.exec(message)?.[1] : undefined;
    const wantsReal = /convert '(const )?Real' to 'double'|no matching function for call to '\w+\((const )?Real/;
    const header = wantsReal.test(message) ? 'realfunc.h' : name && this.#offered.get(name);
    if (header) this.#headers.set(unit, new Set(this.#headers.get(unit)).add(header));
  }
}
