import { quote } from '../../../schemas/problems.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import { NO_CELL, type Port, portKey, type SpaceComponent } from '../model/definition.js';
import type { HistoryWriter } from '../output/cell-history.js';
import { type CompiledRules, compile, type RuleRuntime } from '../rules/compile.js';
import {
  type Message,
  restoreMessage,
  type SavedMessage,
  type Simulator,
  type Stateful,
  saveMessage,
} from '../simulation/simulator.js';
import { parseNumber } from '../values.js';
import { CellStreams, type CellStreamsState } from './cell-streams.js';
import { Grid } from './grid.js';
import { CANCELLED, NONE, OutputQueue, type QueueState } from './output-queue.js';
import { type CellState, createRuleRuntime, type RuleRuntimeOptions } from './rule-runtime.js';
import { outputPortName } from './space-definition.js';

/** Sees each value that a cell shows its neighbours. `port` is an index into the space's ports. */
export type CellWatcher = (time: Time, cell: number, port: number, value: number) => void;

export interface SpaceOptions extends RuleRuntimeOptions {
  /** Sees a round's outputs in the order of their cells, which is the same however the space is split. */
  watch?: CellWatcher;
  history?: HistoryWriter;
  /** Only some cells are simulated, and no watcher sees initial values. The others' outputs come in by `mirror`. */
  share?: {
    owns(cell: number): boolean;
    exits: readonly number[];
    /** For each cell, how many hops it is from an exit at least. */
    hops: Uint16Array;
    watchExit: CellWatcher;
  };
}

export interface SpaceState {
  /** In the order of `CellSpace.#arrays`. */
  arrays: (Float64Array | Int32Array)[];
  queue: QueueState;
  streams: CellStreamsState;
  now: Time;
  inputs: Map<string, number>;
  sent: SavedMessage[];
  /** Indexes into the space's behaviours. */
  warned: number[];
  started: boolean;
  warnedOfInputs: boolean;
}

const isSet = (bits: Int32Array | undefined, index: number): boolean =>
  bits !== undefined && (bits[index >> 5] & (1 << index)) !== 0;

/**
 * Runs a Cell-DEVS space. Rules read only values that have been output, and change only their own cell, so no result
 * depends on the order in which cells are evaluated.
 */
export class CellSpace implements Simulator, Stateful<SpaceState> {
  readonly #state: CellState;
  readonly #runtime: RuleRuntime;
  readonly #program: CompiledRules;
  /** The ports of the slots that links leave from. */
  readonly #linked = new Map<number, Port>();
  /** A bit for each index whose outputs concern more than its neighbours, if there are any. */
  readonly #observed?: Int32Array;
  /** `share.hops`, by index. */
  readonly #hops?: Uint16Array;
  /** `history.samples`, by index. */
  readonly #samples?: Int32Array;
  /** This round's outputs, until the watcher has seen them. */
  readonly #watched: { cell: number; port: number; value: number }[] = [];
  #started = false;
  #warnedOfInputs = false;

  constructor(
    private readonly component: SpaceComponent,
    private readonly options: SpaceOptions,
  ) {
    const { space } = component;
    const grid = new Grid(space, space.ports.length, space.initialValues, options.share?.owns);
    this.#hops = options.share && grid.spread(options.share.hops, new Uint16Array(grid.length));
    this.#samples = options.history && grid.spread(options.history.samples, new Int32Array(grid.length));
    const timers = new Int32Array(space.inertial ? grid.length : 0);
    this.#state = {
      grid,
      timers,
      outputQueue: new OutputQueue(),
      now: 0n,
      inputs: new Map(),
      currentInput: Number.NaN,
      sent: [],
      streams: new CellStreams(grid, options.seed, component.uniqueName),
      warned: new Set(),
    };
    this.#runtime = createRuleRuntime(component, this.#state, options);
    this.#program = compile(space, grid, this.#runtime);

