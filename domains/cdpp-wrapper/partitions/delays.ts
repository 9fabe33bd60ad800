// How soon a space's cells can answer what they hear, as far as their rules show.
import { MILLISECOND, type Time } from '../../../schemas/time.js';
import type { SpaceDefinition } from '../cells/space-definition.js';
import { NO_CELL, type Port, type SpaceComponent } from '../model/definition.js';
import type { Operator, Rule, Value } from '../rules/tree.js';

/** Milliseconds that stand for a delay without end. */
const LONGEST = 1e12;

const OPERATORS: Record<Operator, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

/** NaN unless the value is the same finite number whenever it is evaluated. */
function constant(value: Value): number {
  if (value.kind === 'number') return value.value;
  if (value.kind !== 'arithmetic') return Number.NaN;
  return value.rest.reduce((total, { operator, value: operand }) => {
    const result = OPERATORS[operator](total, constant(operand));
    return Number.isFinite(result) ? result : Number.NaN;
  }, constant(value.first));
}

/** A delay is never negative, so 0 will do for one that is not understood. */
const least = (delay: Value): number =>
  delay.kind === 'choice' ? Math.min(...delay.values.map(least)) : Math.max(Math.floor(constant(delay)) || 0, 0);

/** Whether some part of a rule's tree depends on more than the neighbourhood. */
function isUnsteady(node: unknown): boolean {
  if (typeof node !== 'object' || node === null) return false;
  const { kind = '' } = node as { kind?: string };
  return ['random', 'time', 'variable', 'input', 'send'].includes(kind) || Object.values(node).some(isUnsteady);
}

/** Whether a rule gives each port that it sets the value that the cell shows there already. */
const keeps = ({ results }: Rule, { neighbors }: SpaceDefinition): boolean =>
  results.every(
    ({ target, value }) =>
      target === undefined ||
      (value.kind === 'neighbor' && value.port === target && neighbors[value.neighbor].every((step) => step === 0)),
  );

export interface LeastDelay {
  /** The least time from a cell's hearing something to an output that matters. */
  delay: Time;
  /** An output that repeats what its cell showed has no effect, and does not count as one that matters. */
  ignoresRepeats: boolean;
}

/**
 * The usual last rule, `{ (0,0) } 0 { t }`, would make every delay 0. Under transport delay it never gives an output.
 * Under inertial delay it can call off a change, and the cell then repeats its value at once. That only makes the
 * neighbours evaluate their rules again, to the same result if those depend on the neighbourhood alone.
 */
export function leastDelayOf({ space, inputs, outputs }: SpaceComponent): LeastDelay {
  const hasCellAmong = (ports: Map<string, Port>): boolean => [...ports.values()].some(({ cell }) => cell !== NO_CELL);
  const forInput = new Set([space.defaultInputBehavior, ...space.inputBehaviors.values()]);
  const hasInputs = hasCellAmong(inputs);
  const rules = space.behaviors.flatMap(({ rules }, index) => (hasInputs || !forInput.has(index) ? rules : []));
  // With a second port, a rule that keeps one value could bring out a change of the other early.
  const isSimple = space.inertial && space.ports.length === 1 && !hasInputs && !hasCellAmong(outputs);
  const ignoresRepeats = isSimple && !rules.some(isUnsteady);
  const delay = rules.reduce((shortest, rule) => {
    if (rule.sends) return 0;
    const isSilent = (!space.inertial || ignoresRepeats) && keeps(rule, space);
    return isSilent ? shortest : Math.min(shortest, least(rule.delay));
  }, LONGEST);
  return { delay: BigInt(delay) * MILLISECOND, ignoresRepeats };
}
