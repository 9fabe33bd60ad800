// The second reading of a table: its times, in each way that they might be meant.
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { numberWith } from '../../schemas/tables/numbers.js';
import { HOUR, parseTime, SECOND, type Time } from '../../schemas/time.js';
import { specError } from '../kit/model-file.js';
import type { CellFindings } from './check-cells.js';
import { isCompact, needsOrder, StampReader } from './dates.js';
import type { TableSpec } from './spec.js';
import { MOST_PROBLEMS, survey } from './survey.js';
import type { Table } from './table.js';
import { isDateName, isTimeName, mayNameDatePart, timeUnitIn, unitNamed } from './time-names.js';
import { looksLikeTime, stampIn, TimeFault, type TimeFormat, Timeline } from './timeline.js';

/** A first row later than this, in 1989 as Unix counts, is hardly meant as a length of time. */
const UNIX_LIKE = 600_000_000n * SECOND;
/** The numbers that spreadsheets have for the days from 1982 to 2064, taken for seconds. */
const SHEET_DAYS = { from: 30_000n * SECOND, to: 60_000n * SECOND };

/** The latest hour to which clocks are put forward. */
const LATEST_SKIP = 4;

/** The rows so far, in one format. */
class Reading {
  readonly timeline: Timeline;
  readonly problems: Problem[] = [];
  first?: Time;
  last?: Time;
  /** The first row that comes an hour late, at a time when clocks might be put forward. */
  afterSkippedHour?: { cell: string; line: number };
  private step?: Time;
  /** For each other reading, the first row to which the two give different times. */
  readonly differences = new Map<Reading, { cell: string; line: number }>();

  constructor(readonly format: TimeFormat) {
    this.timeline = new Timeline(format);
  }

  get isGivenUp(): boolean {
    return this.problems.length >= MOST_PROBLEMS;
  }

  add(cell: string, line: number): void {
    try {
      const time = this.timeline.next(cell);
      const step = this.last === undefined ? undefined : time - this.last;
      if (this.step !== undefined && step === this.step + HOUR && this.mayFollowSkip(cell))
        this.afterSkippedHour ??= { cell, line };
      this.step = step;
      this.last = time;
      this.first ??= this.last;
    } catch (error) {
      if (!(error instanceof TimeFault)) throw error;
      this.problems.push({ line, message: error.message });
    }
  }

  /** Clocks are put forward early on a Sunday. */
  private mayFollowSkip(cell: string): boolean {
    const stamp = this.timeline.isLocal ? new StampReader(this.format).read(cell) : undefined;
    const date = new Date(1000 * (stamp?.seconds ?? Number.NaN));
    return date.getUTCDay() === 0 && date.getUTCHours() <= LATEST_SKIP;
  }
}

/** What a number in the time column counts. Nothing, if the column is one of dates. */
function unitOf(table: Table, firstCell: string, spec: TableSpec): Time | undefined {
  const { timeHeading, header } = table;
  if (/\b(mm?|min):(ss?|sec)\b/i.test(timeHeading) && !/h:/i.test(timeHeading) && /^\d+:\d\d$/.test(firstCell)) {
    const message = `${quote(firstCell)} would be read as hours and minutes. Write the times as h:mm:ss, or in seconds.`;
    throw new InputError([{ line: header.line, message }]);
  }
  if (spec.timeUnit !== undefined) return parseTime(spec.timeUnit);
  const written = timeUnitIn(timeHeading);
  if (isCompact(firstCell) && stampIn(firstCell) && (written === undefined || !unitNamed(written))) {
    // Ten digits may as well be Unix seconds.
    if (!/^\d{10}$/.test(firstCell) || /dat[eu]/i.test(timeHeading)) return undefined;
  }
  if (written === undefined) return isDateName(timeHeading) ? undefined : SECOND;
  const unit = unitNamed(written);
  if (unit !== undefined || (numberWith(firstCell, '.') ?? numberWith(firstCell, ',')) === undefined) return unit;
  const message = `${quote(written)} is no unit of time that we know. Say what the times count, as with TimeUnit="1h".`;
  throw new InputError([{ line: header.line, message }]);
}

/** The one reading that fits all rows. Several may, if they give the same times. */
function choose(readings: readonly Reading[]): Reading {
  const fitting = readings.filter(({ problems }) => problems.length === 0);
  if (fitting.length === 0) {
    const [closest] = readings.toSorted(
      (a, b) => a.problems.length - b.problems.length || Number(b.problems[0].line) - Number(a.problems[0].line),
    );
    throw new InputError(closest.problems);
  }
  const [chosen] = fitting;
  const difference = fitting.map((other) => chosen.differences.get(other)).find(Boolean);
  if (!difference) return chosen;
  const choices = fitting.map(({ format }) => `DateOrder="${format.order}"`).join(' or ');
  const message = `${quote(difference.cell)} is ambiguous, and no other row tells which number is the day. Add ${choices}.`;
  throw new InputError([{ line: difference.line, message }]);
}

