// JavaScript for the values and conditions of rules. It is made of this file's own strings and of numbers. Names and
// messages from the model go into a table, and the code holds only their index.
import type { Grid } from '../cells/grid.js';
import type { Comparison, Condition, Value } from './tree.js';

type Mode = 'isTrue' | 'isFalse' | 'truth';
type Node<Kind> = Extract<Value | Condition, { kind: Kind }>;

export const literal = (value: number): string => (value < 0 ? `(${Number(value)})` : `${Number(value)}`);

/** CD++'s `=`, for two pieces of code that may be evaluated twice. */
export function equal(a: string, b: string): string {
  if (b === 'NaN') return `(${a}!==${a})`;
  return /^\d/.test(b) ? `(abs(${a}-${b})<=EPSILON)` : `(abs(${a}-${b})<=EPSILON||${a}!==${a}&&${b}!==${b})`;
}

function compare(comparison: Comparison, a: string, b: string): [isTrue: string, isFalse: string] {
  const same = equal(a, b);
  if (comparison === '=') return [same, `!${same}`];
  if (comparison === '!=') return [`!${same}`, same];
  const [low, high] = comparison[0] === '<' ? [a, b] : [b, a];
  if (comparison.length === 2) return [`(${low}<${high}||${same})`, `(${low}-${high}>EPSILON)`];
  return [`(${low}<${high})`, `(${low}>=${high}||${a}!==${a}&&${b}!==${b})`];
}

// Three-valued logic on 1, 0 and NaN.
const CONNECTIVES = {
  and: (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b),
  or: (a: number, b: number): number => (a === 1 || b === 1 ? 1 : a + b),
  xor: (a: number, b: number): number => Math.abs(a - b),
  eqv: (a: number, b: number): number => Number(Object.is(a, b)),
};

/** Neighbourhoods up to this size are counted without a loop. */
const MOST_UNROLLED = 32;

/** What all the functions of one space share: the table, and the helpers that count neighbours. */
export class Module {
  readonly table: unknown[] = [];
  readonly functions: string[] = [];
  readonly #names = new Map<unknown, string>();

  constructor(
    readonly grid: Grid,
    readonly usesTuples: boolean,
  ) {}

  /** The name by which the code reaches something that is not a number. */
  refer(thing: unknown): string {
    const name = this.#names.get(thing) ?? `k${this.table.push(thing) - 1}`;
    this.#names.set(thing, name);
    return name;
  }

  /** Adds a function, and gives its name. */
  define(parameters: string, body: string): string {
    const name = `f${this.functions.length}`;
    this.functions.push(`function ${name}(${parameters}){${body}}`);
    return name;
  }

  neighbor(neighbor: number, port: number): string {
    const offset = this.grid.offsets[neighbor];
    return offset === undefined ? 'NaN' : `values[i+${literal(offset + port * this.grid.length)}]`;
  }

  readonly #counters = new Map<string, string>();

  /** A function `(i, x)` that counts the neighbours equal to `wanted`, which is a literal or `x`. */
  counter(wanted: string, port: number): string {
    const { offsets, length } = this.grid;
    const known = this.#counters.get(`${wanted} ${port}`);
    if (known) return known;
    const add = (value: string): string => `y=${this.usesTuples ? `head(${value})` : value};n+=+${equal('y', wanted)};`;
    let body = offsets.map((_, neighbor) => add(this.neighbor(neighbor, port))).join('');
    if (offsets.length > MOST_UNROLLED) {
      const inside = Int32Array.from(offsets.filter((offset) => offset !== undefined));
      const each = add(`values[i+${port * length}+${this.refer(inside)}[j]]`);
      body = `for(let j=0;j<${inside.length};j++){${each}}if(${wanted}!==${wanted})n+=${offsets.length - inside.length};`;
    }
    const name = this.define(wanted === 'x' ? 'i,x' : 'i', `let n=0,y=0;${body}return n;`);
    this.#counters.set(`${wanted} ${port}`, name);
    return name;
  }
}

/** Writes the expressions of one function of the cell at index `i`. */
export class ExpressionCode {
  /** `eager` skips no operand, for the sake of `send`. `silent` repeats an evaluation without sending again. */
  manner: 'lazy' | 'eager' | 'silent' = 'lazy';
  readonly #counts = new Set<string>();
  #temporaries = 0;
  #mostTemporaries = 0;

  constructor(private readonly module: Module) {}

