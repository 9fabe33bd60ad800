import type { Time } from '../../../schemas/time.js';
import { CellSpace, type CellWatcher } from '../cells/cell-space.js';
import type { RuleRuntimeOptions } from '../cells/rule-runtime.js';
import { NO_CELL, type SpaceComponent } from '../model/definition.js';
import type { CellHistory } from '../output/cell-history.js';
import { hopsTo } from './borders.js';
import { leastDelayOf } from './delays.js';
import { readValue, type TracedCellOutput, writeValue } from './trace.js';
import type { Wiring } from './wiring.js';

export interface SpaceShareOptions extends RuleRuntimeOptions {
  /** Takes an output that another partition sees. */
  send(receiver: number, output: TracedCellOutput): void;
  /** Takes every output but the initial values. */
  trace?(output: TracedCellOutput): void;
  history?: CellHistory;
}

/** One partition's cells of a space. Its exits are the cells that links leave from, or that other partitions see. */
export class SpaceShare {
  readonly cells: CellSpace;
  /** The least time from input to an output of an exit, or `null` if it has no exits. */
  readonly lookahead: Time | null;
  readonly #hasLinks: boolean;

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

    const shown = new Map<number, number>();
    const watchExit: CellWatcher = (_, cell, port, value) => {
      if (ignoresRepeats) {
        if (Object.is(value, shown.get(cell) ?? space.initialValues[cell])) return;
        shown.set(cell, value);
      }
      for (const receiver of watchers.get(cell) ?? []) send(receiver, [cell, port, writeValue(value, space.tuples)]);
    };
    this.cells = new CellSpace(component, {
      ...options,
      watch: trace && ((_, cell, port, value) => trace([cell, port, writeValue(value, space.tuples)])),
      share: { owns, exits, hops: hopsTo(space, exits, owns), watchExit },
    });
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
