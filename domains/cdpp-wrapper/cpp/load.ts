// Finds the C++ classes that a model names, and has them compiled.
import fs from 'node:fs';
import path from 'node:path';
import { type Confinement, codeRefusal } from '../../../schemas/domain-spec.js';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';
import { OUTSIDE } from '../../kit/model-file.js';
import { BUILT_IN } from '../atomics/built-in.js';
import type { Findings, Place } from '../files/findings.js';
import type { Section } from '../files/sections.js';
import { isInside, locate } from '../files/sources.js';
import type { CompiledClass } from '../model/definition.js';
import { Cache, hashOf } from './cache.js';
import { ClassCatalogue } from './catalogue.js';
import { type BuildPlan, planFor, type WantedClass } from './plan.js';
import { CppProgram } from './program.js';
import { cppFilesIn, projectFolders } from './search.js';
import { type CppFile, SourceSet } from './source-set.js';
import { findToolchain } from './toolchain.js';

export interface CppRequest {
  /** The classes that the model names, in lower case. */
  names: readonly string[];
  /** The model's folder, and the one that `sources` are relative to. */
  beside: string;
  folder: string;
  /** Files and folders that the user named. */
  sources?: readonly string[];
  place: Place;
  confinement?: Confinement;
  sections: ReadonlyMap<string, Section>;
  findings: Findings;
  /** Gets the absolute path of each file that the program depends on. */
  read: Set<string>;
}

export interface CppClasses {
  /** By lower-case name. `null` for one that was found, and whose mistakes have been reported. */
  classes: Record<string, CompiledClass | null>;
  program?: CppProgram;
}

/** The ways to an atomic's stream: the C library and `random_device`, distri.h, randlib.h and realfunc.h. */
const DRAWS =
  /\b([dl]?rand(48|om|om_device|om_shuffle|Int|omSign)?|\w*Distribution)\b|\b(ranf|gen(unf|nor|exp|gam|bet|chi|f|prm)|ign(poi|bin|nbn|uin|lgi)|snorm|sexpo|s?gamma|uniform|normal|exponential|poisson|binomial|beta|chi|f)\s*\(/;

const isBuiltIn = (name: string): boolean => Object.keys(BUILT_IN).some((known) => known.toLowerCase() === name);

function namedFiles({ sources = [], folder, confinement, findings, place }: CppRequest): string[] {
  return sources.flatMap((name) => {
    const isOutside = confinement && !isInside(folder, folder, `${name}/any`);
    const found = isOutside ? undefined : locate(folder, name);
    if (found) return fs.statSync(found).isDirectory() ? cppFilesIn(found) : [found];
    findings.error(place, `cannot read ${quote(name)}: ${isOutside ? OUTSIDE : 'there is no such file or folder.'}`);
    return [];
  });
}

function catalogueFor(request: CppRequest): ClassCatalogue {
  const { names, beside, folder, confinement, sources } = request;
  const near = [...namedFiles(request), ...cppFilesIn(beside)];
  const open = (files: readonly string[]) => new ClassCatalogue(new SourceSet(files, confinement && folder).files);
  const lacking = (catalogue: ClassCatalogue): number =>
    names.filter((name) => !isBuiltIn(name) && !catalogue.find(name)?.declaration).length;
  const nearest = open(near);
  if (lacking(nearest) === 0 || sources?.length) return nearest;
  for (const other of [folder, ...(confinement ? [] : projectFolders(beside))]) {
    const wider = open([...near, ...cppFilesIn(other)]);
    if (lacking(wider) < lacking(nearest)) return wider;
  }
  return nearest;
}

/** The program's file, and the files that went into it. */
async function compiled(plan: BuildPlan): Promise<{ file: string; used: CppFile[] }> {
  const toolchain = findToolchain();
  const cache = new Cache();
  const { files } = plan.catalogue;
  const homes = [...plan.homes].map(([{ name }, types]) => [name, ...types]);
  const texts = files.map(({ name, text }) => [name, text]);
  const entry = await cache.get(`program-${hashOf(toolchain.key, plan.macros, homes, texts)}`, async (folder) => {
    const { Build } = await import('./build.js');
    const used = await new Build(plan, toolchain, cache).run(path.join(folder, 'atomics'));
    fs.writeFileSync(path.join(folder, 'sources'), [...used].map(({ name }) => name).join('\n'));
    cache.sweep();
  });
  const names = fs.readFileSync(path.join(entry, 'sources'), 'utf8').split('\n');
  return { file: path.join(entry, 'atomics'), used: files.filter(({ name }) => names.includes(name)) };
}

export async function loadCppClasses(request: CppRequest): Promise<CppClasses> {
  const { names, beside, sections, findings, read, confinement } = request;
  const catalogue = catalogueFor(request);
  const classes: CppClasses['classes'] = {};
  const wanted = new Map<string, WantedClass>();
  for (const name of names) {
    const { type = '', declaration, register } = catalogue.find(name) ?? {};
    const isComplete = declaration && !catalogue.lacksSource(declaration);
    // CD++'s own classes are in every register file, and their headers are often copied.
    if (!type || (!isComplete && isBuiltIn(name) && type.toLowerCase() === name)) continue;
    classes[name] = null;
    const place = declaration?.place ?? { file: register?.file };
    const lack = declaration
      ? 'is declared here, but no source file defines it'
      : 'is registered here, but has no header';
    if (!isComplete) findings.error(place, `the class ${quote(type)} ${lack}. Put its files beside the model.`);
    else if (confinement?.mayRunCode === false)
      findings.error(place, `the class ${quote(type)} ${codeRefusal(confinement)}`);
    else wanted.set(name, { type, declaration, register });
  }
  const [first] = wanted.values();
  if (!first) return { classes };

  try {
    const plan = planFor(catalogue, [...wanted.values()]);
    const { file, used } = await compiled(plan);
    for (const source of [...used, ...plan.consulted]) read.add(path.resolve(source.file));
    const sources = new Map(used.map((source) => [source.name, source.file]));
    const mayDraw = used.some(({ code }) => DRAWS.test(code));
    const program = new CppProgram({
      file,
      version: plan.version,
      mayDraw,
      folder: path.resolve(beside),
      sources,
      sections,
    });
    for (const [name, { type }] of wanted) classes[name] = program.classOf(type);
    return { classes, program };
  } catch (error) {
    const message = `the class ${quote(first.type)} has to be compiled, but ${messageOf(error)}`;
    const problems = error instanceof InputError ? error.problems : [{ ...first.declaration.place, message }];
    for (const problem of problems) findings.error(problem, problem.message);
    return { classes };
  }
}
