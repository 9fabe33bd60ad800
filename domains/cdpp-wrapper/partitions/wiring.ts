// What must pass between the partitions of a model. Every process works it out alike, from the model and its shares.
import { type Leaf, type ModelDefinition, NO_CELL, type Port, portNames, rankOf } from '../model/definition.js';
import { watchersOf } from './borders.js';
import type { Shares } from './shares.js';

// No port of a model has a blank in its name.
export const FROM_PARTS = 'from partitions';
export const toPart = (part: number): string => `to partition ${part + 1}`;
export const outletName = (port: string, turn: number): string => `${port} ${turn}`;

/** An output port of an atomic or a cell. */
export interface SourcePort {
  port: Port;
  /** Its place in `Wiring.sources`. */
  index: number;
  part: number;
  /** The other partitions that its links lead to. */
  receivers: number[];
  /** See `Outlet`. */
  turn: number;
}

/**
 * A way out through an output port of `top`. Simultaneous outputs leave in the order of their sources, so each stretch
 * of sources in one partition has a turn of its own. Turn 0 is for values that come straight from an input of `top`.
 */
export interface Outlet {
  port: string;
  part: number;
  turn: number;
}

function reachedFrom(ports: Iterable<Port>): Port[] {
  const reached = new Set(ports);
  for (const port of reached) for (const next of port.links) reached.add(next);
  return [...reached];
}

const isOfSimulator = ({ owner, cell }: Port): boolean => owner.kind === 'atomic' || cell !== NO_CELL;

export class Wiring {
  /** In the order in which they send. */
  readonly sources: SourcePort[] = [];
  readonly sourceOf = new Map<Port, SourcePort>();
  /** By turn. */
  readonly outlets: Outlet[] = [];
  /** For each space, the cells that other partitions see, and which partitions do. */
  readonly watchers = new Map<Leaf, Map<number, Set<number>>>();
  /** For each partition, those that it sends to. */
  readonly receivers: Set<number>[];
  /** A link leads from an input of `top` to an output. The first partition takes such values through. */
  readonly passesThrough: boolean;

  constructor(
    readonly model: ModelDefinition,
    readonly shares: Shares,
  ) {
    const { top, leaves } = model;
    this.receivers = Array.from({ length: shares.count }, () => new Set());
    const exitsAmong = (ports: Port[]): string[] =>
      ports.filter((port) => port.owner === top && !port.isInput && port.cell === NO_CELL).map(({ name }) => name);
    const outlets = new Map<string, Outlet>();
    const addOutlets = (ports: string[], part: number, turn: number): void => {
      for (const port of ports) outlets.set(outletName(port, turn), { port, part, turn });
    };
    addOutlets(exitsAmong(reachedFrom(top.inputs.values())), 0, 0);
    this.passesThrough = outlets.size > 0;

    const ports = leaves.flatMap((leaf) => [...leaf.outputs.values()].filter(isOfSimulator));
    let turn = 0;
    let lastPart = -1;
    for (const port of ports.sort((a, b) => rankOf(a) - rankOf(b))) {
      const part = this.partOf(port);
      const reached = reachedFrom([port]);
      const parts = new Set(reached.filter(isOfSimulator).map((end) => this.partOf(end)));
      const exits = exitsAmong(reached);
      if (exits.length > 0 && part !== lastPart) {
        turn++;
        lastPart = part;
      }
      addOutlets(exits, part, turn);
      parts.delete(part);
      for (const receiver of parts) this.receivers[part].add(receiver);
      const source = { port, index: this.sources.length, part, receivers: [...parts], turn };
      this.sources.push(source);
      this.sourceOf.set(port, source);
    }
    // A port that nothing leads to may still be linked.
    const used = new Set([...outlets.values()].map(({ port }) => port));
    const unused = portNames(top.outputs).filter((port) => !used.has(port));
    addOutlets(unused, 0, 0);
    this.outlets = [...outlets.values()].sort((a, b) => a.turn - b.turn);

    for (const [leaf, owners] of shares.owners) {
      if (leaf.kind !== 'space') continue;
      const watchers = watchersOf(leaf.space, owners);
      this.watchers.set(leaf, watchers);
      for (const [cell, parts] of watchers) for (const part of parts) this.receivers[owners[cell]].add(part);
    }
  }

  /** The partition of a port of an atomic or a cell. */
  partOf({ owner, cell }: Port): number {
    return (this.shares.owners.get(owner as Leaf) as Uint8Array)[Math.max(cell, 0)];
  }
}
