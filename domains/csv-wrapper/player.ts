import type { Row } from '../../schemas/tables/rows.js';
import type { Time } from '../../schemas/time.js';
import type { Engine, PortValue } from '../kit/engine.js';
import type { Table } from './table.js';
import { type TimeFormat, Timeline } from './timeline.js';
import { valueIn } from './values.js';

/** Sends each row of a table that has been checked. It holds only the next one. */
export class Player implements Engine {
  /** It has no input, so nothing can bring a row forward. */
  readonly lookahead = 10n ** 30n;
  private readonly rows: Generator<Row, void>;
  private readonly timeline: Timeline;
  private time: Time | null = null;
  private values: PortValue[] = [];

  constructor(
    private readonly table: Table,
    private readonly format: TimeFormat,
    /** Gives a failure to read the file its name. */
    private readonly placed: (error: unknown) => Error,
  ) {
    this.rows = table.rows(format.mark);
    this.timeline = new Timeline(format);
    this.transition();
  }

  nextTime(): Time | null {
    return this.time;
  }

  quietUntil(): Time | null {
    return this.time;
  }

  output(): readonly PortValue[] {
    return this.values;
  }

  transition(): void {
    try {
      this.readRow();
    } catch (error) {
      throw this.placed(error);
    }
  }

  stop(): void {
    this.rows.return();
  }

  abort(): void {
    this.rows.return();
  }

  /** Goes to the next row that sends something. */
  private readRow(): void {
    this.values = [];
    while (this.values.length === 0) {
      const { value: row } = this.rows.next();
      this.time = row ? this.timeline.next(this.table.time.cellOf(row)) : null;
      if (!row) return;
      if ((this.time as Time) < 0n) continue;
      for (const { index, port } of this.table.ports) {
        const value = valueIn(row.cells[index], this.format.mark);
        if (value !== undefined) this.values.push({ port, value });
      }
    }
  }
}
