// Follows connections through the borders of systems, to a link between two FMUs or to a start value.
import type { LinkEnd } from '../../schemas/configuration.js';
import type { Conversion } from '../../schemas/conversions/conversion.js';
import { floatOf } from '../../schemas/conversions/ratio.js';
import { quote } from '../../schemas/problems.js';
import type { Variable } from './fmu.js';
import { numberOfItem, transformationOf, unitAfter, unitConversionOf } from './passages.js';
import { type Findings, mistake, type Place } from './places.js';
import type { Component, Element, Passage, Terminal, Value } from './system.js';
import { constantOf, paramText, passValue } from './values.js';

export interface FlatStep {
  conversion: Extract<Conversion, { kind: 'scale' | 'map' }>;
  /** Which units it converts, for a reader. */
  note?: string;
}

export interface FlatLink {
  from: LinkEnd;
  to: LinkEnd;
  steps: FlatStep[];
  /** The FMUs declare different units. The steps do all that the system wants done about that. */
  overridesUnits: boolean;
  place: Place;
}

export interface FlatParam {
  name: string;
  text: string;
  place: Place;
}

export interface FlatSystem {
  params: Map<Component, FlatParam[]>;
  links: FlatLink[];
}

/** The connections that lead to a terminal, from where its values come. */
interface Chain {
  origin: Terminal;
  pieces: (Passage & { to: Terminal })[];
}

function chainTo(end: Terminal): Chain {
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
async function startValueOf({ origin, pieces }: Chain, findings: Findings): Promise<Value | undefined> {
  let { value } = origin;
  if (origin.owner && pieces.length > 0) value = constantOf(origin.owner.variable, origin, pieces[0].place);
  for (const piece of pieces) value = value ? await passValue(value, piece, piece.to, findings) : piece.to.value;
  return value;
}

async function stepsOf(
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
      const [before, after] = [items, pieces.slice(index).find((later) => later.to.items)?.to.items ?? items];
      const entries = conversion.entries.map((entry) => ({
        from: numberOfItem(entry.from, before, place),
        to: numberOfItem(entry.to, after, place),
      }));
      steps.push({ conversion: { kind: 'map', entries } });
      items = after;
    } else if (conversion) steps.push({ conversion });
    isUnitAssumed = !to.unit && (isUnitAssumed || conversion !== undefined);
    unit = unitAfter(piece, unit, to.unit);
    items = to.items ?? items;
  }
  return steps;
}

/** Nothing if no FMU sends values along the chain. */
async function linkOf(chain: Chain, end: Terminal, findings: Findings): Promise<FlatLink | undefined> {
  const [source, target, place] = [chain.origin.owner, end.owner, end.feed?.place];
  if (!source || !target || !place || source.variable.constant !== undefined) return undefined;
  if (source.variable.causality !== 'output') {
    const what = `a connection from the ${source.variable.causality} variable ${quote(chain.origin.path)}`;
    throw mistake(chain.pieces[0].place, `${what} is not supported. Export the FMU with it as an output.`);
  }
  if (!target.variable.isInlet)
    throw mistake(place, `${quote(end.path)} is no input or tunable parameter, so an output cannot feed it.`);
  const [from, to] = [source, target].map(({ component, variable }) => ({ uri: component.uri, port: variable.name }));
  const [sent, taken] = [source.variable.unit, target.variable.unit];
  const overridesUnits = Boolean(sent && taken) && JSON.stringify(sent) !== JSON.stringify(taken);
  return { from, to, steps: await stepsOf(chain, source.variable, findings), overridesUnits, place };
}

/** The top system's own outputs lead to no domain, so no link can do their conversions. */
async function warnOfOutput(terminal: Terminal, findings: Findings): Promise<void> {
  const chain = chainTo(terminal);
  const { owner, path } = chain.origin;
  if (!owner || !terminal.feed || (await stepsOf(chain, owner.variable, findings)).length === 0) return;
  const shown = `The results show ${quote(path)} as its FMU sends it.`;
  findings.warn(terminal.feed.place, `the system's own output ${quote(terminal.path)} is not computed. ${shown}`);
}

export async function flatten(
  top: Element,
  components: ReadonlyMap<Component, Element>,
  findings: Findings,
): Promise<FlatSystem> {
  const flat: FlatSystem = { params: new Map(), links: [] };
  for (const [component, { terminals }] of components) {
    const params: FlatParam[] = [];
    flat.params.set(component, params);
    for (const terminal of new Set(terminals.values())) {
      const variable = terminal.owner?.variable;
      if (!variable || !(terminal.feed || terminal.value)) continue;
      await findings.attempt(async () => {
        const chain = chainTo(terminal);
        const link = await linkOf(chain, terminal, findings);
        if (link) flat.links.push(link);
        const value = link ? terminal.value : await startValueOf(chain, findings);
        if (value) params.push({ name: variable.name, text: paramText(value, variable), place: value.place });
      });
    }
  }
  for (const terminal of top.terminals.values()) await findings.attempt(() => warnOfOutput(terminal, findings));
  return flat;
}