/** Where dates were found without being named, and a column that is left as a port may be the time, or a part of it. */
function doubtsAboutDates({ header: { cells, sample }, ports, time }: Table): string[] {
  const named = time.indices.map((index) => cells[index]).join(',');
  const valuesAt = (index: number): string[] => sample.map((row) => row.cells[index] ?? '');
  const rises = (index: number): boolean => {
    const numbers = valuesAt(index).map((cell) => Number(numberWith(cell, '.') ?? numberWith(cell, ',')));
    return (
      numbers.toSorted((a, b) => a - b).every((one, row) => one === numbers[row]) && numbers[0] < Math.max(...numbers)
    );
  };
  const [first] = ports;
  if (first.index === cells.findIndex(Boolean) && rises(first.index))
    return [`the time is taken from ${quote(named)}. Set TimeColumn to it, or to ${quote(first.port)}.`];
  // A date with its clock time lacks nothing.
  if (time.indices.some((index) => valuesAt(index)[0].includes(':'))) return [];
  const part = ports.find(({ index }) => mayNameDatePart(cells[index]) && looksLikeTime(valuesAt(index)[0]));
  if (!part) return [];
  return [
    `the time is taken from ${quote(named)}, and ${quote(part.port)} is sent as a value. Set TimeColumn to all of the time's columns.`,
  ];
}

/** Where the times are sound, but may not be what was meant. */
function doubtsAbout(table: Table, { timeline, first = 0n }: Reading, firstCell: string, spec: TableSpec): string[] {
  const doubts: string[] = [];
  const { cells, timeIndex } = table.header;
  const rival = table.ports.find(({ port }) => port.length > 1 && isTimeName(port));
  if (rival && spec.timeColumn === undefined && !isTimeName(cells[timeIndex]) && timeline.kind === 'a length of time') {
    const advice = `Set TimeColumn to it, or to ${quote(rival.port)}.`;
    doubts.push(`the time is taken from the first column, ${quote(cells[timeIndex])}. ${advice}`);
  }
  if (spec.timeColumn === undefined && timeline.kind === 'a date') doubts.push(...doubtsAboutDates(table));
  const hasUnit = (spec.timeUnit ?? timeUnitIn(table.timeHeading)) !== undefined;
  const isNumber = timeline.kind === 'a length of time' && /^[^:a-z]+$/i.test(firstCell);
  if (isNumber && !hasUnit && !isTimeName(cells[timeIndex]) && doubts.length === 0) {
    doubts.push(
      `the numbers of ${quote(cells[timeIndex])} are taken for seconds. Say what they count, as with TimeUnit="1s".`,
    );
  }
  if (spec.start !== undefined) return doubts;
  if (!hasUnit && !firstCell.includes(':') && first >= SHEET_DAYS.from && first < SHEET_DAYS.to) {
    const advice = `If it is a spreadsheet's date, add TimeUnit="1d" and Start. If not, add TimeUnit="1s".`;
    doubts.push(`${quote(firstCell)} is taken for seconds. ${advice}`);
  }
  if (first > UNIX_LIKE)
    doubts.push(`the first row comes after many years. To begin with it, add Start=${quote(firstCell)}.`);
  if (timeline.kind === 'a clock time' && stampIn(firstCell)?.seconds) {
    doubts.push(
      `the first row, ${quote(firstCell)}, is time 0. Say so with Start, or count from midnight with Start="00:00".`,
    );
  }
  return doubts;
}

/** Throws an `InputError` with the first mistakes. */
export async function checkTimes(
  table: Table,
  { mark, orders }: CellFindings,
  spec: TableSpec,
): Promise<{ format: TimeFormat; warnings: Problem[] }> {
  const { start, timeZone, dateOrder, year, repeatedTimes = table.numbersRepeats } = spec;
  if (start !== undefined && needsOrder(start) && !dateOrder) {
    throw specError(spec, `write Start=${quote(start)} with the year first, as in 2026-12-31, or add DateOrder.`);
  }
  const [firstRow] = table.rows();
  const firstCell = table.time.cellOf(firstRow);
  const unit = unitOf(table, firstCell, spec);
  const readings = (orders && !dateOrder ? orders : [dateOrder]).map(
    (order) => new Reading({ mark, unit, order, year, start, timeZone, repeatedTimes }),
  );
  let open = readings;
  await survey(table, (row) => {
    const cell = table.time.cellOf(row);
    for (const reading of open) reading.add(cell, row.line);
    if (open.length === 1) return !open[0].isGivenUp;
    for (const one of open) {
      for (const other of open) {
        if (one.last !== other.last && !one.differences.has(other))
          one.differences.set(other, { cell, line: row.line });
      }
      if (one.isGivenUp) open = open.filter((reading) => reading !== one);
    }
    return open.length > 0;
  });
  const chosen = choose(readings);
  if ((chosen.last ?? 0n) < 0n)
    throw specError(spec, `Start=${quote(start ?? '')} is after the last row. Choose an earlier one.`);
  const warnings = doubtsAbout(table, chosen, firstCell, spec).map((message) => ({
    line: firstRow.line,
    message,
    warning: true,
  }));
  if (chosen.afterSkippedHour) {
    const { cell, line } = chosen.afterSkippedHour;
    const advice =
      'If daylight saving begins here, name the place, as with TimeZone="Europe/Berlin". If not, add TimeZone="UTC".';
    warnings.push({ line, message: `an hour is missing before ${quote(cell)}. ${advice}`, warning: true });
  }
  return { format: chosen.format, warnings };
}
