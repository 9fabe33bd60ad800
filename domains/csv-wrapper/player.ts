import type { Row } from '../../schemas/tables/rows.js';
import type { Time } from '../../schemas/time.js';
import type { Engine, PortValue, Rollback } from '../kit/engine.js';
import { fromBytes, toBytes } from '../kit/saved-bytes.js';
import type { Table } from './table.js';
import { type TimeFormat, Timeline } from './timeline.js';
import { valueIn } from './values.js';

const FORMAT = 'csv 1';

/** A row that sends something, or the end of the table. A snapshot keeps one, and so those that were read after it. */
interface Entry {
  /** How many came before it. */
  number: number;
  time: Time | null;
  values: readonly PortValue[];
  next?: Entry | Error;
}

/** Sends each row of a table that has been checked. It holds only the next one. */
export class Player implements Engine {
  /** It has no input, so nothing can bring a row forward. */
  readonly lookahead = 10n ** 30n;
  readonly onlyReads = true;
  private readonly rows: Generator<Row, void>;
  private readonly timeline: Timeline;
  private entry: Entry = { number: -1, time: null, values: [] };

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
    return this.entry.time;
  }

  quietUntil(): Time | null {
    return this.entry.time;
  }

  output(): readonly PortValue[] {
    return this.entry.values;
  }

  transition(): void {
    const { entry } = this;
    try {
      entry.next ??= this.readRow(entry.number + 1);
    } catch (error) {
      entry.next = this.placed(error);
    }
    if (entry.next instanceof Error) throw entry.next;
    this.entry = entry.next;
  }

  save(): Uint8Array {
    return toBytes(FORMAT, this.entry.number);
  }

  /** A time may depend on the rows before it, so they are read again. */
  restore(state: Uint8Array): void {
    const number = fromBytes<number>(FORMAT, state);
    while (this.entry.number < number && this.entry.time !== null) this.transition();
    if (this.entry.number !== number) throw new Error('the table does not have the row at which it was saved.');
  }

  snapshot(): Rollback {
    const { entry } = this;
    return () => {
      this.entry = entry;
    };
  }

  reseed(): void {}

  stop(): void {
    this.rows.return();
  }

  abort(): void {
    this.rows.return();
  }

  private readRow(number: number): Entry {
    const values: PortValue[] = [];
    for (;;) {
      const { value: row } = this.rows.next();
      if (!row) return { number, time: null, values };
      const time = this.timeline.next(this.table.time.cellOf(row));
      if (time < 0n) continue;
      for (const { index, port } of this.table.ports) {
        const value = valueIn(row.cells[index], this.format.mark);
        if (value !== undefined) values.push({ port, value });
      }
      if (values.length > 0) return { number, time, values };
    }
  }
}
