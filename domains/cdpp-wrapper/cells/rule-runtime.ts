import { quote } from '../../../schemas/problems.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import type { Place } from '../files/findings.js';
import { portKey, type SpaceComponent } from '../model/definition.js';
import type { RuleRuntime } from '../rules/compile.js';
import type { Message } from '../simulation/simulator.js';
import { numberText } from '../values.js';
import type { CellStreams } from './cell-streams.js';
import type { Grid } from './grid.js';
import { CANCELLED, NONE, type OutputQueue } from './output-queue.js';
import type { Behavior } from './space-definition.js';

/** The state that a space shares with its compiled rules, beside the typed arrays. */
export interface CellState {
  grid: Grid;
  outputQueue: OutputQueue;
  now: Time;
  /** The queue entry of each inertial cell's timer. */
  timers: Int32Array;
  /** The last value on each input port, by `portKey`, and the value being handled. */
  inputs: Map<string, number>;
  currentInput: number;
  /** What `send` has sent in this round. */
  sent: Message[];
  streams: CellStreams;
  /** The behaviours of which it has been said that no rule was true. */
  warned: Set<Behavior>;
}

export interface RuleRuntimeOptions {
  seed: number;
  tolerance?: number;
  warn(message: string): void;
}

const MOST_NEIGHBORS_SHOWN = 50;

const where = ({ file, line }: Place): string => `${file}:${line}`;

function initialVariables({ space }: SpaceComponent, grid: Grid): Float64Array {
  const { length } = grid;
  const variables = new Float64Array(length * space.variables.length);
  for (const [at, value] of space.initialVariables.entries()) variables.fill(value, at * length, (at + 1) * length);
  for (const [cell, values] of space.cellVariables) {
    const index = grid.indexOf(cell);
    for (const [at, value] of values.entries()) variables[index + at * length] = value;
  }
  return variables;
}

/** Everything that the rules of a space can read and do. */
export function createRuleRuntime(
  component: SpaceComponent,
  state: CellState,
  options: RuleRuntimeOptions,
): RuleRuntime {
  const { space } = component;
  const { tuples, ports } = space;
  const { grid, outputQueue, timers, streams, warned } = state;
  const variables = initialVariables(component, grid);
  const result = new Float64Array(1);
  const nameOf = (index: number): string => `cell ${space.name}${space.shape.text(grid.cellOf(index))}`;

  function fail(index: number, message: string): never {
    throw new Error(`${nameOf(index)}: ${message}`);
  }

  function environment(index: number): string {
    const shown = space.neighbors.slice(0, MOST_NEIGHBORS_SHOWN).flatMap((position, neighbor) => {
      const offset = grid.offsets[neighbor];
      return ports.map((name, port) => {
        const value = offset === undefined ? Number.NaN : grid.values[index + offset + port * grid.length];
        return `(${position})${port > 0 ? `~${name}` : ''}=${tuples.text(value)}`;
      });
    });
    if (space.neighbors.length > MOST_NEIGHBORS_SHOWN) shown.push('...');
    const own = space.variables.map((name, at) => `$${name}=${tuples.text(variables[index + at * grid.length])}`);
    return [...shown, ...own].join(' ');
  }

  return {
    EPSILON: options.tolerance ?? 1e-8,
    values: grid.values,
    latest: space.inertial ? grid.values.slice() : grid.values,
    variables,
    zones: space.zones && grid.spread(space.zones, new Uint16Array(grid.length)),
    clock: new Float64Array(1),
    result,
    // A delay of `inf` never ends.
    queue(slot, delay) {
      if (delay === Number.MAX_VALUE) return;
      const entry = outputQueue.add(slot, delay);
      outputQueue.values[entry] = result[0];
    },
    restart(index, delay) {
      if (timers[index] !== NONE) outputQueue.slots[timers[index]] = CANCELLED;
      timers[index] = delay === Number.MAX_VALUE ? NONE : outputQueue.add(index, delay);
    },
    input: (index, port) =>
      port === undefined ? state.currentInput : (state.inputs.get(portKey(port, grid.cellOf(index))) ?? Number.NaN),
    send(index, name, value) {
      const port = component.outputs.get(portKey(name, grid.cellOf(index)));
      if (!port) fail(index, `it sends on the port ${quote(name)}, which no link leaves from.`);
      state.sent.push({ port, value: tuples.text(value) });
      return 0;
    },
    streamOf: (index) => streams.of(index),
    coordinate(index, axis) {
      if (Number.isNaN(axis)) return axis;
      if (!(axis > -1 && axis < grid.strides.length)) fail(index, `cellpos(${axis}) is not one of its coordinates.`);
      return grid.coordinate(index, Math.trunc(axis));
    },
    pack: (items) => tuples.pack(items),
    element(index, value, position) {
      const tuple = tuples.unpack(value);
      if (Number.isNaN(value)) return value;
      return (
        (typeof tuple === 'number' ? undefined : tuple[position]) ??
        fail(index, `${tuples.text(value)} has no element ${position}.`)
      );
    },
    head(value) {
      const tuple = tuples.unpack(value);
      return typeof tuple === 'number' ? tuple : tuple[0];
    },
    scalar(index, value) {
      const number = tuples.unpack(value);
      return typeof number === 'number'
        ? number
        : fail(index, `a number is needed, not the tuple ${tuples.text(value)}.`);
    },
    badDelay: (index, rule, delay) =>
      fail(index, `the rule at ${where(rule.place)} gives the delay ${numberText(delay)}, with ${environment(index)}`),
    noRule(index, behavior, isExcused) {
      if (isExcused && warned.has(behavior)) return;
      const rules = `[${behavior.name}] (${where(behavior.place)})`;
      const message = `no rule is true in ${rules} at ${formatTime(state.now)}, with ${environment(index)}.`;
      if (!isExcused) fail(index, `${message} A last rule with the condition { t } covers every other case.`);
      warned.add(behavior);
      options.warn(`${nameOf(index)}: ${message} A condition was "?" or random, so such cells stay as they are.`);
    },
    fail,
  };
}
