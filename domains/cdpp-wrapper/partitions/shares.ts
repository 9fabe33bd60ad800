// Which partition simulates each atomic and each cell.
import type { PartitionSpec } from '../../../schemas/domain-spec.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { Findings, type Place } from '../files/findings.js';
import { grouped, LIMITS } from '../limits.js';
import type { Component, Leaf, ModelDefinition } from '../model/definition.js';

const NOBODY = 0xff;
/** `fire`, `fire(3,4)`, or a box as in `fire(0,0)..(14,29)`, however its dots were typeset. */
const CLAIM = /([^\s(),;]+)\s*(?:\(([^()]*)\)(?:\s*(?:(?:\.\s*){2,3}|…\s*)(?:\1\s*)?\(([^()]*)\))?)?[\s,;]*/gy;

export interface Shares {
  count: number;
  /** The partition of each cell of a space. An atomic counts as one cell. */
  owners: Map<Leaf, Uint8Array>;
}

const sizeOf = (leaf: Leaf): number => (leaf.kind === 'space' ? leaf.space.shape.cells : 1);
const unclaimed = (leaves: readonly Leaf[]): Shares['owners'] =>
  new Map(leaves.map((leaf) => [leaf, new Uint8Array(sizeOf(leaf)).fill(NOBODY)]));

/** Cuts the atomics and cells, in the order of the model, into stretches of equal length. */
function equalShares(leaves: readonly Leaf[], wanted: number): Shares {
  const total = leaves.reduce((sum, leaf) => sum + sizeOf(leaf), 0);
  const count = Math.min(wanted, total);
  const owners = unclaimed(leaves);
  let before = 0;
  for (const cells of owners.values()) {
    const startOf = (part: number): number => Math.max(0, Math.ceil((part * total) / count) - before);
    for (let part = 0; part < count; part++) cells.fill(part, startOf(part), startOf(part + 1));
    before += cells.length;
  }
  return { count, owners };
}

/** The leaves that each name stands for: a component's own, alone or after those of the models around it. */
function leavesByName(leaves: readonly Leaf[]): Map<string, Leaf[]> {
  const named = new Map<string, Leaf[]>();
  for (const leaf of leaves) {
    for (let model: Component | undefined = leaf; model; model = model.parent) {
      for (const name of model.parent ? [model.name, `${model.parent.name}.${model.name}`] : [model.name]) {
        if (!named.get(name)?.push(leaf)) named.set(name, [leaf]);
      }
    }
  }
  return named;
}

/** Names the first of some atomics or cells, and counts the rest. */
function describe(leaf: Leaf, first: number, count: number): string {
  if (leaf.kind === 'atomic') return `the atomic ${quote(leaf.name)} is`;
  const cell = leaf.name + leaf.space.shape.text(first);
  return count === 1 ? `the cell ${cell} is` : `${grouped(count)} cells, from ${cell} on, are`;
}

class Claims {
  readonly owners: Shares['owners'];
  readonly #named: Map<string, Leaf[]>;

  constructor(
    leaves: readonly Leaf[],
    private readonly findings: Findings,
  ) {
    this.owners = unclaimed(leaves);
    this.#named = leavesByName(leaves);
  }

