// Reading a whole table before the run, a row at a time.
import { setImmediate } from 'node:timers/promises';
import type { Row } from '../../schemas/tables/rows.js';
import type { Table } from './table.js';

/** A mistake in one row is mostly in many, so the search ends after these. */
export const MOST_PROBLEMS = 10;
const ROWS_AT_ONCE = 50_000;

/** Calls `visit` until it returns false. It pauses now and then, so that the process can still be stopped. */
export async function survey(table: Table, visit: (row: Row) => boolean): Promise<void> {
  let count = 0;
  for (const row of table.rows()) {
    if (!visit(row)) return;
    if (++count % ROWS_AT_ONCE === 0) await setImmediate();
  }
}
