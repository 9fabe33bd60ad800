import path from 'node:path';
import { type Confinement, codeRefusal } from '../../../schemas/domain-spec.js';
import { InputError, quote } from '../../../schemas/problems.js';
import type { Findings } from '../files/findings.js';
import { folderSources, namesIn } from '../files/sources.js';
import { type AtomicClass, isAtomicClass } from './atomic.js';

const MODULE = /\.m?[jt]s$/i;
const EXPORTED_CLASS = /\bexport\s+(?:default\s+)?class\s+([^\s{<]+)/g;

/** The modules in a folder that may hold each class: the one named after it, then those that export one so named. */
function candidates(folder: string): Map<string, string[]> {
  const files = namesIn(folder).filter((file) => MODULE.test(file) && !/\.d\.m?ts$/i.test(file));
  const found = new Map<string, string[]>();
  const add = (name: string, file: string): unknown =>
    found.set(name.toLowerCase(), [...(found.get(name.toLowerCase()) ?? []), path.resolve(folder, file)]);
  for (const file of files) add(file.replace(MODULE, ''), file);
  for (const file of files) {
    try {
      for (const [, name] of folderSources([folder])(file).text.matchAll(EXPORTED_CLASS)) add(name, file);
    } catch {
      // What cannot be read exports nothing.
    }
  }
  return found;
}

/** Imports the classes with these lower-case names from the modules in `folder`. No other module is run. */
export async function importClasses(
  folder: string,
  names: ReadonlySet<string>,
  findings: Findings,
  read?: Set<string>,
  confinement?: Confinement,
): Promise<Record<string, AtomicClass>> {
  const classes: [string, AtomicClass][] = [];
  const files = names.size > 0 ? candidates(folder) : undefined;
  for (const name of names) {
    for (const file of new Set(files?.get(name))) {
      if (confinement?.mayRunCode === false) {
        findings.error({ file: path.basename(file) }, `the class ${quote(name)} ${codeRefusal(confinement)}`);
        break;
      }
      const { importUserModule } = await import('../../kit/user-module.js');
      try {
        const exported = await importUserModule(file);
        const key = Object.keys(exported).find((key) => key.toLowerCase() === name) ?? 'default';
        const found = exported[key];
        // A module of that name may be another engine's model.
        if (!isAtomicClass(found)) continue;
        read?.add(file);
        classes.push([name, found]);
        break;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        for (const problem of error.problems) findings.error(problem, problem.message);
      }
    }
  }
  return Object.fromEntries(classes);
}
