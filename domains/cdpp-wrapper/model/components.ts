import { messageOf, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { BUILT_IN } from '../atomics/built-in.js';
import { parametersOf } from '../atomics/parameters.js';
import { readSpace } from '../cells/read-space.js';
import type { Place } from '../files/findings.js';
import { Section, type Word } from '../files/sections.js';
import type { ReadContext } from '../files/sources.js';
import { grouped, LIMITS } from '../limits.js';
import { AtomicSimulator } from '../simulation/atomic-simulator.js';
import { type AtomicComponent, type Component, type Leaf, portOf, type UserClasses } from './definition.js';
import { readLinks } from './links.js';

/** Builds the tree of components below `[top]`. */
export class ComponentReader {
  readonly leaves: Leaf[] = [];
  /** Sections that have not been read to the end: those of users' classes, and of spaces that were refused. */
  readonly openSections = new Set<Section>();
  /** By name. Of several with one name, a link means the one in its own model. */
  readonly #components = new Map<string, Component | null>();
  readonly #classes: Map<string, UserClasses[string]>;
  readonly #uses = new Map<string, number>();
  #count = 0;
  #lastId = 0;
  #cells = 0;

  constructor(
    private readonly sections: ReadonlyMap<string, Section>,
    classes: UserClasses,
    private readonly reading: ReadContext,
  ) {
    const all = [...Object.entries(BUILT_IN), ...Object.entries(classes)];
    this.#classes = new Map(all.map(([name, type]) => [name.toLowerCase(), type]));
  }

  /** A coupled model or a cell space. */
  read(section: Section, parent?: Component, depth = 0): Component | undefined {
    const { findings } = this.reading;
    const type = section.first('type');
    if (type && type.text !== 'cell' && type.text !== 'flat') {
      return findings.error(type, `unknown type ${quote(type.written)}. A cell space has "type : cell".`);
    }
    if (type?.text === 'flat') findings.warn(type, '"type : flat" is run as "type : cell".');
    const select = section.words('select').map((word) => word.text.split('@')[0]);
    const model = type
      ? this.#space(section, parent)
      : { kind: 'coupled' as const, ...this.#unlinked(section.name, parent), select };
    if (!model) return undefined;

    this.#components.set(model.name, model);
    for (const word of section.words('in')) portOf(model, true, word.text);
    for (const word of section.words('out')) portOf(model, false, word.text);
    if (model.kind === 'coupled') {
      const words = section.words('components');
      if (words.length === 0) findings.error(section.place, `[${model.name}] needs "components" or "type : cell".`);
      const own = new Map<string, Component | null>();
      for (const word of words) {
        const [name] = word.text.split('@');
        if (own.has(name)) findings.warn(word, `${quote(name)} is listed again, so its links reach only this one.`);
        own.set(name, this.#component(word, model, depth + 1) ?? null);
      }
      for (const [name, component] of own) this.#components.set(name, component);
      this.#components.set(model.name, model);
      model.id = ++this.#lastId;
    }
    readLinks(section, { model, components: this.#components, findings });
    return model;
  }

  #unlinked(name: string, parent?: Component) {
    const uses = (this.#uses.get(name) ?? 0) + 1;
    this.#uses.set(name, uses);
    return {
      name,
      uniqueName: uses > 1 ? `${name} ${uses}` : name,
      parent,
      id: 0,
      inputs: new Map(),
      outputs: new Map(),
    };
  }

  #component(word: Word, parent: Component, depth: number): Component | undefined {
    const { findings } = this.reading;
    const [name, type] = word.text.split('@');
    const section = this.sections.get(name);
    if (++this.#count > LIMITS.components) {
      return findings.error(
        { file: word.file },
        `the model is above the limit of ${grouped(LIMITS.components)} components.`,
      );
    }
    for (let outer: Component | undefined = parent; outer; outer = outer.parent) {
      if (outer.name === name) return findings.error(word, `${quote(name)} is inside a model of the same name.`);
    }
    if (type !== undefined) return this.#atomic(word, section ?? new Section(name, word, findings), parent);
    if (!section) {
      const hint = `${suggest(name, this.sections.keys())} An atomic is written name@Class.`;
      return findings.error(word, `the component ${quote(word.written)} has no section. ${hint}`);
    }
    if (depth <= LIMITS.couplingDepth) return this.read(section, parent, depth);
    return findings.error(word, `coupled models are nested deeper than the limit of ${LIMITS.couplingDepth}.`);
  }

  #space(section: Section, parent?: Component): Leaf | undefined {
    const space = readSpace(section, this.sections, this.reading, this.#cells);
    if (!space) {
      this.openSections.add(section);
      return undefined;
    }
    const leaf: Leaf = { kind: 'space', ...this.#unlinked(section.name, parent), id: ++this.#lastId, space };
    this.#lastId += space.shape.cells;
    this.#cells += space.shape.cells;
    this.leaves.push(leaf);
    return leaf;
  }

  #atomic(word: Word, section: Section, parent: Component): Leaf | undefined {
    const { findings } = this.reading;
    const className = word.written.slice(word.written.indexOf('@') + 1);
    const type = this.#classes.get(className.toLowerCase());
    if (type === null) return undefined;
    if (!type) {
      const hint = `${suggest(className, Object.keys(BUILT_IN))} A class of your own is in C++, JavaScript or TypeScript`;
      const where =
        'in files beside the model. For C++ that lies elsewhere, give its folder with --sources, or Sources in a <Domain>.';
      return findings.error(word, `unknown atomic class ${quote(className)}. ${hint}, ${where}`);
    }
    if (!Object.values<unknown>(BUILT_IN).includes(type)) this.openSections.add(section);
    const leaf: AtomicComponent = { kind: 'atomic', ...this.#unlinked(section.name, parent), type, section };
    leaf.id = ++this.#lastId;
    this.leaves.push(leaf);
    if (typeof type !== 'function') return type.declare(leaf, word, findings) ? leaf : undefined;
    try {
      for (const name of type.inputs) portOf(leaf, true, name.toLowerCase());
      for (const name of type.outputs) portOf(leaf, false, name.toLowerCase());
      // An instance that is thrown away shows, before any step, what is wrong with the parameters.
      const report = (place: Place, message: string): void => findings.error(place, message);
      new AtomicSimulator(leaf, type, { seed: 0 }, parametersOf(section, report));
    } catch (error) {
      findings.error(word, `${quote(word.written)} cannot be created: ${messageOf(error)}`);
    }
    return leaf;
  }
}
