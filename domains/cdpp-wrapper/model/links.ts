import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { joinParentheses, readCell } from '../cells/positions.js';
import type { Findings } from '../files/findings.js';
import type { Section, Word } from '../files/sections.js';
import { type Component, type Port, portNames, portOf } from './definition.js';

interface Scope {
  model: Component;
  /** `null` for one that has been refused, whose links are not worth another message. */
  components: ReadonlyMap<string, Component | null>;
  findings: Findings;
}

function resolveEnd(word: Word, isSource: boolean, { model, components, findings }: Scope): Port | undefined {
  const [, name, ownerName = model.name, position] = /^([^@]*)(?:@([^(]*)(\(.*)?)?$/.exec(word.text) ?? [];
  const owner = components.get(ownerName);
  if (owner === null) return undefined;
  if (!owner) {
    const hint = suggest(ownerName, components.keys());
    return findings.error(word, `unknown component ${quote(ownerName)} in ${quote(word.written)}. ${hint}`);
  }
  if (owner !== model && owner.parent !== model) {
    findings.warn(word, `${quote(ownerName)} is not a component of [${model.name}]. It is linked directly.`);
  }
  if (position !== undefined) {
    if (owner.kind !== 'space') return findings.error(word, `${quote(word.written)}: ${ownerName} is no cell space.`);
    const cell = readCell(word, owner.space.shape, findings);
    return cell === undefined ? undefined : portOf(owner, !isSource, name, cell);
  }

  // Values come from the model's own inputs and from its components' outputs.
  const isInput = isSource === (owner === model);
  const [wanted, other] = isInput ? [owner.inputs, owner.outputs] : [owner.outputs, owner.inputs];
  const side = isInput ? 'input' : 'output';
  if (wanted.has(name)) return wanted.get(name);
  if (!other.has(name)) {
    return findings.error(
      word,
      `${ownerName} has no ${side} port ${quote(name)}. ${suggest(name, () => portNames(wanted))}`,
    );
  }
  findings.warn(word, `${quote(word.written)} is used as an ${side} port, but is not one. Is the link the wrong way?`);
  return portOf(owner, isInput, name);
}

function leadsTo(from: Port, to: Port): boolean {
  const reached = new Set([from]);
  for (const port of reached) for (const next of port.links) reached.add(next);
  return reached.has(to);
}

/** Joins the ports that a section's `link` keys name. */
export function readLinks(section: Section, scope: Scope): void {
  const { findings } = scope;
  const words = joinParentheses(section.words('link'));
  for (let at = 0; at < words.length; at += 2) {
    const from = words[at];
    const to = words.at(at + 1);
    // Pairing words across two keys would turn one slip into an error for every later link.
    const straddles = words.length % 2 === 1 && to?.line !== from.line;
    if (!to || straddles) {
      findings.error(
        from,
        `the link from ${quote(from.written)} has no destination. Write "link : source destination".`,
      );
      at--;
      continue;
    }
    const source = resolveEnd(from, true, scope);
    const destination = resolveEnd(to, false, scope);
    if (!source || !destination) continue;
    const link = quote(`${from.written} ${to.written}`);
    if (leadsTo(destination, source)) {
      findings.error(from, `the link ${link} closes a loop with no atomic or cell in it.`);
      continue;
    }
    if (source.links.includes(destination)) findings.warn(from, `the link ${link} is repeated: values arrive twice.`);
    source.links.push(destination);
  }
}