    const names = space.ports.map((_, port) => outputPortName(space, port));
    for (const port of component.outputs.values()) {
      if (port.cell === NO_CELL || !names.includes(port.name)) continue;
      this.#linked.set(grid.indexOf(port.cell) + names.indexOf(port.name) * grid.length, port);
    }
    if (!options.watch && !options.share && this.#linked.size === 0) return;
    const observed = new Int32Array(grid.owned.length).fill(options.watch ? -1 : 0);
    const observe = (index: number): void => {
      observed[index >> 5] |= 1 << index;
    };
    for (const slot of this.#linked.keys()) observe(slot % grid.length);
    for (const cell of options.share?.exits ?? []) observe(grid.indexOf(cell));
    this.#observed = observed;
  }

  get hasStarted(): boolean {
    return this.#started;
  }

  initialize(): void {
    this.#state.grid.wakeAll();
  }

  nextTime(): Time | null {
    const { sent, now, outputQueue } = this.#state;
    return !this.#started || sent.length > 0 ? now : outputQueue.nextTime();
  }

  /** The earliest time at which a scheduled output could lead to one of an exit, if each hop takes `delay`. */
  earliestExit(delay: Time): Time | null {
    return this.#hops ? this.#state.outputQueue.earliestAfter(this.#hops, delay) : null;
  }

  output(time: Time): readonly Message[] {
    const state = this.#state;
    state.now = time;
    if (!this.#started && this.#observed) this.#reportInitialValues();
    this.#started = true;
    this.options.history?.advance(time);
    const due = state.outputQueue.takeDue(time);
    if (due && this.component.space.inertial) this.#fireTimers(due.first, due.last);
    else if (due) this.#deliverQueued(due.first, due.last);
    for (const { cell, port, value } of this.#watched.splice(0).sort((a, b) => a.cell - b.cell)) {
      this.options.watch?.(time, cell, port, value);
    }
    const { sent } = state;
    state.sent = [];
    return sent.sort((a, b) => a.port.cell - b.port.cell);
  }

  /** Takes the output that a cell simulated elsewhere gave in this round. Initial values are known already. */
  mirror(cell: number, port: number, value: number): void {
    const { grid } = this.#state;
    const { result } = this.#runtime;
    result[0] = value;
    grid.show(grid.indexOf(cell), port * grid.length, result, 0);
  }

  transition(time: Time, bag: readonly Message[]): void {
    const state = this.#state;
    state.now = time;
    state.outputQueue.startRound(time);
    this.#runtime.clock[0] = Number(time) / 1e6;
    for (let start = 0, end = 0; start < bag.length; start = end) {
      while (bag[end]?.port.cell === bag[start].port.cell) end++;
      this.#receive(bag.slice(start, end));
    }
    state.currentInput = Number.NaN;
    this.#program.sweep();
  }

  reseed(seed: number): void {
    this.#state.streams.reseed(seed);
  }

  getState(): SpaceState {
    const { outputQueue, streams, now, inputs, sent, warned } = this.#state;
    return {
      arrays: this.#arrays.map((array) => array.slice()),
      queue: outputQueue.getState(),
      streams: streams.getState(),
      now,
      inputs: new Map(inputs),
      sent: sent.map(saveMessage),
      warned: [...warned].map((behavior) => this.component.space.behaviors.indexOf(behavior)),
      started: this.#started,
      warnedOfInputs: this.#warnedOfInputs,
    };
  }

  setState(saved: SpaceState): void {
    const state = this.#state;
    const { outputs, space } = this.component;
    for (const [at, array] of this.#arrays.entries()) array.set(saved.arrays[at]);
    state.outputQueue.setState(saved.queue);
    state.streams.setState(saved.streams);
    state.now = saved.now;
    state.inputs = new Map(saved.inputs);
    state.sent = saved.sent.map((message) => restoreMessage(message, outputs));
    state.warned.clear();
    for (const behavior of saved.warned) state.warned.add(space.behaviors[behavior]);
    this.#watched.length = 0;
    this.#started = saved.started;
    this.#warnedOfInputs = saved.warnedOfInputs;
  }

  /** Those that change in a run. The compiled rules hold on to them. */
  get #arrays(): (Float64Array | Int32Array)[] {
    const { grid, timers } = this.#state;
    const { latest, variables } = this.#runtime;
    return [grid.values, grid.awake, grid.awakeWords, timers, variables, ...(latest === grid.values ? [] : [latest])];
  }

  #reportInitialValues(): void {
    const { grid } = this.#state;
    for (let index = 0; index < grid.length; index++) {
      if (!isSet(this.#observed, index) || !grid.owns(index)) continue;
      for (let plane = 0; plane < grid.values.length; plane += grid.length) this.#report(index, plane);
    }
  }

  #deliverQueued(first: number, last: number): void {
    const { grid, outputQueue } = this.#state;
    const { slots, values, next } = outputQueue;
    const { length } = grid;
    const samples = this.#samples;
    const observed = this.#observed;
    for (let entry = first; ; entry = next[entry]) {
      const slot = slots[entry];
      const index = slot < length ? slot : slot % length;
      grid.show(index, slot - index, values, entry);
      if (samples?.[index]) this.options.history?.see(samples[index], (slot - index) / length, values[entry]);
      if (isSet(observed, index)) this.#report(index, slot - index);
      if (entry === last) return;
    }
  }

  /** An inertial cell outputs all its ports. */
  #fireTimers(first: number, last: number): void {
    const { grid, outputQueue, timers } = this.#state;
    const { latest } = this.#runtime;
    const samples = this.#samples;
    for (let entry = first; ; entry = outputQueue.next[entry]) {
      const index = outputQueue.slots[entry];
      for (let plane = 0; index !== CANCELLED && plane < latest.length; plane += grid.length) {
        timers[index] = NONE;
        grid.show(index, plane, latest, index + plane);
        if (samples?.[index]) this.options.history?.see(samples[index], plane / grid.length, latest[index + plane]);
        if (isSet(this.#observed, index)) this.#report(index, plane);
      }
      if (entry === last) return;
    }
  }

  #report(index: number, plane: number): void {
    const { grid, now, sent } = this.#state;
    const value = grid.values[index + plane];
    const { watch, share } = this.options;
    const isExit = this.#hops?.[index] === 0;
    if (watch || isExit) {
      const cell = grid.cellOf(index);
      const port = plane / grid.length;
      if (!this.#started && !share) watch?.(now, cell, port, value);
      if (this.#started && watch) this.#watched.push({ cell, port, value });
      if (this.#started && isExit) share?.watchExit(now, cell, port, value);
    }
    const port = this.#linked.get(index + plane);
    if (port) sent.push({ port, value: this.component.space.tuples.text(value) });
  }

  /** Handles the inputs of one cell, in place of its usual rules. */
  #receive(messages: readonly Message[]): void {
    const state = this.#state;
    const { space } = this.component;
    const { cell, name } = messages[0].port;
    const index = state.grid.indexOf(cell);
    const values = messages.map(({ port, value: text }) => {
      const value = space.usesTuples ? space.tuples.parse(text) : parseNumber(text);
      if (value === undefined)
        this.#runtime.fail(index, `port ${quote(port.name)} needs a number, and got ${quote(text)}`);
      state.inputs.set(portKey(port.name, cell), value ?? Number.NaN);
      return value ?? Number.NaN;
    });
    if (messages.length > 1) this.#reportCollision(index, messages);

    const behavior = space.inputBehaviors.get(portKey(name, cell));
    // Of two values on one port, CD++ passes on the first, but its rules see the last.
    state.currentInput = values[behavior === undefined ? 0 : messages.findLastIndex(({ port }) => port.name === name)];
    state.grid.putToSleep(index);
    this.#program.behaviors[behavior ?? space.defaultInputBehavior](index);
  }

  #reportCollision(index: number, messages: readonly Message[]): void {
    const { space } = this.component;
    const ports = messages.slice(0, 10).map(({ port }) => quote(port.name));
    const collision = `${messages.length} inputs arrived in one round, on ${ports.join(', ')}`;
    if (space.inertial) this.#runtime.fail(index, `${collision}. A cell with inertial delay can take only one.`);
    if (this.#warnedOfInputs) return;
    this.#warnedOfInputs = true;
    const cell = `cell ${space.name}${space.shape.text(messages[0].port.cell)} at ${formatTime(this.#state.now)}`;
    this.options.warn(`${cell}: ${collision}. As in CD++, a cell handles only the first, here and from now on.`);
  }
}
