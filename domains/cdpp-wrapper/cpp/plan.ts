// What to compile for a set of classes, and as which version of CD++.
import path from 'node:path';
import type { ClassCatalogue, Declaration } from './catalogue.js';
import { type CppFile, closureOf } from './source-set.js';

export interface WantedClass {
  type: string;
  declaration: Declaration;
  register?: CppFile;
}

export interface BuildPlan {
  catalogue: ClassCatalogue;
  /** The files to start from, each with the types to register at its end. */
  homes: Map<CppFile, Set<string>>;
  /** 0 for classic CD++, 2 for versions 2 and 3, and 4. */
  version: number;
  macros: string[];
  /** Files that are not compiled, but decide what is. */
  consulted: CppFile[];
}

const OF_VERSION_4 =
  /\b(from_value|value_ptr|tuple_value\.h|register_atomics_on|asSecs|get_\w+_double_param)\b|\.value\(\s*\)\s*->/;
const OF_VERSION_2 = /\b(VTime|CollectMessage|ParallelMainSimulator|MessageBag)\b/;

function versionOf(uses: (pattern: RegExp) => boolean): number {
  if (uses(OF_VERSION_4)) return 4;
  return uses(OF_VERSION_2) ? 2 : 0;
}

/** A class that is written wholly in its header needs a source file to be compiled in. */
function hostOf(header: CppFile): CppFile {
  const text = `#include "${header.name}"\n`;
  return { file: header.file, name: `${header.name}-.cpp`, text, code: text, includes: [header] };
}

/** Some authors added their models' phases to CD++'s own header. */
function addedStates(files: readonly CppFile[]): { file: CppFile; states: string[] } | undefined {
  for (const file of files.filter((one) => /^atomic(state)?\.h$/i.test(path.basename(one.file)))) {
    const listed = /\benum\s+State\s*\{([^}]*)\}/.exec(file.code)?.[1].match(/\b[A-Za-z_]\w*/g) ?? [];
    const states = listed.filter((state) => state !== 'active' && state !== 'passive');
    if (states.length > 0) return { file, states };
  }
  return undefined;
}

export function planFor(catalogue: ClassCatalogue, classes: readonly WantedClass[]): BuildPlan {
  const homes = new Map<CppFile, Set<string>>();
  const hosts = new Map<CppFile, CppFile>();
  for (const { type, declaration } of classes) {
    const home = catalogue.definerOf(declaration) ?? hosts.get(declaration.header) ?? hostOf(declaration.header);
    hosts.set(declaration.header, home);
    homes.set(home, new Set(homes.get(home)).add(type));
  }
  const registers = classes.flatMap(({ register }) => register ?? []);
  const files = [...closureOf(catalogue.sourcesFor(homes.keys())), ...registers];
  const uses = (pattern: RegExp): boolean => files.some(({ code }) => pattern.test(code));
  const version = versionOf(uses);
  const added = addedStates(catalogue.files);
  const macros = [
    version === 0 && 'CDPP_CLASSIC',
    version === 4 && 'CDPP_4',
    uses(/\brandom_device\b/) && 'CDPP_RANDOM_DEVICE',
    uses(/\b(class|struct)\s+Time\s*[{:]|\btypedef\b[^;]*\bTime\s*;/) && 'CDPP_OWN_TIME',
    added && `CDPP_MORE_STATES=,${added.states.join(',')}`,
  ].filter((macro) => typeof macro === 'string');
  return { catalogue, homes, version, macros, consulted: [...registers, ...(added ? [added.file] : [])] };
}
