import path from 'node:path';
import type { Confinement } from '../../../schemas/domain-spec.js';
import { InputError, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { BUILT_IN } from '../atomics/built-in.js';
import { importClasses } from '../atomics/user-classes.js';
import { readSpace } from '../cells/read-space.js';
import type { SpaceDefinition } from '../cells/space-definition.js';
import { cppFilesIn } from '../cpp/search.js';
import { type ExternalEvent, readEvents } from '../files/events.js';
import { Findings, type Place } from '../files/findings.js';
import { linesOf, preprocess } from '../files/preprocess.js';
import { readSections, Section, wordAt } from '../files/sections.js';
import { folderSources, isInside, locate, openSource, type ReadContext, type SourceReader } from '../files/sources.js';
import { parseNumber, parseTuple } from '../values.js';
import { ComponentReader } from './components.js';
import { type Component, type ModelDefinition, NO_CELL, portNames, type UserClasses } from './definition.js';
import { type GivenParam, unreadParamWarnings } from './unread-params.js';

export interface ModelRequest {
  model: string;
  events?: string;
  /** Values that replace the file's, by `section.key`. */
  params?: Readonly<Record<string, string>>;
  /** C++ files, and folders of them, besides those beside the model. */
  sources?: string[];
  /** Leaves comments and macros as they are. */
  skipPreprocessor?: boolean;
  /** Where the request was written, for messages. */
  place?: Place;
  confinement?: Confinement;
}

type Sections = Map<string, Section>;

const componentsIn = (sections: Sections): string[][] =>
  [...sections.values()]
    .flatMap((section) => section.entries.get('components') ?? [])
    .flatMap((entry) => entry.values.map((word) => word.text.split('@')));

function givenParams(sections: Sections, { params = {} }: ModelRequest): GivenParam[] {
  return Object.keys(params).flatMap((name) => {
    const dot = name.lastIndexOf('.');
    const section = sections.get(name.slice(0, Math.max(dot, 0)).toLowerCase());
    return section ? { name, section, key: name.slice(dot + 1).toLowerCase() } : [];
  });
}

function applyParams(sections: Sections, { params = {}, place = {} }: ModelRequest, findings: Findings): void {
  for (const [name, value] of Object.entries(params)) {
    const dot = name.lastIndexOf('.');
    const owner = name.slice(0, Math.max(dot, 0)).toLowerCase();
    if (!sections.has(owner) && !componentsIn(sections).some(([component]) => component === owner)) {
      const known = [...sections.values()].flatMap((one) => [...one.entries.keys()].map((key) => `${one.name}.${key}`));
      const same = known.filter((full) => full.endsWith(`.${name.toLowerCase()}`));
      const hint = suggest(name, same.length > 0 ? same : known);
      findings.error(place, `the parameter ${quote(name)} is not "component.key" for any component. ${hint}`);
      continue;
    }
    const section = sections.get(owner) ?? new Section(owner, place, findings);
    const key = wordAt(place, name.slice(dot + 1));
    sections.set(owner, section);
    section.entries.delete(key.text);
    section.add(key).push(wordAt(place, value));
  }
}

function readModelFile(request: ModelRequest, source: SourceReader, reading: ReadContext): Sections {
  const { findings } = reading;
  const model = openSource({ sources: source, findings }, request.model, request.place ?? {});
  if (!model) return new Map();
  const pieces = request.skipPreprocessor ? linesOf(model) : preprocess(model, reading);
  const sections = readSections(pieces, findings);
  if (!sections.has('top') && findings.errors === 0) {
    findings.error({ file: model.file }, 'the model has no [top] section, which lists its components.');
  }
  if (sections.has('top')) applyParams(sections, request, findings);
  return sections;
}

/** Text is a fine value, but not for a port that leads straight to a cell. */
function checkCellEvents(top: Component, events: readonly ExternalEvent[], findings: Findings): void {
  for (const input of top.inputs.values()) {
    const reached = new Set([input]);
    for (const port of reached) for (const next of port.links) reached.add(next);
    if (![...reached].some((port) => port.cell !== NO_CELL)) continue;
    for (const event of events) {
      if (event.port !== input.name || (parseNumber(event.value) ?? parseTuple(event.value)) !== undefined) continue;
      findings.error(event, `${quote(event.value)} is not a number, and port ${quote(event.port)} leads to a cell.`);
    }
  }
}

function build(
  request: ModelRequest,
  sections: Sections,
  classes: UserClasses,
  source: SourceReader,
  reading: ReadContext,
): ModelDefinition {
  const { findings } = reading;
  const reader = new ComponentReader(sections, classes, reading);
  const topSection = sections.get('top');
  const top = topSection && reader.read(topSection);
  for (const section of sections.values()) section.warnOfUnknownKeys(reader.openSections.has(section));
  // A class in C++ may read any section, and one in JavaScript only its own.
  const hasCpp = reader.leaves.some((leaf) => leaf.kind === 'atomic' && typeof leaf.type !== 'function');
  const isOpen = ({ section }: GivenParam): boolean => hasCpp || reader.openSections.has(section);
  const params = findings.errors === 0 ? givenParams(sections, request) : [];
  const closed = params.filter((param) => !isOpen(param));
  for (const message of unreadParamWarnings(closed)) findings.warn(request.place ?? {}, message);

  const file = request.events && openSource({ sources: source, findings }, request.events, request.place ?? {});
  const events = file && top ? readEvents(file, portNames(top.inputs), findings) : [];
  if (top) checkCellEvents(top, events, findings);
  const warnings = findings.conclude();
  if (!top) throw new InputError('the model has no [top] section.');
  return { top, leaves: reader.leaves, events, warnings, openParams: params.filter(isOpen) };
}

/** Reads a model from any source of text, with the given classes. Throws an `InputError` with every mistake. */
export function readModel(request: ModelRequest, sources: SourceReader, classes: UserClasses = {}): ModelDefinition {
  const reading = { sources, findings: new Findings() };
  return build(request, readModelFile(request, sources, reading), classes, sources, reading);
}

/** The files that a model names are sought beside it, then in `folder`, where CD++ would look. */
function openFolder(request: ModelRequest, folder: string) {
  const root = request.confinement && folder;
  const isOutside = root !== undefined && !isInside(root, folder, request.model);
  const beside = isOutside ? folder : path.dirname(locate(folder, request.model) ?? path.join(folder, request.model));
  const files = new Set<string>();
  const reading = { sources: folderSources([beside, folder], files, root), findings: new Findings() };
  const given = folderSources([folder], files, root);
  return { beside, files, reading, given, sections: readModelFile(request, given, reading) };
}

/** Reads a model from disk, with the classes beside it. Throws an `InputError` with every mistake. */
export async function loadModel(request: ModelRequest, folder: string): Promise<ModelDefinition> {
  const { beside, files, reading, given, sections } = openFolder(request, folder);
  const names = new Set(componentsIn(sections).flatMap(([, type]) => type ?? []));
  const classes = await importClasses(beside, names, reading.findings, files, request.confinement);
  const rest = [...names].filter((name) => !Object.hasOwn(classes, name));
  const builtIn = Object.keys(BUILT_IN).map((name) => name.toLowerCase());
  const mayNeedCpp = rest.some((name) => !builtIn.includes(name)) || (rest.length > 0 && cppFilesIn(beside).length > 0);
  const { sources, confinement, place = {} } = request;
  const cpp = mayNeedCpp || sources ? await import('../cpp/load.js') : undefined;
  const { findings } = reading;
  const where = { beside, folder, sources, confinement, place };
  const compiled = await cpp?.loadCppClasses({ ...where, names: rest, sections, findings, read: files });
  try {
    return { ...build(request, sections, { ...classes, ...compiled?.classes }, given, reading), files: [...files] };
  } finally {
    compiled?.program?.endTrial();
  }
}

/** Reads only a model's cell spaces, so that a log can be drawn even if we lack the model's atomics. */
export function loadSpaces(request: ModelRequest, folder: string): SpaceDefinition[] {
  const { reading, sections } = openFolder(request, folder);
  const used = new Set(['top', ...componentsIn(sections).map(([name]) => name)]);
  const spaces = [...sections.values()]
    .filter((section) => used.has(section.name) && ['cell', 'flat'].includes(section.first('type')?.text ?? ''))
    .flatMap((section) => readSpace(section, sections, reading, 0) ?? []);
  reading.findings.conclude();
  return spaces;
}
