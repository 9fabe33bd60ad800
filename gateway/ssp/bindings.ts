// Applies parameter bindings. Each overwrites what came before, so the caller's order is their precedence.
import type * as z from 'zod';
import { quote } from '../../schemas/problems.js';
import { fragmentOf, type PackageFile, resolveSource } from './package-file.js';
import { type Findings, mistake, type Place } from './places.js';
import { type BindingElement, mappingShape, parameterSetShape, type ReferenceElement, readStrictly } from './shapes.js';
import { type Element, type Passage, type Terminal, Vocabulary } from './system.js';
import { passValue, readValue } from './values.js';

export interface BindingScope {
  element: Element;
  /** How many elements lie around it. */
  depth: number;
  /** The description that holds the binding. */
  file: PackageFile;
  /** What a component's `source` names. */
  source?: PackageFile;
  findings: Findings;
}

const PARAMETER_SET = { root: 'ParameterSet', type: 'application/x-ssp-parameter-set', shape: parameterSetShape };
const MAPPING = { root: 'ParameterMapping', type: 'application/x-ssp-parameter-mapping', shape: mappingShape };

/** Names may hold dots themselves, so a path may fit several terminals. */
function terminalsAt({ terminals, children }: Element, path: string): Terminal[] {
  const own = terminals.get(path);
  const inner = [...path.matchAll(/\./g)].flatMap(({ index }) => {
    const child = children.get(path.slice(0, index));
    return child ? terminalsAt(child, path.slice(index + 1)) : [];
  });
  return own ? [own, ...inner] : inner;
}

async function fileOf(name: string, base: string | undefined, scope: BindingScope, place: Place): Promise<PackageFile> {
  const { file, source } = scope;
  if (fragmentOf(name)) throw mistake(place, `the fragment in the source ${quote(name)} is not supported.`);
  if (base !== 'component') return file.follow(name, place);
  if (!source) throw mistake(place, 'sourceBase="component" is only for the bindings of a component.');
  if (/\.ssd$/i.test(source.name)) return source.follow(name, place);
  return (await source.asArchive()).open(resolveSource(name, '.', place) ?? '', place);
}

/** What an element holds itself, or else what its `source` names. */
async function contentOf<Shape extends z.ZodObject>(
  reference: ReferenceElement,
  inline: z.output<Shape> | undefined,
  { root, type, shape }: { root: string; type: string; shape: Shape },
  scope: BindingScope,
): Promise<{ content: z.output<Shape>; file: PackageFile }> {
  const place = scope.file.at(reference);
  const { '@type': stated = type, '@source': source, '@sourceBase': base } = reference;
  if (stated !== type) throw mistake(place, `the type ${quote(stated)} is not supported here, only ${quote(type)}.`);
  if (inline && !source) return { content: inline, file: scope.file };
  if (inline || !source) throw mistake(place, `this needs either a source or a <${root}> of its own.`);
  const file = await fileOf(source, base, scope, place);
  return { content: readStrictly(file, file.xml(root), shape), file };
}

type Route = Passage & { target: string };

/** Where each parameter goes, by its name. Nothing if the binding has no mapping. */
async function routesOf(binding: BindingElement, scope: BindingScope): Promise<Map<string, Route[]> | undefined> {
  const reference = binding.ParameterMapping;
  if (!reference) return undefined;
  const { content, file } = await contentOf(reference, reference.ParameterMapping, MAPPING, scope);
  const routes = new Map<string, Route[]>();
  for (const element of content.MappingEntry) {
    const { '@source': source, '@target': target } = element;
    routes.set(source, [...(routes.get(source) ?? []), { element, target, place: file.at(element) }]);
  }
  return routes;
}

export async function applyBinding(binding: BindingElement, scope: BindingScope): Promise<void> {
  const { findings, depth } = scope;
  const { content, file } = await contentOf(binding, binding.ParameterValues?.ParameterSet, PARAMETER_SET, scope);
  const vocabulary = new Vocabulary(content);
  const mapped = await routesOf(binding, scope);
  const unused = new Map(mapped);
  const sources = new Map<string, string>();
  for (const parameter of content.Parameters?.Parameter ?? []) {
    const [name, place] = [(binding['@prefix'] ?? '') + parameter['@name'], file.at(parameter)];
    unused.delete(name);
    for (const route of mapped ? (mapped.get(name) ?? []) : [{ target: name, place }]) {
      await findings.attempt(async () => {
        const { target } = route;
        const rival = sources.get(target) ?? name;
        if (rival !== name)
          throw mistake(
            route.place,
            `both ${quote(rival)} and ${quote(name)} are mapped to ${quote(target)}. Keep one.`,
          );
        sources.set(target, name);
        const terminals = terminalsAt(scope.element, target);
        if (terminals.length === 0)
          findings.warn(route.place, `${quote(target)} matches no variable, so it is not set.`);
        for (const terminal of terminals) {
          if (terminal.owner?.variable.takesStartValue === false)
            findings.warn(route.place, `the FMU takes no start value for ${quote(terminal.path)}, so it is not set.`);
          else
            terminal.value = await passValue(
              { ...readValue(parameter, vocabulary, place), place, depth },
              route,
              terminal,
              findings,
            );
        }
      });
    }
  }
  for (const [name, [{ place }]] of unused) findings.warn(place, `the parameter set has no ${quote(name)} to map.`);
}