  /** Gives a partition what the text of a `<MODEL>` or `<ZONE>` names. */
  read(part: number, text: string, place: Place): void {
    const lower = text.trim().toLowerCase();
    const claims = [...lower.matchAll(CLAIM)];
    if (!lower || claims.reduce((length, [claim]) => length + claim.length, 0) < lower.length) {
      this.findings.error(place, `${quote(text, 80)} is neither a component nor a zone such as fire(0,0)..(14,29).`);
      return;
    }
    for (const [claim, written, first, last = first] of claims) {
      const [name] = written.split('@');
      const leaves = this.#named.get(name);
      if (!leaves) {
        const names = [...this.#named.keys()].filter((known) => name.includes('.') || !known.includes('.'));
        this.findings.error(place, `the model has no component ${quote(name)}. ${suggest(name, names)}`);
      }
      for (const leaf of leaves ?? []) {
        const runs = first === undefined ? [[0, sizeOf(leaf)]] : this.#box(leaf, claim.trim(), [first, last], place);
        this.#give(part, leaf, runs, place);
      }
    }
  }

  #box(leaf: Leaf, claim: string, corners: string[], place: Place): number[][] {
    if (leaf.kind !== 'space') return this.findings.error(place, `${quote(claim)} names no cell space.`) ?? [];
    const { shape } = leaf.space;
    const [a, b] = corners.map((text) => text.split(',').map((at) => (/^\s*\d+\s*$/.test(at) ? Number(at) : -1)));
    if (shape.cellAt(a) === undefined || shape.cellAt(b) === undefined) {
      const whole = `${shape.text(0)}..${shape.text(shape.cells - 1)}`;
      return this.findings.error(place, `${quote(claim, 80)} is not inside ${leaf.name}${whole}.`) ?? [];
    }
    const runs: number[][] = [];
    const [low, high] = [Math.min, Math.max].map((pick) => a.map((at, axis) => pick(at, b[axis])));
    shape.forEachRun(low, high, (start, end) => runs.push([start, end]));
    return runs;
  }

  #give(part: number, leaf: Leaf, runs: number[][], place: Place): void {
    const cells = this.owners.get(leaf) as Uint8Array;
    const overlaps = new Map<number, { first: number; count: number }>();
    for (const [start, end] of runs) {
      for (let cell = start; cell < end; cell++) {
        if (cells[cell] === NOBODY) cells[cell] = part;
        if (cells[cell] === part) continue;
        const overlap = overlaps.get(cells[cell]) ?? { first: cell, count: 0 };
        overlaps.set(cells[cell], overlap);
        overlap.count++;
      }
    }
    for (const [other, { first, count }] of overlaps) {
      const where = `in both partition ${other + 1} and partition ${part + 1}`;
      this.findings.error(place, `${describe(leaf, first, count)} ${where}. Each belongs in exactly one.`);
    }
  }

  reportGaps(place: Place): void {
    for (const [leaf, cells] of this.owners) {
      const first = cells.indexOf(NOBODY);
      if (first < 0) continue;
      const count = cells.reduce((sum, owner) => sum + Number(owner === NOBODY), 0);
      const element = leaf.kind === 'atomic' ? '<MODEL>' : '<ZONE>';
      this.findings.error(place, `${describe(leaf, first, count)} in no partition. Add a ${element} to one.`);
    }
  }
}

/** Gives nothing if the model stays whole. Throws an `InputError` with every overlap and gap. */
export function readShares(
  { leaves }: ModelDefinition,
  partitions: number | readonly PartitionSpec[] = 1,
  { file, line }: Place = {},
): Shares | undefined {
  const findings = new Findings();
  const count = typeof partitions === 'number' ? partitions : partitions.length;
  if (count > LIMITS.partitions) {
    findings.error({ file, line }, `there are ${grouped(count)} partitions; the limit is ${LIMITS.partitions}.`);
    findings.conclude();
  }
  // Configurations for one RISE server often name a model that is not there.
  if (count < 2) return undefined;
  if (typeof partitions === 'number') {
    const shares = equalShares(leaves, count);
    return shares.count > 1 ? shares : undefined;
  }
  const claims = new Claims(leaves, findings);
  for (const [part, share] of partitions.entries()) {
    const items = [...share.models, ...share.zones];
    if (items.length === 0) {
      findings.error({ file, line: share.line }, `partition ${part + 1} is empty. Give it a <MODEL> or a <ZONE>.`);
    }
    for (const item of items) claims.read(part, item.text, { file, line: item.line });
  }
  claims.reportGaps({ file, line: partitions[0].line ?? line });
  findings.conclude();
  return { count, owners: claims.owners };
}
