// Old C++ that today's compilers refuse. A repair answers one error, and changes only the copy that is compiled.
import fs from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from './diagnostics.js';
import { OPTIONAL_HEADERS } from './headers.js';
import type { CppFile } from './source-set.js';
import { INCLUDE } from './toolchain.js';

const RENAMED = '_of_model';

/** A global name of the model's is also one of a library that it never asked for. Each finds the declaration. */
const CLASHES = [
  /^reference to '(\w+)' is ambiguous/,
  /^'([^']+)' (?:redeclared as different kind|conflicts with a previous)/,
  /^(?:ambiguating new declaration of|conflicting declaration(?: of C function)?|redefinition of) '([^']+)'/,
];
/** A line that declares a name which is now a macro. */
const DECLARES_MACRO =
  /(?:\b(?:int|long|short|float|double|bool|Value|Time)\s+|[{,]\s*)(INFINITY|NAN|HUGE_VAL|M_PI|unix|linux)\s*[=,;}]/;

/** An error, and how to rewrite its line. */
const REWRITES: [error: RegExp, code: RegExp, replacement: string][] = [
  // A reference to a local used to last long enough to be read.
  [/return-local-addr/, /\breturn\b(?!.*outliving)\s*(&?)([^;]+);/, 'return $1cdpp::outliving($2);'],
  [/does not name a type/, /^(\s*(?:(?:static|const|extern)\s+)+)(?=\w+\s*[=;[])/, '$1int '],
  [/'no(create|replace)' is not a member/, /::no(create|replace)\b/g, '::openmode()'],
  // The C library had none of these, so they were those of Real.
  [/member 'value' in '(std::)?(round|trunc)\b/, /\b(round|trunc)(?=\s*\()/g, '((Real (*)(const Real &))$1)'],
];

/** Errors that one of our optional headers answers, though they name nothing that is unknown. */
const WANTS: [error: RegExp, header: string][] = [
  [
    /convert '(const )?Real' to 'double'|no matching function for call to '(\w+\((const )?Real|min\(|max\()/,
    'realfunc.h',
  ],
  [/member 'value' in '(std::)?(round|trunc)\b/, 'realfunc.h'],
  [/overloaded 'abs\(.*unsigned/, 'cdpp-habits.h'],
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

function rewriteLine(source: CppFile, line: number, message: string): boolean {
  const lines = source.text.split('\n');
  const [, code, replacement = ''] = REWRITES.find(([error]) => error.test(message)) ?? [];
  if (!code || !lines[line - 1]) return false;
  const before = source.text;
  source.text = lines.with(line - 1, lines[line - 1].replace(code, replacement)).join('\n');
  return source.text !== before;
}

function clashIn(message: string): string | undefined {
  const declaration = CLASHES.map((pattern) => pattern.exec(message)?.[1]).find(Boolean);
  const name = declaration && /(?<![:\w])(\w+)\s*$/.exec(declaration.replace(/[([].*/, ''))?.[1];
  return name?.endsWith(RENAMED) ? undefined : name;
}

export class Repairs {
  readonly #offered = offeredNames();
  /** The same in every file, so that they still link. */
  readonly #renamed = new Set<string>();
  readonly #headers = new Map<CppFile, Set<string>>();

  /** The text that goes before a file. */
  preludeOf(unit: CppFile): string {
    const headers = ['cdpp.h', ...(this.#headers.get(unit) ?? [])].map((header) => `#include <${header}>\n`);
    return [
      ...headers,
      ...[...this.#renamed].map((name) => `#undef ${name}\n#define ${name} ${name}${RENAMED}\n`),
    ].join('');
  }

  /** A message with names as the user wrote them. */
  restore = (message: string): string => message.replaceAll(RENAMED, '');

  /** Tells whether anything changed. */
  answer(unit: CppFile, errors: readonly Diagnostic[]): boolean {
    const before = this.preludeOf(unit);
    const widened = new Set<string>();
    let isRewritten = false;
    for (const { source, line = 0, message } of errors) {
      if (source && rewriteLine(source, line, message)) isRewritten = true;
      const clash = clashIn(message) ?? DECLARES_MACRO.exec(source?.code.split('\n')[line - 1] ?? '')?.[1];
      if (clash) this.#renamed.add(clash);

      const [, name = '', other = ''] = UNDECLARED.exec(message) ?? [];
      // Later uses may mean the same loop, so only the first is answered in one pass.
      if (widened.has(name + other)) continue;
      if (source && name + other && widenLoopVariable(source, name + other, line)) widened.add(name + other);
      else this.#addHeader(unit, message);
    }
    return isRewritten || widened.size > 0 || this.preludeOf(unit) !== before;
  }

  #addHeader(unit: CppFile, message: string): void {
    const name = UNKNOWN.test(message) ? /'(?:class )?(\w+)'/.exec(message)?.[1] : undefined;
    const header = WANTS.find(([error]) => error.test(message))?.[1] ?? (name && this.#offered.get(name));
    if (header) this.#headers.set(unit, new Set(this.#headers.get(unit)).add(header));
  }
}
