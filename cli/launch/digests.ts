import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';

const SCRIPT_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g;
const PYTHON_IMPORT = /^[ \t]*(?:from|import)[ \t]+\.?([\w.]+)/gm;

function isFile(file: string): boolean {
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

const sha256 = (content: Buffer): string => createHash('sha256').update(content).digest('hex');

/** The SHA-256 of each of these files that exists, and of the modules that they import, by absolute path. */
export function digestsOf(files: Iterable<string>): Record<string, string> {
  const digests: Record<string, string> = {};
  const found = new Set([...files].map((file) => path.resolve(file)));
  for (const file of found) {
    if (!isFile(file)) continue;
    const content = readFileSync(file);
    digests[file] = sha256(content);
    for (const imported of importsOf(file, content)) found.add(imported);
  }
  return digests;
}

export const digestOf = (file: string): string | undefined => (isFile(file) ? sha256(readFileSync(file)) : undefined);
