import type { Problem } from '../../../schemas/problems.js';
import type { AtomicClass } from '../atomics/atomic.js';
import type { SpaceDefinition } from '../cells/space-definition.js';
import type { ExternalEvent } from '../files/events.js';
import type { Findings, Place } from '../files/findings.js';
import type { Section } from '../files/sections.js';
import type { GivenParam } from './unread-params.js';

/** Stands for the cell of a port that is not a cell's. */
export const NO_CELL = -1;

/** A port, and the ports that its values go on to. */
export interface Port {
  owner: Component;
  /** The cell's number in its space, counting with the last coordinate fastest, or `NO_CELL`. */
  cell: number;
  name: string;
  isInput: boolean;
  links: Port[];
}

interface Common {
  name: string;
  /** The name, with a count added if an earlier component has it too. It fixes the component's random numbers. */
  uniqueName: string;
  /** CD++'s processor id. Those of atomics and spaces rise in the order of the model, which orders every bag. */
  id: number;
  parent?: Component;
  /** By `portKey`. */
  inputs: Map<string, Port>;
  outputs: Map<string, Port>;
}

export interface CoupledComponent extends Common {
  kind: 'coupled';
  /** The names in its `select` key. */
  select: string[];
}

/** A class whose instances live in another process. */
export interface CompiledClass {
  program: {
    readonly isClassic: boolean;
    /** Whether its atomics may draw random numbers, and whether its global variables do as they are made. */
    readonly mayDraw: boolean;
    readonly globalsDraw: boolean;
  };
  /** Gives an instance its ports. If it cannot be made, reports why and gives false. */
  declare(atomic: AtomicComponent, place: Place, findings: Findings): boolean;
}

/** `null` stands for a class whose mistakes have been reported. */
export type UserClasses = Readonly<Record<string, AtomicClass | CompiledClass | null>>;

export interface AtomicComponent extends Common {
  kind: 'atomic';
  type: AtomicClass | CompiledClass;
  section: Section;
}

export interface SpaceComponent extends Common {
  kind: 'space';
  space: SpaceDefinition;
}

export type Leaf = AtomicComponent | SpaceComponent;
export type Component = CoupledComponent | Leaf;

/** A model that has been read and checked. It holds no state of a run, so it can be started many times. */
export interface ModelDefinition {
  top: Component;
  leaves: Leaf[];
  events: ExternalEvent[];
  warnings: Problem[];
  /** The `<Param>`s that nothing has read yet, but that a user's class may read during a run. */
  openParams: GivenParam[];
  /** The files that it was read from, if it came from disk. */
  files?: string[];
}

export const portKey = (name: string, cell: number): string => (cell === NO_CELL ? name : `${name} ${cell}`);

/** CD++'s processor id of the atomic or cell that has this port. Those with lower ones send first. */
export const rankOf = ({ owner, cell }: Port): number => owner.id + 1 + cell;

/** The port, made if it is new. */
export function portOf(owner: Component, isInput: boolean, name: string, cell = NO_CELL): Port {
  const ports = isInput ? owner.inputs : owner.outputs;
  const port = ports.get(portKey(name, cell)) ?? { owner, cell, name, isInput, links: [] };
  ports.set(portKey(name, cell), port);
  return port;
}

export const portNames = (ports: ReadonlyMap<string, Port>): string[] =>
  [...ports.values()].filter((port) => port.cell === NO_CELL).map((port) => port.name);
