// Follows connections through the borders of systems, and gathers what they do to values.
import type { Conversion } from '../../schemas/conversions/conversion.js';
import { floatOf } from '../../schemas/conversions/ratio.js';
import { quote } from '../../schemas/problems.js';
import type { Items, Variable } from './fmu.js';
import { numberOfItem, transformationOf, unitAfter, unitConversionOf } from './passages.js';
import { type Findings, mistake, type Place } from './places.js';
import type { Passage, Terminal, Value } from './system.js';
import { constantOf, passValue } from './values.js';

export interface FlatStep {
  conversion: Extract<Conversion, { kind: 'scale' | 'map' }>;
  /** Which units it converts, for a reader. */
  note?: string;
}

/** The connections that lead to a terminal, from where its values come. */
export interface Chain {
  origin: Terminal;
  pieces: (Passage & { to: Terminal })[];
}

export function chainTo(end: Terminal): Chain {
  const chain: Chain = { origin: end, pieces: [] };
  const seen = new Set([end]);
  for (let to = end; to.feed; to = chain.origin) {
    const { from, place } = to.feed;
    if (seen.has(from)) throw mistake(place, `the connections to ${quote(end.path)} go round in a circle.`);
    seen.add(from);
    chain.pieces.unshift({ ...to.feed, to });
    chain.origin = from;
  }
  return chain;
}

/** The first value along a chain is passed down it, so a connection beats a binding at its end. */
export async function startValueOf({ origin, pieces }: Chain, findings: Findings): Promise<Value | undefined> {
  let { value } = origin;
  if (origin.owner && pieces.length > 0) {
    const [{ place }] = pieces;
    const constant = constantOf(origin.owner.variable, origin, place);
    value = constant && { ...constant, place, depth: Number.POSITIVE_INFINITY };
  }
  for (const piece of pieces) {
    const { path, value: bound } = piece.to;
    // One further in is a default, which is there to be beaten.
    if (value && bound && bound.depth < value.depth)
      findings.warn(bound.place, `this has no effect, since ${quote(path)} is fed by ${quote(origin.path)}.`);
    value = value ? await passValue(value, piece, piece.to, findings) : bound;
  }
  return value;
}

/** The items that two enumerations both have, under different numbers. */
const renumbered = (before: Items | undefined, after: Items | undefined): string[] =>
  [...(before ?? [])].filter(([name, number]) => (after?.get(name) ?? number) !== number).map(([name]) => name);

type Entry = Extract<Conversion, { kind: 'map' }>['entries'][number];

/** A table of names as one of numbers. An item that it leaves out keeps its name, which may mean another number. */
function numbered(table: readonly Entry[], before: Items | undefined, after: Items | undefined, place: Place): Entry[] {
  const kept = renumbered(before, after).filter((name) => !table.some(({ from }) => from === name));
  return [...table, ...kept.map((name) => ({ from: name, to: name }))].map(({ from, to }) => ({
    from: numberOfItem(from, before, place),
    to: numberOfItem(to, after, place),
  }));
}

export async function stepsOf(
  { origin, pieces }: Chain,
  { type, isArray }: Variable,
  findings: Findings,
): Promise<FlatStep[]> {
  const steps: FlatStep[] = [];
  let { unit, items } = origin;
  let isUnitAssumed = false;
  for (const [index, piece] of pieces.entries()) {
    const { to, place } = piece;
    const linear = await unitConversionOf(piece, unit, to.unit, findings);
    if (linear) {
      const conversion = { kind: 'scale', factor: floatOf(linear.factor), offset: floatOf(linear.offset) } as const;
      steps.push({ conversion, note: `${unit?.name} to ${to.unit?.name}` });
    }
    if (linear && isUnitAssumed) {
      const assumed = `${quote(pieces[index - 1].to.path)} is taken to be in ${quote(unit?.name ?? '')}`;
      findings.warn(place, `${assumed}, as its source was before the transformation. Give that connector a unit.`);
    }
    const { name, conversion } = transformationOf(piece, type) ?? {};
    if (conversion?.kind === 'map' && isArray) throw mistake(place, `<${name}> is not supported on an array.`);
    if (conversion?.kind === 'map' && name === 'EnumerationMappingTransformation') {
      const after = pieces.slice(index).find((later) => later.to.items)?.to.items ?? items;
      steps.push({ conversion: { kind: 'map', entries: numbered(conversion.entries, items, after, place) } });
      items = after;
    } else if (conversion) {
      steps.push({ conversion });
    }
    const [item] = conversion ? [] : renumbered(items, to.items);
    if (item !== undefined) {
      const advice = 'Values pass by number. Add an <EnumerationMappingTransformation> to pass them by name.';
      findings.warn(place, `the item ${quote(item)} has another number in ${quote(to.path)}. ${advice}`);
    }
    isUnitAssumed = !to.unit && (isUnitAssumed || conversion !== undefined);
    unit = unitAfter(piece, unit, to.unit);
    items = to.items ?? items;
  }
  return steps;
}
