import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Findings, Place } from '../files/findings.js';
import { type Section, spelled, type Word, wordAt } from '../files/sections.js';
import { grouped } from '../limits.js';
import { portKey } from '../model/definition.js';
import type { Names } from '../rules/expression-parser.js';
import { parseRules } from '../rules/rule-parser.js';
import type { Rule } from '../rules/tree.js';
import { joinParentheses, readCell, readPosition, warnOfGlued } from './positions.js';
import type { Shape } from './shape.js';
import type { Behavior } from './space-definition.js';

const NO_BEHAVIOR = 0xffff;

/** Splits off braces, and joins `(0,0) .. (1,1)`, since CD++'s rules about blanks here help nobody. */
function zoneWords(words: readonly Word[]): Word[] {
  const split = words.flatMap((word) => word.written.match(/[{}]|[^{}]+/g)?.map((part) => wordAt(word, part)) ?? []);
  const joined: Word[] = [];
  for (const word of joinParentheses(split)) {
    const earlier = word.text.startsWith('..') || joined.at(-1)?.text.endsWith('..') ? joined.pop() : undefined;
    joined.push(earlier ? wordAt(earlier, earlier.written + word.written) : word);
  }
  return joined;
}

/** Finds which rules each cell and each input port of a space follows. */
export class BehaviorReader {
  readonly behaviors: Behavior[] = [];
  readonly #indexes = new Map<string, number>();

  constructor(
    private readonly section: Section,
    private readonly sections: ReadonlyMap<string, Section>,
    private readonly shape: Shape,
    private readonly names: Names,
    private readonly findings: Findings,
  ) {}

  /** The behaviour of each cell, or nothing if all have the first. */
  readZones(): Uint16Array | undefined {
    const { section, shape, findings } = this;
    const local = section.first('localTransition');
    const everywhere = local ? this.#behavior(local, false) : NO_BEHAVIOR;
    const words = zoneWords(section.words('zone'));
    if (local && words.length === 0) return undefined;

    const errors = findings.errors;
    const zones = new Uint16Array(shape.cells).fill(everywhere);
    for (let at = 0; at < words.length; ) {
      let close = at;
      while (close < words.length && words[close].text !== '}') close++;
      if (words[at + 1]?.text !== '{' || close === words.length) {
        const given = quote(spelled(words.slice(at, at + 4)));
        findings.error(words[at], `${given} is not a zone. Write "zone : rules { (0,0)..(2,2) (5,5) }".`);
      } else {
        const behavior = this.#behavior(words[at], false);
        for (const box of words.slice(at + 2, close)) this.#paint(zones, box, behavior);
      }
      at = close + 1;
    }
    const bare = zones.indexOf(NO_BEHAVIOR);
    if (bare >= 0 && findings.errors === errors) {
      findings.error(
        section.place,
        `${section.name}${shape.text(bare)} has no rules. Add "localTransition : section".`,
      );
    }
    return zones;
  }

  #paint(zones: Uint16Array, box: Word, behavior: number): void {
    const { shape, findings } = this;
    if (box.text === ',') return;
    const corners = box.written.split('..');
    const [first, high] = [corners[0], corners.slice(1).join('..') || corners[0]].map((corner) => {
      warnOfGlued(corner, box, findings);
      return readPosition(corner, box, shape, findings);
    });
    if (!first || !high) return;
    // Along an axis that runs backwards, CD++ keeps only the second corner's coordinate.
    const low = first.map((start, axis) => Math.min(start, high[axis]));
    if (high.some((end, axis) => end < first[axis])) {
      findings.warn(
        box,
        `${quote(box.written)} does not have its low corner first, so part of it is lost, as in CD++.`,
      );
    } else if (shape.cellAt(low) === undefined || shape.cellAt(high) === undefined) {
      findings.warn(box, `the cells of ${quote(box.written)} that are outside the ${shape} space are skipped.`);
    }
    shape.forEachRun(low, high, (start, end) => zones.fill(behavior, start, end));
  }

  /** The behaviours that `portInTransition` gives, by `portKey`. */
  readInputs(): Map<string, number> {
    const { findings } = this;
    const inputs = new Map<string, number>();
    const words = joinParentheses(this.section.words('portInTransition'));
    for (let at = 0; at < words.length; at += 2) {
      const port = words[at];
      const rules = words.at(at + 1);
      if (!rules || !port.text.includes('@')) {
        findings.error(port, `${quote(port.written)}: write "portInTransition : port@${this.names.name}(i,j) rules".`);
        break;
      }
      const cell = readCell(port, this.shape, findings);
      const behavior = this.#behavior(rules, true);
      if (cell !== undefined) inputs.set(portKey(port.text.split('@')[0], cell), behavior);
    }
    return inputs;
  }

  /** Adds the rule for input without a `portInTransition`. */
  addDefaultInput(delay: number, place: Place): number {
    const rule: Rule = {
      place,
      results: [{ target: 0, value: { kind: 'input' } }],
      assignments: [],
      delay: { kind: 'number', value: delay },
      condition: { kind: 'truth', value: true },
      sends: false,
      usesRandom: false,
      randomCondition: false,
      usesInput: true,
      usesTuples: false,
    };
    return this.behaviors.push({ name: this.names.name, place, rules: [rule] }) - 1;
  }

  #behavior(name: Word, forInput: boolean): number {
    const key = `${name.text} ${forInput}`;
    const known = this.#indexes.get(key);
    if (known !== undefined) return known;
    const rules = this.#rules(name);
    if (forInput) rules.push(...this.#fallbacks(name));
    const reader = forInput ? undefined : rules.find((rule) => rule.usesInput);
    if (reader) this.findings.warn(reader.place, 'CD++ allows portvalue only in the rules of a portInTransition.');
    const index =
      this.behaviors.push({ name: name.text, place: this.sections.get(name.text)?.place ?? name, rules }) - 1;
    if (index === NO_BEHAVIOR) this.findings.error(name, `more than the limit of ${grouped(index)} sections of rules.`);
    this.#indexes.set(key, index);
    return index;
  }

  #rules(name: Word): Rule[] {
    const section = this.sections.get(name.text);
    if (section && section.words('rule').length > 0) return parseRules(section, this.names, this.findings);
    const known = (): string[] =>
      [...this.sections.values()].filter((other) => other.entries.has('rule')).map((other) => other.name);
    const fault = section ? `[${name.text}] has no rules.` : `there is no section [${name.text}].`;
    this.findings.error(name, section ? fault : `${fault} ${suggest(name.text, known)}`);
    return [];
  }

  /** The rules that `else` keys lead to. CD++ runs them, but loses their results. */
  #fallbacks(name: Word): Rule[] {
    const rules: Rule[] = [];
    const seen = new Set([name.text]);
    const after = (word: Word): Word | undefined => this.sections.get(word.text)?.first('else');
    for (let next = after(name); next; next = after(next)) {
      if (seen.has(next.text)) return this.findings.error(next, `"else : ${next.written}" closes a loop.`) ?? [];
      seen.add(next.text);
      this.findings.warn(next, `as in CD++, the results of [${next.text}] are lost. Move its rules here to keep them.`);
      for (const rule of this.#rules(next))
        rules.push({ ...rule, results: rule.results.map(({ value }) => ({ value })) });
    }
    return rules;
  }
}
