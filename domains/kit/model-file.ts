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

/** Reads `Model="file"` or `Model="file:member"`, and makes sure that the file is there. */
export function modelFileOf(spec: DomainSpec): { file: string; member?: string } {
  if (!spec.model) throw specError(spec, `the domain ${quote(spec.uri)} needs a Model attribute that names its file.`);
  const [, name = spec.model, member] = /^(.+\.\w+):([\w$.]+)$/.exec(spec.model) ?? [];
  const file = path.resolve(spec.folder, name.replaceAll('\\', '/'));
  const neighbours = namesIn(path.dirname(file));
  if (neighbours.length > 0 && statSync(file, { throwIfNoEntry: false })?.isFile()) return { file, member };
  const advice =
    neighbours.length > 0 ? suggest(path.basename(file), neighbours) : "Paths start at this file's folder.";
  throw specError(spec, `there is no file ${quote(name)}. ${advice}`);
}
