// Turns a nested system into start values and links: between FMUs, and between those and the top system's border.
import type { LinkEnd } from '../../schemas/configuration.js';
import { quote } from '../../schemas/problems.js';
import { type Chain, chainTo, type FlatStep, startValueOf, stepsOf } from './chains.js';
import { type Findings, mistake, type Place } from './places.js';
import type { Component, Element, Owner, Terminal } from './system.js';
import { paramText } from './values.js';

export interface FlatLink {
  from: LinkEnd;
  to: LinkEnd;
  steps: FlatStep[];
  /** The FMUs declare different units. The steps do all that the system wants done about that. */
  overridesUnits?: boolean;
  place: Place;
}

export interface FlatParam {
  name: string;
  text: string;
  place: Place;
}

/** The top system's inputs or its outputs, as a domain that passes values on. */
export interface Border {
  uri: string;
  /** Those that a link names. */
  connectors: Set<Terminal>;
}

export interface FlatSystem {
  params: Map<Component, FlatParam[]>;
  inputs: Border;
  outputs: Border;
  links: FlatLink[];
}

const portOf = ({ component, variable }: Owner): LinkEnd => ({ uri: component.uri, port: variable.name });

function portOn(border: Border, connector: Terminal): LinkEnd {
  border.connectors.add(connector);
  return { uri: border.uri, port: connector.path };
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
  const [from, to] = [source, target].map(portOf);
  const [sent, taken] = [source.variable.unit, target.variable.unit];
  const overridesUnits = Boolean(sent && taken) && JSON.stringify(sent) !== JSON.stringify(taken);
  return { from, to, steps: await stepsOf(chain, source.variable, findings), overridesUnits, place };
}

/** Nothing is sent along it until someone links a domain to the system's input. */
async function inputLinkOf(
  chain: Chain,
  end: Terminal,
  inputs: Border,
  findings: Findings,
): Promise<FlatLink | undefined> {
  const { owner, feed } = end;
  if (!owner?.variable.isInlet || !feed) return undefined;
  const steps = await stepsOf(chain, owner.variable, findings);
  return { from: portOn(inputs, chain.origin), to: portOf(owner), steps, place: feed.place };
}

async function outputLinkOf(output: Terminal, outputs: Border, findings: Findings): Promise<FlatLink | undefined> {
  if (!output.feed) return undefined;
  const { place } = output.feed;
  const chain = chainTo(output);
  const { owner, path } = chain.origin;
  if (owner?.variable.causality !== 'output') {
    findings.warn(
      place,
      `${quote(output.path)} is not recorded, since its source ${quote(path)} is no output of an FMU.`,
    );
    return undefined;
  }
  const steps = await stepsOf(chain, owner.variable, findings);
  return { from: portOf(owner), to: portOn(outputs, output), steps, place };
}

/** `uriOf` gives a URI that no component has. */
export async function flatten(
  top: Element,
  components: ReadonlyMap<Component, Element>,
  uriOf: (wanted: string) => string,
  findings: Findings,
): Promise<FlatSystem> {
  const [inputs, outputs] = ['inputs', 'outputs'].map((name) => ({
    uri: uriOf(name),
    connectors: new Set<Terminal>(),
  }));
  const flat: FlatSystem = { params: new Map(), inputs, outputs, links: [] };
  const ownInputs = new Set([...top.terminals.values()].filter(({ kind }) => kind === 'input'));
  const add = (link: FlatLink | undefined): unknown => link && flat.links.push(link);
  for (const [component, { terminals }] of components) {
    const params: FlatParam[] = [];
    flat.params.set(component, params);
    for (const terminal of new Set(terminals.values())) {
      const variable = terminal.owner?.variable;
      if (!variable || !(terminal.feed || terminal.value)) continue;
      await findings.attempt(async () => {
        const chain = chainTo(terminal);
        const link = await linkOf(chain, terminal, findings);
        add(ownInputs.has(chain.origin) ? await inputLinkOf(chain, terminal, inputs, findings) : link);
        const value = link ? terminal.value : await startValueOf(chain, findings);
        if (value) params.push({ name: variable.name, text: paramText(value, variable), place: value.place });
      });
    }
  }
  for (const terminal of top.terminals.values())
    await findings.attempt(async () => add(await outputLinkOf(terminal, outputs, findings)));
  return flat;
}
