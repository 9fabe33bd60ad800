import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';

/** A mistake in a `<Domain>` element. */
export const specError = ({ file, line }: DomainSpec, message: string): InputError =>
  new InputError([{ file, line, message }]);

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** By the names alone: a server's folders hold no symbolic links. */
export function isWithin(folder: string, file: string): boolean {
  const way = path.relative(folder, file);
  return way.split(path.sep)[0] !== '..' && !path.isAbsolute(way);
}

export const OUTSIDE = 'it lies outside the framework. Upload it, and name it by a relative path.';

/** Reads `Model="file"` or `Model="file:member"`, and makes sure that the file is there. */
export function modelFileOf(spec: DomainSpec): { file: string; member?: string } {
  if (!spec.model) throw specError(spec, `the domain ${quote(spec.uri)} needs a Model attribute that names its file.`);
  const [, name = spec.model, member] = /^(.+\.\w+):([\w$.]+)$/.exec(spec.model) ?? [];
  const file = path.resolve(spec.folder, name.replaceAll('\\', '/'));
  if (spec.confinement && !isWithin(spec.folder, file)) throw specError(spec, `cannot read ${quote(name)}: ${OUTSIDE}`);
  const neighbours = namesIn(path.dirname(file));
  if (neighbours.length > 0 && statSync(file, { throwIfNoEntry: false })?.isFile()) return { file, member };
  const advice =
    neighbours.length > 0 ? suggest(path.basename(file), neighbours) : "Paths start at this file's folder.";
  throw specError(spec, `there is no file ${quote(name)}. ${advice}`);
}
