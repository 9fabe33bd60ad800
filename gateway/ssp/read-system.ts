// Reads a system and all that it refers to, down to the variables of its FMUs.
import { MAX_DOMAINS } from '../../schemas/configuration.js';
import { quote } from '../../schemas/problems.js';
import { MAX_DEPTH, type XmlElement } from '../../schemas/xml.js';
import { applyBinding, type BindingScope } from './bindings.js';
import { connect } from './connections.js';
import { type Fmu, readFmu } from './fmu.js';
import { fragmentOf, MAIN_DESCRIPTION, type PackageFile } from './package-file.js';
import { type Findings, mistake, type Place } from './places.js';
import {
  attributeOf,
  type BindingElement,
  below,
  type ComponentElement,
  type ConnectorElement,
  componentShape,
  descriptionShape,
  REAL_TYPES,
  readStrictly,
  systemShape,
} from './shapes.js';
import { type Component, type Element, type Terminal, Vocabulary } from './system.js';

const FMU = 'application/x-fmu-sharedlibrary';
const DESCRIPTION = 'application/x-ssp-definition';
const PACKAGE = 'application/x-ssp-package';
export const DESCRIPTION_ROOT = 'SystemStructureDescription';
/** A few systems that each refer to the next twice would otherwise make billions. */
const MOST_ELEMENTS = 10 * MAX_DOMAINS;

const systemsIn = (system: XmlElement): XmlElement[] => [
  system,
  ...below(system, 'Elements', 'System').flatMap(systemsIn),
];

export class SystemReader {
  /** Each FMU in the system, in the order of the description, with its variables. */
  readonly components = new Map<Component, Element>();
  private readonly fmus = new Map<PackageFile, Fmu>();
  private readonly vocabularies = new Map<PackageFile, Vocabulary>();
  /** The systems that are being read, from the top down. */
  private readonly open: XmlElement[] = [];
  private readonly uris = new Set<string>();
  private elements = 0;

  constructor(private readonly findings: Findings) {}

  /** The top system of a description, or the one with this `id`. */
  async description(file: PackageFile, path: string[], place: Place, id?: string): Promise<Element> {
    const root = file.xml(DESCRIPTION_ROOT);
    if (!this.vocabularies.has(file))
      this.vocabularies.set(file, new Vocabulary(readStrictly(file, root, descriptionShape)));
    const systems = below(root, 'System').flatMap(systemsIn);
    const system = systems.find((xml) => id === undefined || attributeOf(xml, 'id') === id);
    if (!system) throw mistake(place, `${quote(file.label)} has no system with the id ${quote(id ?? '')}.`);
    return this.system(file, system, path, place);
  }

  private async system(file: PackageFile, xml: XmlElement, path: string[], place: Place): Promise<Element> {
    if (this.open.includes(xml)) throw mistake(place, 'this makes a system contain itself.');
    if (this.open.length >= MAX_DEPTH) throw mistake(place, `systems are nested more than ${MAX_DEPTH} deep.`);
    const system = readStrictly(file, xml, systemShape);
    const element: Element = { terminals: new Map(), children: new Map() };
    for (const connector of system.Connectors?.Connector ?? []) {
      const name = connector['@name'];
      if (element.terminals.has(name)) throw mistake(file.at(connector), `there is a second connector ${quote(name)}.`);
      const terminal = { path: [...path, name].join('.'), kind: connector['@kind'] };
      element.terminals.set(name, { ...terminal, ...this.typeOf(file, connector) });
    }
    this.open.push(xml);
    for (const child of below(xml, 'Elements', '*')) {
      const [name, at] = [attributeOf(child, 'name')?.trim() ?? '', { file: file.label, line: child.line }];
      if (element.children.has(name)) throw mistake(at, `there is a second element ${quote(name)}. Rename one.`);
      element.children.set(name, await this.child(file, child, [...path, name], at));
    }
    this.open.pop();
    for (const connection of system.Connections?.Connection ?? [])
      await this.findings.attempt(() => connect(element, connection, file.at(connection)));
    await this.bind(system.ParameterBindings?.ParameterBinding, { element, file, depth: path.length });
    return element;
  }

