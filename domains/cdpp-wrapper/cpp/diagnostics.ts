// A compiler's complaints, cut down to the user's file and line.
import path from 'node:path';
import type { CppFile } from './source-set.js';

export interface Diagnostic {
  source?: CppFile;
  line?: number;
  message: string;
}

const LOCATED = /^(?:In file included from |\s+from )?(.+?):(\d+)(?::\d+)?[:,]\s*(?:(?:fatal )?(error): )?(.*)$/;
const UNDEFINED = /^(?:.*?([\w.]+):(\d+):)?.*?(undefined reference to|multiple definition of) [`'](.+?)'/;

/** Parts of CD++ that lie behind the interface of atomics. */
const INTERNALS =
  /'(Coupled\w*|AtomicCell|\w*Processor\w*|(?:Parallel)?Root|Coordinator|Single\w+Adm\w*|\w+MsgValue|Cell(?:Position|State)|(?:Done|Output)Message|Log|Ini|EvalDebug|Impresion|RealPrecision|InfluenceList)'/;
const OUR_MEMBER =
  /'(?:const )?class (VTime|Model|Atomic|Port|Real|MainSimulator|\w+Message|MessageBag|Distribution)' has no member named '(\w+)'/;

function explained(message: string): string {
  const member = OUR_MEMBER.exec(message);
  const isUnknown = /not (been )?declared|not name a type|undeclared|unknown type/.test(message);
  const part = member ? `${member[1]}::${member[2]}` : isUnknown && INTERNALS.exec(message)?.[1];
  if (part) return `${part} is not in the part of CD++'s interface that is supported. See docs/cpp-atomics.md.`;
  const missing = /^(.+): No such file or directory$/.exec(message);
  if (missing) return `there is no file "${missing[1]}" to include. Put it beside this one.`;
  return message.replaceAll(/ \{aka '[^']*'\}/g, '').slice(0, 400);
}

/** An error inside a header that is not the user's is put at the user's line that led there. */
export function compileErrors(output: string, files: ReadonlyMap<string, CppFile>): Diagnostic[] {
  const errors: Diagnostic[] = [];
  let lastOwn: Omit<Diagnostic, 'message'> = {};
  for (const text of output.split('\n')) {
    const [, file, line, isError, message] = LOCATED.exec(text) ?? [];
    const source = files.get(file?.replace(/^\.\//, ''));
    if (source) lastOwn = { source, line: Number(line) };
    if (isError) errors.push({ ...lastOwn, message: explained(message) });
    else if (source && errors.length > 0 && !errors[errors.length - 1].source) {
      Object.assign(errors[errors.length - 1], lastOwn);
    }
  }
  return errors;
}

export function linkErrors(output: string, files: ReadonlyMap<string, CppFile>): (Diagnostic & { missing?: string })[] {
  const errors = new Map<string, Diagnostic & { missing?: string }>();
  for (const text of output.split('\n')) {
    const [, file = '', line, kind, written] = UNDEFINED.exec(text) ?? [];
    if (!kind) continue;
    const symbol = written.replace(/\[abi:\w+\]|\(.*/g, '');
    const source = files.get(path.basename(file));
    if (errors.get(symbol)?.source) continue;
    const owner = /^(?:vtable|typeinfo) for (.*)/.exec(symbol)?.[1];
    const what = owner ? `a virtual function of ${owner}` : symbol;
    const isMissing = kind.startsWith('undefined');
    const message = isMissing ? `${what} is declared, but no source file defines it.` : `${what} is defined twice.`;
    errors.set(symbol, {
      source,
      line: source && Number(line),
      message,
      missing: isMissing ? (owner ?? symbol) : undefined,
    });
  }
  return [...errors.values()];
}
