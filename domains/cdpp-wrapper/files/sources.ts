import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { messageOf, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { decodeText } from '../../../schemas/text.js';
import { isWithin, OUTSIDE } from '../../kit/model-file.js';
import { grouped, LIMITS } from '../limits.js';
import type { Findings, Place } from './findings.js';

export interface SourceFile {
  file: string;
  text: string;
}

/** Gives the file that a model names, or throws an error that says why not. Every read of a model goes through one. */
export type SourceReader = (name: string) => SourceFile;

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

const exists = (file: string): boolean => {
  try {
    return statSync(file) !== undefined;
  } catch {
    return false;
  }
};

/** Finds a file as Windows would: in any letter case, with either slash. */
export function locate(folder: string, name: string): string | undefined {
  const wanted = path.isAbsolute(name) ? name : path.join(folder, name.replaceAll('\\', '/'));
  if (exists(wanted)) return wanted;
  const parent = path.dirname(wanted);
  const found = parent === wanted ? undefined : locate('.', parent);
  const base = path.basename(wanted).toLowerCase();
  const match = found && namesIn(found).find((entry) => entry.toLowerCase() === base);
  return found && match ? path.join(found, match) : undefined;
}

/** Whether a name leads from `folder` to something below `root`. */
export function isInside(root: string, folder: string, name: string): boolean {
  const written = name.replaceAll('\\', '/');
  return !path.isAbsolute(written) && isWithin(root, path.dirname(path.resolve(folder, written)));
}

/** Reads from the first of these folders that has the file, and adds its path to `read`. Nothing outside `root` is seen. */
export function folderSources(places: readonly string[], read?: Set<string>, root?: string): SourceReader {
  return (name) => {
    const isAllowed = (folder: string): boolean => root === undefined || isInside(root, folder, name);
    const folders = places.filter(isAllowed);
    if (folders.length === 0) throw new Error(OUTSIDE);
    const file = folders.map((folder) => locate(folder, name)).find(Boolean);
    if (!file) {
      const folder = path.dirname(path.resolve(folders[0], name.replaceAll('\\', '/')));
      const ending = path.extname(name).toLowerCase() || '.ma';
      const alike = namesIn(folder).filter((other) => other.toLowerCase().endsWith(ending));
      throw new Error(`there is no such file. ${alike.length > 0 ? suggest(path.basename(name), alike) : ''}`.trim());
    }
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a file.');
    if (stats.size > LIMITS.fileBytes) throw new Error(`it is above the limit of ${grouped(LIMITS.fileBytes)} bytes.`);
    read?.add(path.resolve(file));
    return { file, text: decodeText(readFileSync(file)).text };
  };
}

export function memorySources(files: Readonly<Record<string, string>>): SourceReader {
  return (name) => {
    const file = Object.keys(files).find((known) => known.toLowerCase() === name.toLowerCase());
    if (file === undefined) throw new Error('there is no such file.');
    return { file, text: files[file] };
  };
}

/** What the readers of a model share. */
export interface ReadContext {
  sources: SourceReader;
  findings: Findings;
}

/** A file with `\n` line ends, or an error at the place that names it. */
export function openSource({ sources, findings }: ReadContext, name: string, place: Place): SourceFile | undefined {
  try {
    const { file, text } = sources(name);
    return { file, text: text.replace(/\r+\n|\r/g, '\n') };
  } catch (error) {
    return findings.error(place, `cannot read ${quote(name)}: ${messageOf(error)}`);
  }
}
