import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { type FoundFile, filesBelow } from '../../files/folders.js';

const LEFT_OUT = /(^|\/)(\.[^/]*|node_modules|__pycache__)(\/|$)/;
/** What shows a folder to hold results, a server's data or a Python environment. */
const MARKS = /\/(summary\.json|server\.log|pyvenv\.cfg)$/;

/** All of a folder but hidden files, packages, results, a server's data, and files of credentials. */
export async function modelFiles(
  folder: string,
  out: string,
  credentialFiles: readonly string[],
): Promise<FoundFile[]> {
  const files = await filesBelow(folder, '', (name) => !LEFT_OUT.test(name));
  const skipped = files.filter(({ name }) => MARKS.test(name)).map(({ file }) => path.dirname(file));
  const isSkipped = (file: string): boolean =>
    [path.resolve(out), ...skipped].some((other) => other !== folder && file.startsWith(other + path.sep));
  // Either path may lead through a symbolic link.
  const realPathOf = (file: string): string => (existsSync(file) ? realpathSync(file) : file);
  const secret = new Set(credentialFiles.map(realPathOf));
  return files.filter(({ file }) => !isSkipped(file) && !secret.has(realPathOf(file)));
}
