import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Findings } from '../files/findings.js';
import { LIMITS } from '../limits.js';
import { clamp } from '../values.js';
import { CONSTANTS, COUNTS, FUNCTIONS, KNOWN_NAMES, PREDICATES, RANDOM_FUNCTIONS } from './functions.js';
import type { Token, Tokens } from './tokens.js';
import type { Comparison, Condition, Connective, Operator, Value } from './tree.js';

/** What a space declares for its rules. */
export interface Names {
  name: string;
  neighbors: readonly (readonly number[])[];
  ports: readonly string[];
  variables: readonly string[];
}

type Expression = Value | Condition;

const CONDITIONS = new Set(['truth', 'compare', 'predicate', 'not', 'logic']);
const CONNECTIVES = new Set(['and', 'or', 'xor', 'imp', 'eqv']);
const COMPARISONS = new Set(['=', '!=', '<', '>', '<=', '>=']);

const isCondition = (expression: Expression): expression is Condition => CONDITIONS.has(expression.kind);
const constant = (value: number): Value => ({ kind: 'number', value });
const negate = (value: number): number => -value;

/** Parses the values and conditions of one rule, and notes what they use. */
export class ExpressionParser {
  readonly uses = { send: false, random: false, input: false, tuples: false };
  #depth = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly names: Names,
    private readonly findings: Findings,
  ) {}

  value(): Value {
    return this.#valueFrom(() => this.#logic());
  }

  /** A value with no operator between its parts, as a result or a delay without braces must be. */
  operand(): Value {
    return this.#valueFrom(() => this.#signed());
  }

  condition(): Condition {
    return this.#conditionFrom(() => this.#logic());
  }

  /** The index of a `~port` or a `$variable`, or else the fault to evaluate in its place. */
  lookUp(token: Token): number | Value {
    const name = token.text.replace(/^[~$]/, '');
    const [key, known] =
      token.kind === 'variable' ? ['stateVariables', this.names.variables] : ['neighborPorts', this.names.ports];
    if (known.includes(name)) return known.indexOf(name);
    return this.#fault(token, `${quote(name)} is not among the ${key} of [${this.names.name}].`, suggest(name, known));
  }

  #fault({ word }: Token, fault: string, hint: string): Value {
    this.findings.warn(word, `${fault} The run will end if this is evaluated. ${hint}`);
    return { kind: 'fault', message: `${word.file}:${word.line}: ${fault} ${hint}` };
  }

  #valueFrom(parse: () => Expression, start = this.tokens.peek()): Value {
    const expression = parse();
    if (!isCondition(expression)) return expression;
    throw this.tokens.error(start, 'a condition stands where a value is needed', 'Use if(condition, 1, 0).');
  }

  #conditionFrom(parse: () => Expression, start = this.tokens.peek()): Condition {
    const expression = parse();
    if (isCondition(expression)) return expression;
    throw this.tokens.error(start, 'a value stands where a condition is needed', 'Compare it, or write t for true.');
  }

  #descend(): void {
    if (++this.#depth <= LIMITS.expressionDepth) return;
    throw this.tokens.error(this.tokens.peek(), `the expression is nested deeper than the limit of ${this.#depth - 1}`);
  }

  #nested<T>(parse: () => T): T {
    const depth = this.#depth;
    this.#descend();
    const parsed = parse();
    this.#depth = depth;
    return parsed;
  }

  /** All the connectives bind alike, from left to right. */
  #logic(): Expression {
    const start = this.tokens.peek();
    const first = this.#negation();
    if (!CONNECTIVES.has(this.tokens.peek().text)) return first;
    return this.#nested(() => {
      let left = this.#conditionFrom(() => first, start);
      while (CONNECTIVES.has(this.tokens.peek().text)) {
        const { text } = this.tokens.next();
        const right = this.#conditionFrom(() => this.#negation());
        if (text === 'imp') left = { kind: 'not', condition: left };
        const connective = (text === 'imp' ? 'or' : text) as Connective;
        if (left.kind === 'logic' && left.connective === connective) {
          left.conditions.push(right);
        } else {
          if (left !== first) this.#descend();
          left = { kind: 'logic', connective, conditions: [left, right] };
        }
      }
      return left;
    });
  }

  #negation(): Expression {
    if (this.tokens.take('not')) {
      return { kind: 'not', condition: this.#nested(() => this.#conditionFrom(() => this.#negation())) };
    }
    const start = this.tokens.peek();
    const sum = (): Expression => this.#chain('+', '-', () => this.#chain('*', '/', () => this.#signed()));
    const first = sum();
    if (!COMPARISONS.has(this.tokens.peek().text)) return first;
    const left = this.#valueFrom(() => first, start);
    return { kind: 'compare', comparison: this.tokens.next().text as Comparison, left, right: this.#valueFrom(sum) };
  }

  #chain(one: Operator, other: Operator, operand: () => Expression): Expression {
    const start = this.tokens.peek();
    const first = operand();
    const rest: { operator: Operator; value: Value }[] = [];
    while (this.tokens.peek().text === one || this.tokens.peek().text === other) {
      rest.push({ operator: this.tokens.next().text === one ? one : other, value: this.#valueFrom(operand) });
    }
    return rest.length === 0 ? first : { kind: 'arithmetic', first: this.#valueFrom(() => first, start), rest };
  }

  #signed(): Expression {
    const { tokens } = this;
    if (tokens.take('+')) return this.#nested(() => this.operand());
    if (tokens.take('-')) {
      const value = this.#nested(() => this.operand());
      return value.kind === 'number' ? constant(-value.value) : { kind: 'call', apply: negate, values: [value] };
    }
    const start = tokens.peek();
    const primary = this.#primary();
    if (!tokens.take('!')) return primary;
    this.uses.tuples = true;
    return { kind: 'element', tuple: this.#valueFrom(() => primary, start), index: this.#integer() };
  }

  #integer(): number {
    const sign = this.tokens.take('-') ? -1 : 1;
    if (sign > 0) this.tokens.take('+');
    if (!/^\d+$/.test(this.tokens.peek().text)) throw this.tokens.unexpected('a whole number');
    return sign * Number(this.tokens.next().text);
  }

  #list<T>(item: () => T, close: string): T[] {
    const items = [item()];
    while (this.tokens.take(',')) items.push(item());
    this.tokens.expect(close);
    return items;
  }

  #primary(): Expression {
    const { tokens } = this;
    const token = tokens.next();
    // CD++ reads a literal as a 32-bit float.
    if (token.kind === 'number') return constant(clamp(Math.fround(Number(token.text))));
    if (token.kind === 'name') return this.#named(token);
    if (token.kind === 'variable') {
      const variable = this.lookUp(token);
      return typeof variable === 'number' ? { kind: 'variable', variable } : variable;
    }
    if (token.text === '?') return constant(Number.NaN);
    if (token.text === '[') {
      this.uses.tuples = true;
      return { kind: 'tuple', values: this.#nested(() => this.#list(() => this.value(), ']')) };
    }
    if (token.text !== '(') throw tokens.unexpected('a value', token);
    const signs = ['-', '+'].includes(tokens.peek().text) ? 1 : 0;
    if (tokens.peek(signs).kind === 'number' && tokens.peek(signs + 1).text === ',') return this.#neighbor(token);
    const inner = this.#nested(() => this.#logic());
    tokens.expect(')');
    return inner;
  }

  #neighbor(start: Token): Value {
    const { tokens, names } = this;
    const offset = this.#list(() => this.#integer(), ')');
    const { kind, text } = tokens.peek();
    const hasPort = kind === 'port' || (kind === 'name' && !KNOWN_NAMES.has(text) && names.ports.includes(text));
    const port = hasPort ? this.lookUp(tokens.next()) : 0;
    const neighbor = names.neighbors.findIndex(
      (known) => known.length === offset.length && known.every((step, axis) => step === offset[axis]),
    );
    if (neighbor < 0)
      return this.#fault(start, `(${offset}) is not a neighbour in [${names.name}].`, 'Add it to neighbors.');
    return typeof port === 'number' ? { kind: 'neighbor', neighbor, port } : port;
  }

  #named(token: Token): Expression {
    const name = token.text;
    const fixed = CONSTANTS.get(name);
    const counted = COUNTS.get(name);
    const random = RANDOM_FUNCTIONS.get(name);
    if (fixed !== undefined) return constant(fixed);
    if (counted !== undefined) return { kind: 'count', value: constant(counted), port: 0 };
    if (name === 'time') return { kind: 'time' };
    if (name === 't' || (name === 'f' && this.tokens.peek().text !== '('))
      return { kind: 'truth', value: name === 't' };
    if (random) this.uses.random = true;
    if (random?.length === 1) return { kind: 'random', apply: random, values: [] };
    if (CONNECTIVES.has(name) || name === 'not') throw this.tokens.unexpected('a value', token);
    if (!KNOWN_NAMES.has(name)) {
      const variables = this.names.variables.map((variable) => `$${variable}`);
      throw this.tokens.error(
        token,
        `unknown name ${quote(name)}`,
        suggest(name, () => [...variables, ...KNOWN_NAMES]),
      );
    }
    this.tokens.expect('(');
    return this.#nested(() => this.#call(token));
  }

  #call(token: Token): Expression {
    const { tokens } = this;
    const name = token.text;
    const values = (count: number, before = 0): Value[] => {
      if (before > 0) tokens.expect(',');
      const list = this.#list(() => this.value(), ')');
      if (list.length === count) return list;
      throw tokens.error(token, `${name} takes ${count + before} argument(s), not ${list.length + before}`);
    };
    const apply = FUNCTIONS.get(name);
    const predicate = PREDICATES.get(name);
    const random = RANDOM_FUNCTIONS.get(name);
    if (apply) return { kind: 'call', apply, values: values(apply.length) };
    if (predicate) return { kind: 'predicate', apply: predicate, value: values(1)[0] };
    if (random) return { kind: 'random', apply: random, values: values(random.length - 1) };
    if (name === 'cellpos') return { kind: 'cellpos', axis: values(1)[0] };
    if (name === 'if' || name === 'ifu') {
      return { kind: 'choice', condition: this.condition(), values: values(name === 'if' ? 2 : 3, 1) };
    }
    if (name === 'statecount') {
      const value = this.value();
      const port = tokens.take(',') ? this.lookUp(this.#portToken()) : 0;
      tokens.expect(')');
      return typeof port === 'number' ? { kind: 'count', value, port } : port;
    }
    const port = this.#portToken().text.replace('~', '');
    if (name === 'send') {
      this.uses.send = true;
      return { kind: 'send', port, value: values(1, 1)[0] };
    }
    tokens.expect(')');
    this.uses.input = true;
    return { kind: 'input', port: port === 'thisport' ? undefined : port };
  }

  #portToken(): Token {
    const token = this.tokens.next();
    if (token.kind !== 'name' && token.kind !== 'port') throw this.tokens.unexpected('the name of a port', token);
    return token;
  }
}