  /** Declares the variables that the code so far needs. */
  get locals(): string {
    const temporaries = Array.from({ length: this.#mostTemporaries }, (_, index) => `let t${index}=0;`);
    return temporaries.join('') + [...this.#counts].map((name) => `let ${name}=-1;`).join('');
  }

  withTemporary(write: (name: string) => string): string {
    const name = `t${this.#temporaries++}`;
    this.#mostTemporaries = Math.max(this.#mostTemporaries, this.#temporaries);
    const code = write(name);
    this.#temporaries--;
    return code;
  }

  /** Evaluates `code` once, and gives `use` something that it may repeat. */
  #once(code: string, use: (name: string) => string): string {
    if (/^(?:[\w.]+|(?:values|variables)\[[^[]*\])$/.test(code)) return use(code);
    return this.withTemporary((name) => `(${name}=${code},${use(name)})`);
  }

  /** A value that must not be a tuple. */
  number(value: Value): string {
    const code = this.value(value);
    return this.module.usesTuples && value.kind !== 'number' ? `scalar(i,${code})` : code;
  }

  value(value: Value): string {
    const { module } = this;
    const numbers = (values: Value[]): string[] => values.map((item) => this.number(item));
    switch (value.kind) {
      case 'number':
        return literal(value.value);
      case 'neighbor':
        return module.neighbor(value.neighbor, value.port);
      case 'variable':
        return `variables[i+${value.variable * module.grid.length}]`;
      case 'time':
        return 'clock[0]';
      case 'cellpos':
        return this.#position(value.axis);
      case 'count':
        return this.#count(value);
      case 'input':
        return `input(i,${module.refer(value.port)})`;
      case 'send':
        return this.manner === 'silent' ? '0' : `send(i,${module.refer(value.port)},${this.value(value.value)})`;
      case 'arithmetic':
        return this.#arithmetic(value);
      case 'call':
        return `${module.refer(value.apply)}(${numbers(value.values)})`;
      case 'random': {
        const parameters = numbers(value.values).map((code) => `fround(${code})`);
        return `clamp(${module.refer(value.apply)}(${['streamOf(i)', ...parameters]}))`;
      }
      case 'choice':
        return this.#choice(value);
      case 'tuple':
        return `pack([${numbers(value.values)}])`;
      case 'element':
        return `element(i,${this.value(value.tuple)},${literal(value.index)})`;
      case 'fault':
        return `fail(i,${module.refer(value.message)})`;
    }
  }

  #position(axis: Value): string {
    const { margin, strides, padded, padding } = this.module.grid;
    const k = axis.kind === 'number' ? axis.value : -1;
    if (strides[k] === undefined) return `coordinate(i,${this.number(axis)})`;
    return `(((i-${margin})/${strides[k]}|0)%${padded[k]}-${padding[k]})`;
  }

  #count({ value, port }: Node<'count'>): string {
    if (value.kind !== 'number') return `${this.module.counter('x', port)}(i,${this.number(value)})`;
    // No neighbour changes during an evaluation, so one count serves all the rules.
    const counter = this.module.counter(literal(value.value), port);
    this.#counts.add(`n${counter}`);
    return `(n${counter}<0?n${counter}=${counter}(i):n${counter})`;
  }

  #arithmetic({ first, rest }: Node<'arithmetic'>): string {
    const start = this.number(first);
    return this.withTemporary((total) => {
      const steps = rest.map(({ operator, value }) => {
        const operand = this.number(value);
        const result =
          operator === '/'
            ? this.#once(operand, (divisor) => `(abs(${divisor})<=EPSILON?NaN:${total}/${divisor})`)
            : `${total}${{ '+': '+', '-': '-', '*': '*' }[operator]}${operand}`;
        return `abs(${total}=${result})===Infinity&&(${total}=clamp(${total}))`;
      });
      return `(${total}=${start},${steps},${total})`;
    });
  }

  #choice({ condition, values }: Node<'choice'>): string {
    if (this.manner !== 'eager' && values.length === 2) {
      return `(${this.condition(condition)}?${this.value(values[0])}:${this.value(values[1])})`;
    }
    return this.#once(this.condition(condition, 'truth'), (truth) => {
      const options = values.map((value) => this.value(value));
      const pick = `${truth}===1?0:${truth}===0?1:${values.length - 1}`;
      if (this.manner === 'eager') return `[${options}][${pick}]`;
      return `(${truth}===1?${options[0]}:${truth}===0?${options[1]}:${options[2]})`;
    });
  }

  /** A JavaScript boolean for `isTrue` and `isFalse`, which skips what cannot matter. 1, 0 or NaN for `truth`. */
  condition(condition: Condition, mode: Mode = 'isTrue'): string {
    const twoValued = (code: string): string => ({ isTrue: code, isFalse: `!${code}`, truth: `(+${code})` })[mode];
    switch (condition.kind) {
      case 'truth':
        return twoValued(condition.value ? 'true' : 'false');
      case 'predicate':
        return twoValued(`${this.module.refer(condition.apply)}(${this.number(condition.value)})`);
      case 'compare':
        return this.#comparison(condition, mode);
      case 'not':
        if (mode === 'truth') return `(1-${this.condition(condition.condition, mode)})`;
        return this.condition(condition.condition, mode === 'isTrue' ? 'isFalse' : 'isTrue');
      case 'logic':
        return this.#logic(condition, mode);
    }
  }

  #comparison({ comparison, left, right }: Node<'compare'>, mode: Mode): string {
    const operand = (value: Value): string => (/[<>]/.test(comparison) ? this.number(value) : this.value(value));
    return this.#once(operand(left), (a) =>
      this.#once(operand(right), (b) => {
        const [isTrue, isFalse] = compare(comparison, a, b);
        return { isTrue, isFalse, truth: `(${isTrue}?1:${isFalse}?0:NaN)` }[mode];
      }),
    );
  }

  #logic({ connective, conditions }: Node<'logic'>, mode: Mode): string {
    if (mode !== 'truth' && this.manner !== 'eager' && (connective === 'and' || connective === 'or')) {
      const needsAll = (connective === 'and') === (mode === 'isTrue');
      return `(${conditions.map((part) => this.condition(part, mode)).join(needsAll ? '&&' : '||')})`;
    }
    const join = this.module.refer(CONNECTIVES[connective]);
    return this.withTemporary((total) => {
      const [first, ...rest] = conditions.map((part) => this.condition(part, 'truth'));
      const steps = rest.map((part) => `${total}=${join}(${total},${part})`);
      return `(${total}=${first},${steps},${total}${{ isTrue: '===1', isFalse: '===0', truth: '' }[mode]})`;
    });
  }
}
