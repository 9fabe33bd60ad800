import type { Place } from '../files/findings.js';
import type { Random } from '../random/random.js';

export type Operator = '+' | '-' | '*' | '/';
export type Comparison = '=' | '!=' | '<' | '>' | '<=' | '>=';
export type Connective = 'and' | 'or' | 'xor' | 'eqv';

/** A number or `?`. Neighbours, ports and variables are given by their index in the space's lists. */
export type Value =
  | { kind: 'number'; value: number }
  | { kind: 'neighbor'; neighbor: number; port: number }
  | { kind: 'variable'; variable: number }
  | { kind: 'time' }
  | { kind: 'cellpos'; axis: Value }
  | { kind: 'count'; value: Value; port: number }
  /** Without a port, the one whose input is being handled. */
  | { kind: 'input'; port?: string }
  | { kind: 'send'; port: string; value: Value }
  /** Left to right. A list rather than a tree, so that a long sum is not a deep one. */
  | { kind: 'arithmetic'; first: Value; rest: { operator: Operator; value: Value }[] }
  | { kind: 'call'; apply: (...values: number[]) => number; values: Value[] }
  | { kind: 'random'; apply: RandomFunction; values: Value[] }
  | { kind: 'choice'; condition: Condition; values: Value[] }
  | { kind: 'tuple'; values: Value[] }
  | { kind: 'element'; tuple: Value; index: number }
  /** A name that the space does not declare. As in CD++, it ends the run only if it is evaluated. */
  | { kind: 'fault'; message: string };

export type RandomFunction = (random: Random, ...values: number[]) => number;

/** True, false or `?`. */
export type Condition =
  | { kind: 'truth'; value: boolean }
  | { kind: 'compare'; comparison: Comparison; left: Value; right: Value }
  | { kind: 'predicate'; apply: (value: number) => boolean; value: Value }
  | { kind: 'not'; condition: Condition }
  | { kind: 'logic'; connective: Connective; conditions: Condition[] };

/** Without a target, the value is computed for its effect alone. */
export interface Assignment {
  target?: number;
  value: Value;
}

export interface Rule {
  place: Place;
  /** To ports. */
  results: Assignment[];
  /** To state variables. */
  assignments: Assignment[];
  delay: Value;
  condition: Condition;
  /** It calls `send`, so no part of it may be skipped. */
  sends: boolean;
  usesRandom: boolean;
  randomCondition: boolean;
  usesInput: boolean;
  usesTuples: boolean;
}
