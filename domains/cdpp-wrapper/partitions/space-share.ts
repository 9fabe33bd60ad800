import type { Time } from '../../../schemas/time.js';
import { CellSpace, type CellWatcher, type SpaceState } from '../cells/cell-space.js';
import type { RuleRuntimeOptions } from '../cells/rule-runtime.js';
import { NO_CELL, type SpaceComponent } from '../model/definition.js';
import type { HistoryWriter } from '../output/cell-history.js';
import { hopsTo } from './borders.js';
import { leastDelayOf } from './delays.js';
import { readValue, type TracedCellOutput, writeValue } from './trace.js';
import type { Wiring } from './wiring.js';

export interface SpaceShareOptions extends RuleRuntimeOptions {
  /** Takes an output that another partition sees. */
  send(receiver: number, output: TracedCellOutput): void;
  /** Takes every output but the initial values. */
  trace?(output: TracedCellOutput): void;
  history?: HistoryWriter;
}

export type ShareState = [cells: SpaceState, shown: Map<number, number>];

/** One partition's cells of a space. Its exits are the cells that links leave from, or that other partitions see. */
export class SpaceShare {
  readonly cells: CellSpace;
  /** The least time from input to an output of an exit, or `null` if it has no exits. */
  readonly lookahead: Time | null;
  readonly #hasLinks: boolean;
  /** The last value that each exit has sent, if repeats are left out. */
  #shown = new Map<number, number>();

  constructor(
    private readonly component: SpaceComponent,
    wiring: Wiring,
    part: number,
    { send, trace, ...options }: SpaceShareOptions,
  ) {
    const { space } = component;
    const owners = wiring.shares.owners.get(component) as Uint8Array;
    const watchers = wiring.watchers.get(component) ?? new Map<number, Set<number>>();
    const owns = (cell: number): boolean => cell !== NO_CELL && owners[cell] === part;
    const linked = [...component.outputs.values()].map(({ cell }) => cell).filter(owns);
    const exits = [...watchers.keys()].filter(owns).concat(linked);
    const { delay, ignoresRepeats } = leastDelayOf(component);
    this.lookahead = exits.length > 0 ? delay : null;
    this.#hasLinks = linked.length > 0;

    const watchExit: CellWatcher = (_, cell, port, value) => {
      if (ignoresRepeats) {
        if (Object.is(value, this.#shown.get(cell) ?? space.initialValues[cell])) return;
        this.#shown.set(cell, value);
      }
      for (const receiver of watchers.get(cell) ?? []) send(receiver, [cell, port, writeValue(value, space.tuples)]);
    };
    this.cells = new CellSpace(component, {
      ...options,
      watch: trace && ((_, cell, port, value) => trace([cell, port, writeValue(value, space.tuples)])),
      share: { owns, exits, hops: hopsTo(space, exits, owns), watchExit },
    });
  }

  getState(): ShareState {
    return [this.cells.getState(), new Map(this.#shown)];
  }

  setState([cells, shown]: ShareState): void {
    this.cells.setState(cells);
    this.#shown = new Map(shown);
  }

  mirror(outputs: readonly TracedCellOutput[]): void {
    const { tuples } = this.component.space;
    for (const [cell, port, value] of outputs) this.cells.mirror(cell, port, readValue(value, tuples));
  }

  /** The earliest time at which an exit could give an output, if no input came. */
  quietUntil(): Time | null {
    const { cells, lookahead } = this;
    if (lookahead === null) return null;
    // In the first round, linked cells give their initial values, and all evaluate their rules.
    if (!cells.hasStarted) return this.#hasLinks ? 0n : lookahead;
    return lookahead === 0n ? cells.nextTime() : cells.earliestExit(lookahead);
  }
}
