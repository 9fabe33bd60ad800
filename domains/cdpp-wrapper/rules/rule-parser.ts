import { quote } from '../../../schemas/problems.js';
import type { Findings } from '../files/findings.js';
import { type Section, spelled } from '../files/sections.js';
import { ExpressionParser, type Names } from './expression-parser.js';
import { KNOWN_NAMES } from './functions.js';
import { macroHint, RuleError, Tokens } from './tokens.js';
import type { Assignment, Rule, Value } from './tree.js';

function parseRule(tokens: Tokens, parser: ExpressionParser): Rule {
  const { word: place } = tokens.peek();

  function braced(): Value {
    if (!tokens.take('{')) return parser.operand();
    const value = parser.value();
    tokens.expect('}');
    return value;
  }

  function assignment(isVariable: boolean): Assignment {
    const token = tokens.peek();
    if (token.text === 'send' && tokens.peek(1).text === '(') return { value: parser.value() };
    if (isVariable ? token.kind !== 'variable' : token.kind !== 'port' && token.kind !== 'name') {
      throw tokens.unexpected(isVariable ? '"$variable := value;"' : '"~port := value;"');
    }
    const target = parser.lookUp(tokens.next());
    tokens.expect(':=');
    const value = parser.value();
    return typeof target === 'number' ? { target, value } : { value: target };
  }

  /** The rest of a list, after its opening brace or an item. */
  function list(isVariable: boolean): Assignment[] {
    const items: Assignment[] = [];
    while (!tokens.take('}')) {
      items.push(assignment(isVariable));
      if (tokens.peek().text !== '}') tokens.expect(';');
    }
    return items;
  }

  const takeList = (): boolean => (tokens.peek(1).text === '}' || tokens.peek(2).text === ':=') && tokens.take('{');

  function result(): Assignment[] {
    if (takeList()) return list(false);
    if (!tokens.take('{')) return [{ target: 0, value: parser.operand() }];
    const value = parser.value();
    if (value.kind === 'send' && tokens.take(';')) return [{ value }, ...list(false)];
    tokens.expect('}');
    return [{ target: 0, value }];
  }

  const results = result();
  const assignments = takeList() ? list(true) : [];
  const delay = braced();
  const { uses } = parser;
  const randomResult = uses.random;
  uses.random = false;
  tokens.expect('{');
  const condition = parser.condition();
  tokens.expect('}');
  const { send: sends, random: randomCondition, input: usesInput, tuples: usesTuples } = uses;
  const usesRandom = randomResult || randomCondition;
  return { place, results, assignments, delay, condition, sends, usesRandom, randomCondition, usesInput, usesTuples };
}

/** Reads the rules of a section. After a mistake it goes on at the next `rule` key. */
export function parseRules(section: Section, names: Names, findings: Findings): Rule[] {
  const words = section.words('rule');
  const starts = new Set(section.entries.get('rule')?.map((entry) => entry.values[0]));
  const tokens = new Tokens(words);
  const rules: Rule[] = [];
  for (let token = tokens.peek(); token.kind !== 'end'; token = tokens.peek()) {
    const isStray = token.kind === 'stray' || (token.kind === 'name' && !KNOWN_NAMES.has(token.text));
    if (isStray && rules.length > 0) {
      const lost = words.slice(token.index).filter((word) => starts.has(word)).length;
      const text = quote(spelled(words.slice(token.index, token.index + 8)), 60);
      const message = `the stray word at ${text} ends [${section.name}], as in CD++: it and ${lost} later rule(s) are lost.`;
      findings.warn(token.word, `${message} ${macroHint(token)}`.trim());
      break;
    }
    try {
      rules.push(parseRule(tokens, new ExpressionParser(tokens, names, findings)));
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      findings.error(error.place, error.message);
      tokens.skipTo((word) => starts.has(word), token);
    }
  }
  return rules;
}
