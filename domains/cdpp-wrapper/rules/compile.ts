// Turns the rules of a space into JavaScript functions over its typed arrays.
import type { Grid } from '../cells/grid.js';
import type { Behavior, SpaceDefinition } from '../cells/space-definition.js';
import type { Random } from '../random/random.js';
import { clamp } from '../values.js';
import { ExpressionCode, equal, Module } from './expression-code.js';
import type { Rule } from './tree.js';

/** What compiled rules work on. `index` is a cell's place in the grid, and a slot is `index + port * grid.length`. */
export interface RuleRuntime {
  EPSILON: number;
  /** The last output in each slot. */
  values: Float64Array;
  /** What a result is compared with: `values` under transport delay, the last computed ones under inertial delay. */
  latest: Float64Array;
  variables: Float64Array;
  /** The behaviour of each index, if there is more than one. */
  zones: Uint16Array | undefined;
  /** The time in milliseconds. */
  clock: Float64Array;
  /** Carries a result to `queue`. As an argument, it would be allocated. */
  result: Float64Array;
  /** Transport delay: outputs `result[0]` in this slot after a delay. */
  queue(slot: number, delay: number): void;
  /** Inertial delay: restarts the cell's timer. */
  restart(index: number, delay: number): void;
  input(index: number, port: string | undefined): number;
  send(index: number, port: string, value: number): number;
  streamOf(index: number): Random;
  coordinate(index: number, axis: number): number;
  pack(items: number[]): number;
  element(index: number, tuple: number, position: number): number;
  /** A number itself, or the first element of a tuple. */
  head(value: number): number;
  /** Refuses a tuple. */
  scalar(index: number, value: number): number;
  badDelay(index: number, rule: Rule, delay: number): never;
  noRule(index: number, behavior: Behavior, isExcused: boolean): void;
  fail(index: number, message: string): never;
}

export interface CompiledRules {
  /** Evaluates every cell that is awake and owned, and puts all to sleep. */
  sweep(): void;
  /** One for each behaviour of the space. */
  behaviors: ((index: number) => void)[];
}

/** V8 does not optimise a very long function, so a long section becomes a chain of them. */
const CHARACTERS_PER_FUNCTION = 12_000;

function ruleCode(rule: Rule, code: ExpressionCode, module: Module, inertial: boolean): string {
  const { length } = module.grid;
  code.manner = rule.sends ? 'eager' : 'lazy';
  const lines = [
    `if(${code.condition(rule.condition)}){`,
    `let delay=${code.number(rule.delay)},changed=false,x=0;`,
    `if(!(delay>=0))badDelay(i,${module.refer(rule)},delay);`,
    'delay=floor(delay);',
  ];
  for (const { target, value } of rule.assignments) {
    lines.push(`${target === undefined ? '' : `variables[i+${target * length}]=`}${code.value(value)};`);
  }
  for (const { target, value } of rule.results) {
    lines.push(`x=${code.value(value)};`);
    if (target === undefined) continue;
    const slot = `i+${target * length}`;
    const change = inertial ? `latest[${slot}]=x;changed=true;` : `result[0]=x;queue(${slot},delay);`;
    lines.push(`if(!${equal('x', `latest[${slot}]`)}){${change}}`);
  }
  lines.push(inertial ? 'if(changed)restart(i,delay);' : '', 'return;}\n');
  return lines.join('');
}

/** Code that tells, once no rule has proved true, whether CD++ would let that pass. */
function excuseCode(rules: readonly Rule[], module: Module): string {
  if (rules.some((rule) => rule.randomCondition)) return 'true';
  const code = new ExpressionCode(module);
  code.manner = 'silent';
  const tests = rules.map((rule) => `if(${code.condition(rule.condition, 'truth')}!==0)return true;`).join('');
  return `${module.define('i', `${code.locals}${tests}return false;`)}(i)`;
}

function defineBehavior(behavior: Behavior, module: Module, inertial: boolean): string {
  const always = behavior.rules.findIndex(({ condition }) => condition.kind === 'truth' && condition.value);
  const rules = always < 0 ? behavior.rules : behavior.rules.slice(0, always + 1);
  const parts = [{ code: new ExpressionCode(module), body: '' }];
  for (const rule of rules) {
    if (parts[0].body.length > CHARACTERS_PER_FUNCTION) parts.unshift({ code: new ExpressionCode(module), body: '' });
    parts[0].body += ruleCode(rule, parts[0].code, module, inertial);
  }
  let name = '';
  const otherwise = always < 0 ? `noRule(i,${module.refer(behavior)},${excuseCode(rules, module)});` : '';
  for (const { code, body } of parts)
    name = module.define('i', code.locals + body + (name ? `${name}(i);` : otherwise));
  return name;
}

/** The loop is generated with the rules, so that V8 can inline them into it. */
function sweepCode({ awake, awakeWords, owned }: Grid, module: Module, evaluate: string): string {
  const [bits, words, own] = [awake, awakeWords, owned].map((array) => module.refer(array));
  return `
    for(let group=0;group<${awakeWords.length};group++){
      let words=${words}[group];
      if(words===0)continue;
      ${words}[group]=0;
      for(;words!==0;words&=words-1){
        const word=(group<<5)+31-clz32(words&-words);
        let cells=${bits}[word]&${own}[word];
        ${bits}[word]=0;
        for(;cells!==0;cells&=cells-1){
          const i=(word<<5)+31-clz32(cells&-cells);
          ${evaluate}
        }
      }
    }`;
}

export function compile(space: SpaceDefinition, grid: Grid, runtime: RuleRuntime): CompiledRules {
  const module = new Module(grid, space.usesTuples);
  const names = space.behaviors.map((behavior) => defineBehavior(behavior, module, space.inertial));
  const cases = names.map((name, zone) => `case ${zone}:${name}(i);break;`).join('');
  const sweep = module.define(
    '',
    sweepCode(grid, module, runtime.zones ? `switch(zones[i]){${cases}}` : `${names[0]}(i);`),
  );
  const source = [
    `'use strict';const {abs,floor,fround,clz32}=Math,{${Object.keys(runtime)}}=runtime;`,
    ...module.table.map((_, index) => `const k${index}=table[${index}];`),
    ...module.functions,
    `return {sweep:${sweep},behaviors:[${names}]};`,
  ];
  return new Function('runtime', 'table', 'clamp', source.join('\n'))(runtime, module.table, clamp);
}
