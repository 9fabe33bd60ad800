import { numberIn } from '../../schemas/csv.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';

export const MAX_RUNS = 1_000_000;

/** One `<Param>` of one domain, with the value that the configuration gives it. */
export interface Parameter {
  /** `domain.name` */
  label: string;
  domain: string;
  name: string;
  value: string;
}

/** Values by the labels of their parameters. */
export type ParameterSet = Record<string, string>;

export const parametersOf = (domains: readonly DomainSpec[]): Parameter[] =>
  domains.flatMap(({ uri, params }) =>
    Object.entries(params).map(([name, value]) => ({ label: `${uri}.${name}`, domain: uri, name, value })),
  );

/** Finds a parameter by `domain.name`, or by its name alone if one domain has it. Otherwise says what is wrong. */
export function findParameter(text: string, parameters: readonly Parameter[]): Parameter | string {
  const readings = [
    parameters.filter(({ label }) => label === text),
    parameters.filter(({ name }) => name === text),
    parameters.filter(({ label, name }) => [label, name].some((one) => one.toLowerCase() === text.toLowerCase())),
  ];
  const named = readings.find((found) => found.length > 0) ?? [];
  if (named.length === 1) return named[0];
  if (named.length > 1) {
    return `several domains have the parameter ${quote(text)}. Write ${named.map(({ label }) => quote(label)).join(' or ')}.`;
  }
  const names = parameters.flatMap(({ label, name }) => (text.includes('.') ? [label] : [name]));
  return `no domain has the parameter ${quote(text)}; it needs a <Param> in the configuration. ${suggest(text, names)}`;
}

/** Every combination of the rows and of sweeps such as `server.rate=1,2,4`. The last sweep varies fastest. */
export function gridOf(
  sweeps: readonly string[],
  rows: readonly ParameterSet[],
  parameters: readonly Parameter[],
): ParameterSet[] {
  const problems: Problem[] = [];
  const taken = new Set(Object.keys(rows[0] ?? {}));
  let sets = [...rows];
  for (const sweep of sweeps) {
    const refuse = (message: string): unknown => problems.push({ message: `--sweep ${quote(sweep)}: ${message}` });
    const [, name, list] = /^([^=]+)=(.*)$/s.exec(sweep) ?? [];
    const parameter = name ? findParameter(name.trim(), parameters) : 'write it as domain.parameter=1,2,4.';
    const values = list?.split(',').map((value) => value.trim()) ?? [];
    if (typeof parameter === 'string') refuse(parameter);
    else if (taken.has(parameter.label)) refuse(`${quote(parameter.label)} is varied already.`);
    else if (values.includes('') || new Set(values).size < values.length) refuse('a value is empty or repeated.');
    else if (sets.length * values.length > MAX_RUNS) refuse(`a batch may have at most ${MAX_RUNS} runs.`);
    else {
      taken.add(parameter.label);
      sets = sets.flatMap((set) => values.map((value) => ({ ...set, [parameter.label]: value })));
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return sets;
}

/** The same for equal sets, whatever the order of their parameters. */
export const keyOf = (set: ParameterSet): string =>
  JSON.stringify(Object.entries(set).sort(([a], [b]) => (a < b ? -1 : 1)));

/** A float holds this many digits for certain. Longer numbers may differ, and still be the same float. */
const EXACT_DIGITS = 15;

/** The set with one spelling for each number, so that `3E-01` and `0.30` are `0.3`. Text parameters stay as they are. */
export function normalised(set: ParameterSet, parameters: readonly Parameter[]): ParameterSet {
  const normal = { ...set };
  for (const { label, value } of parameters) {
    const number = label in set && numberIn(value) !== undefined ? numberIn(set[label]) : undefined;
    if (number === undefined) continue;
    const digits = set[label].replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
    if (digits.length <= EXACT_DIGITS) normal[label] = String(number);
  }
  return normal;
}

export function withParameters(domains: readonly DomainSpec[], set: ParameterSet): DomainSpec[] {
  return domains.map((spec) => {
    const params = parametersOf([spec]).map(({ label, name, value }) => [name, set[label] ?? value]);
    return { ...spec, params: Object.fromEntries(params) };
  });
}