  private async child(file: PackageFile, xml: XmlElement, path: string[], place: Place): Promise<Element> {
    if (++this.elements > MOST_ELEMENTS) throw mistake(place, `the system has over ${MOST_ELEMENTS} elements.`);
    if (xml.name === 'System') return this.system(file, xml, path, place);
    if (xml.name !== 'Component')
      throw mistake(place, `<${xml.name}> is not supported. An element must be a <Component> or a <System>.`);

    const component = readStrictly(file, xml, componentShape);
    const { '@type': type = FMU, '@source': name, '@implementation': implementation } = component;
    if (![FMU, DESCRIPTION, PACKAGE].includes(type))
      throw mistake(place, `a component of the type ${quote(type)} is not supported. Export it as an FMU.`);
    if (implementation === 'ScheduledExecution')
      throw mistake(place, 'ScheduledExecution is not supported. Use CoSimulation or ModelExchange.');
    if (!name) throw mistake(place, `the component ${quote(component['@name'])} has no source, so it cannot run.`);
    const source = await file.follow(name, place);
    let element: Element;
    if (type === FMU) element = await this.component(source, { xml, place, implementation }, path);
    else if (type === DESCRIPTION) element = await this.description(source, path, place, fragmentOf(name));
    else {
      const variant = await (await source.asArchive()).open(fragmentOf(name) ?? MAIN_DESCRIPTION, place);
      element = await this.description(variant, path, place);
    }
    this.declare(file, component, element);
    await this.bind(component.ParameterBindings?.ParameterBinding, { element, file, source, depth: path.length });
    return element;
  }

  private async component(
    source: PackageFile,
    given: Omit<Component, 'uri' | 'fmu'>,
    path: string[],
  ): Promise<Element> {
    if (this.components.size >= MAX_DOMAINS) throw mistake(given.place, `the system has over ${MAX_DOMAINS} FMUs.`);
    const fmu = this.fmus.get(source) ?? (await readFmu(source, given.place));
    this.fmus.set(source, fmu);
    const component = { ...given, fmu, uri: this.uriOf(path.join('.')) };
    const element: Element = { terminals: new Map(), children: new Map() };
    for (const variable of fmu.variables) {
      const { name, aliases, causality: kind, unit, items } = variable;
      const terminal = { path: [...path, name].join('.'), kind, unit, items, owner: { component, variable } };
      for (const known of [name, ...aliases]) element.terminals.set(known, terminal);
    }
    this.components.set(component, element);
    return element;
  }

  /** Two paths may be spelt alike, and none may pass for the address of a remote domain. */
  uriOf(name: string): string {
    const wanted = name.replace(/^(https?):/i, '$1_');
    let uri = wanted;
    for (let count = 2; this.uris.has(uri); count++) uri = `${wanted}-${count}`;
    this.uris.add(uri);
    return uri;
  }

  private typeOf(file: PackageFile, connector: ConnectorElement): Pick<Terminal, 'unit' | 'items'> {
    const vocabulary = this.vocabularies.get(file);
    const unit = REAL_TYPES.map((type) => connector[type]?.['@unit']).find(Boolean);
    return { unit: vocabulary?.unit(unit), items: vocabulary?.items(connector.Enumeration?.['@name']) };
  }

  /** Adds what a component's connectors say to the variables or connectors of its source. */
  private declare(file: PackageFile, component: ComponentElement, { terminals }: Element): void {
    for (const connector of component.Connectors?.Connector ?? []) {
      const terminal = terminals.get(connector['@name']);
      if (!terminal) {
        const message = `the connector ${quote(connector['@name'])} matches nothing in ${quote(component['@source'] ?? '')}.`;
        this.findings.warn(file.at(connector), message);
        continue;
      }
      const { unit, items } = this.typeOf(file, connector);
      terminal.items ??= items;
      if (!terminal.owner) terminal.unit ??= unit;
      else if (unit && (unit.base || unit.name !== terminal.unit?.name))
        terminal.unit = { ...unit, relative: terminal.unit?.relative };
    }
  }

  /** To be called after the element's content has been read, since an outer binding beats an inner one. */
  private async bind(bindings: BindingElement[] | undefined, scope: Omit<BindingScope, 'findings'>): Promise<void> {
    const { findings } = this;
    for (const binding of bindings ?? []) await findings.attempt(() => applyBinding(binding, { ...scope, findings }));
  }
}
