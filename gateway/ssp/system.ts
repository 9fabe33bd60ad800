// A system as it is held between reading and writing.
import type { Unit } from '../../schemas/domain-spec.js';
import type { XmlElement } from '../../schemas/xml.js';
import type { Fmu, Items, Variable } from './fmu.js';
import type { Place } from './places.js';
import type { Definitions, PassageElement } from './shapes.js';

/** An FMU in the system, which becomes a domain. */
export interface Component {
  uri: string;
  place: Place;
  fmu: Fmu;
  implementation?: string;
  xml: XmlElement;
}

/** A connection, or an entry of a parameter mapping. Each may convert units and transform. */
export interface Passage {
  place: Place;
  element?: PassageElement;
}

/** A parameter's value. A scalar has one text, and an enumeration has the names of items. */
export interface Value {
  type: 'real' | 'integer' | 'boolean' | 'string' | 'enumeration' | 'binary';
  texts: string[];
  unit?: Unit;
  items?: Items;
  place: Place;
  /** How many elements lie around the one that it is bound on. An FMU's constant is furthest in. */
  depth: number;
}

export interface Owner {
  component: Component;
  variable: Variable;
}

/** A connector of a system, or a variable of a component, whether or not that has a connector. */
export interface Terminal {
  /** Its name from the top, as in `sub.pump.k`. */
  path: string;
  kind: string;
  unit?: Unit;
  items?: Items;
  owner?: Owner;
  /** What the binding with the highest precedence gives it. */
  value?: Value;
  feed?: Passage & { from: Terminal };
}

/** A component or a system. */
export interface Element {
  terminals: Map<string, Terminal>;
  children: Map<string, Element>;
}

/** The units and enumerations of one file. Their names mean nothing in another. */
export class Vocabulary {
  constructor(private readonly definitions: Definitions) {}

  unit(name: string | undefined): Unit | undefined {
    if (!name) return undefined;
    const base = this.definitions.Units?.Unit.find((unit) => unit['@name'] === name)?.BaseUnit;
    const fields = base && Object.entries(base).map(([key, value]) => [key.slice('@'.length), value]);
    return { name, base: fields && Object.fromEntries(fields) };
  }

  items(name: string | undefined): Items | undefined {
    const found = this.definitions.Enumerations?.Enumeration.find((enumeration) => enumeration['@name'] === name);
    return found && new Map(found.Item.map((item) => [item['@name'], item['@value']]));
  }
}
