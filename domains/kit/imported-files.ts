import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';

const SCRIPT_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g;
const PYTHON_IMPORT = /^[ \t]*(?:from|import)[ \t]+\.?([\w.]+)/gm;

export function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The files beside a module that its text imports. One that is found only as the model runs is missed. */
function importsOf(file: string, content: Buffer): string[] {
  const named = (pattern: RegExp): string[] => [...content.toString().matchAll(pattern)].map((match) => match[1]);
  let names: string[] = [];
  if (/\.[cm]?[jt]s$/i.test(file)) names = named(SCRIPT_IMPORT).flatMap((name) => [name, name.replace(/js$/, 'ts')]);
  if (/\.py$/i.test(file)) {
    names = named(PYTHON_IMPORT).flatMap((name) =>
      ['.py', '/__init__.py'].map((end) => name.replaceAll('.', '/') + end),
    );
  }
  return names.map((name) => path.resolve(path.dirname(file), name));
}

/**
 * Those of these files that exist, and the modules that they seem to import, by absolute path. It is a guess, for code
 * that is sent away or run by another program. Of a model that is loaded here, the real files are known.
 */
export function withImports(files: Iterable<string>): string[] {
  const found = new Set([...files].map((file) => path.resolve(file)));
  for (const file of found) {
    if (isFile(file)) for (const imported of importsOf(file, readFileSync(file))) found.add(imported);
  }
  return [...found].filter(isFile);
}
