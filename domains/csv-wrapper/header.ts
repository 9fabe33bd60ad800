// Finds the separator and the header of a table, below whatever title it has.
import { InputError, quote } from '../../schemas/problems.js';
import { splitUnit } from '../../schemas/tables/cells.js';
import { BLANKS, declaredSeparator, FORMULA_ERROR, type Row, rowsIn, SEPARATORS } from '../../schemas/tables/rows.js';
import type { TextFile } from '../../schemas/tables/text-file.js';
import type { TableSpec } from './spec.js';
import { givesTimeUnit, isTimeName, unitNamed } from './time-names.js';
import { looksLikeTime, stampIn } from './timeline.js';

/** How many rows are searched for the header. */
const FIRST_ROWS = 200;

export interface Header extends Row {
  separator: string;
  /** The column that has the time, or its first part. */
  timeIndex: number;
  /** A row of units right below the names. */
  units?: Row;
  /** That of the names, or of the last row below them that is not data. */
  lastLine: number;
  /** The first rows of data. */
  sample: Row[];
}

const isComment = ({ cells }: Row): boolean =>
  cells[0][0] === '#' && !(FORMULA_ERROR.test(cells[0]) && cells.slice(1).some(Boolean));

/** For a row below the header. Where the time is not first, a whole row may begin with a value such as #5. */
export const isLeftOut = (row: Row, isTimeFirst: boolean, width: number): boolean =>
  isComment(row) && (isTimeFirst || row.cells.length < width || row.cells[0].startsWith('# '));

/** The column of a name, which may be given with or without its unit. */
export function indexOfName(cells: readonly string[], name: string): number {
  const exact = cells.indexOf(name);
  return exact >= 0 ? exact : cells.findIndex((cell) => splitUnit(cell).name.toLowerCase() === name.toLowerCase());
}

const widthOf = ({ cells }: Row): number => cells.findLastIndex(Boolean) + 1;

function firstRows(text: TextFile, separator: string, fromLine = 0): Row[] {
  const rows: Row[] = [];
  try {
    for (const { cells, line } of rowsIn(text, separator)) {
      if (line >= fromLine) rows.push({ line, cells: cells.map((cell) => cell.replace(/\s+/g, ' ').trim()) });
      if (rows.length === FIRST_ROWS) break;
    }
  } catch (error) {
    // It may come of the wrong separator. If not, the reading of the whole file meets it again.
    if (!(error instanceof InputError)) throw error;
  }
  return rows;
}

function timeIndexOf(cells: readonly string[], below: Row | undefined, { timeColumn, timeUnit }: TableSpec): number {
  if (timeColumn !== undefined) {
    const whole = indexOfName(cells, timeColumn);
    return whole >= 0 ? whole : indexOfName(cells, timeColumn.split(',')[0].trim());
  }
  const named = cells.findIndex(Boolean);
  const unnamed = below?.cells.slice(0, named).findIndex(Boolean) ?? -1;
  // pandas and R write a first column without a name, which holds either the time or the row's number.
  const isRowNumber = /^\d+$/.test(below?.cells[unnamed] ?? '') && isTimeName(cells[named] ?? '');
  const first = unnamed < 0 || isRowNumber ? named : unnamed;
  const holdsTime = (index: number): boolean => looksLikeTime(below?.cells[index] ?? '');
  const holdsDate = (index: number): boolean => stampIn(below?.cells[index] ?? '')?.hasDate === true;
  const heading = cells[first] ?? '';
  if (isTimeName(heading) || stampIn(below?.cells[first] ?? '')) return first;
  if (holdsTime(first) && (timeUnit !== undefined || givesTimeUnit(heading))) return first;
  // A column that says it is the time can be believed. Against a number, such as a station's, it must hold dates.
  const isBetter = holdsTime(first) ? holdsDate : holdsTime;
  const later = cells.findIndex((cell, index) => cell.length > 1 && isTimeName(cell) && isBetter(index));
  return later < 0 ? first : later;
}

function isUnitRow({ cells }: Row, timeIndex: number): boolean {
  const time = cells[timeIndex] ?? '';
  const isUnit =
    unitNamed(time) !== undefined || /^(|-|TS|UTC|\[.*\]|\(.*\)|[ymdhs]{2,4}([-/.: T]+[ymdhs]{2,4})+)$/i.test(time);
  return isUnit && !cells.some((cell) => cell !== '1' && looksLikeTime(cell));
}

/** R numbers its rows, and gives that column no cell in the header. */
function lacksRowNumber(names: readonly string[], first: Row | undefined): boolean {
  if (first?.cells.length !== names.length + 1 || !isTimeName(names[0] ?? '')) return false;
  return /^\d+$/.test(first.cells[0]) && stampIn(first.cells[1])?.hasDate === true;
}

/** The table as it would be if this row were its header. */
function headerAt(rows: readonly Row[], index: number, separator: string, spec: TableSpec): Header {
  const { timeColumn } = spec;
  const { line, cells: written } = rows[index];
  const isTimeFirst = timeColumn === undefined || timeIndexOf(written, undefined, spec) <= 0;
  // NumPy writes its header as a comment.
  const cells = written.with(0, written[0].replace(isTimeFirst ? /^#+ ?/ : /^#+ /, ''));
  if (separator === BLANKS && !cells[0]) cells.shift();
  const below = rows.slice(index + 1).filter((row) => !isLeftOut(row, isTimeFirst, widthOf(rows[index])));
  if (lacksRowNumber(cells, below[0])) cells.unshift('');
  const timeIndex = timeIndexOf(cells, below[0], spec);
  const units = below.length > 0 && isUnitRow(below[0], timeIndex) ? below.shift() : undefined;
  // Campbell's loggers call the time's unit TS, and add a row that says how each value was sampled.
  const sampling = units?.cells[timeIndex] === 'TS' && !below[0]?.cells[timeIndex] ? below.shift() : undefined;
  return { cells, line, separator, timeIndex, units, lastLine: (sampling ?? units)?.line ?? line, sample: below };
}

const hasTimeIn = ({ sample, timeIndex }: Header, row: number): boolean =>
  looksLikeTime(sample[row]?.cells[timeIndex] ?? '');

/** Whether the first row of data has a cell for each name, and no value beyond them. */
function fitsData(header: Header): boolean {
  const [first] = header.sample;
  return first !== undefined && first.cells.length >= widthOf(header) && widthOf(first) <= widthOf(header);
}

/** The rows that could be the header with this separator, each with how much speaks for it. */
function candidatesFor(text: TextFile, separator: string, spec: TableSpec): { header: Header; score: number }[] {
  const rows = firstRows(text, separator, spec.headerLine);
  const isGiven = spec.headerLine !== undefined;
  let hasPassedData = false;
  return rows.slice(0, isGiven ? 1 : undefined).flatMap((row, index) => {
    const header = headerAt(rows, index, separator, spec);
    const heading = header.cells[header.timeIndex];
    if (widthOf(header) < 2 || heading === undefined || (isGiven && row.line !== spec.headerLine)) return [];
    const isData = looksLikeTime(heading) || (!heading && header.cells.every((cell) => !cell || looksLikeTime(cell)));
    hasPassedData ||= isData && !isComment(row);
    const isNamed = spec.timeColumn !== undefined || isTimeName(heading);
    const [hasTime, fits] = [hasTimeIn(header, 0), fitsData(header)];
    // A line of the title, such as "Start time,2026-01-01".
    const isFact = !hasTime && looksLikeTime(header.cells[header.timeIndex + 1] ?? '');
    const isPossible = isComment(row)
      ? hasTime &&
        fits &&
        !hasPassedData &&
        (isNamed || index === 0) &&
        !rows.slice(0, index).some((r) => !isComment(r))
      : !isData && !isFact && (isNamed || (hasTime && !hasPassedData));
    if (!isPossible && !isGiven) return [];
    // Facts above the header may be a table of one row.
    const goesOn = header.sample.length < 2 || hasTimeIn(header, 1);
    // A title falls apart at its blanks, so they are the last resort.
    const penalty = separator === BLANKS ? 4.5 : 0;
    const score = 3 * Number(hasTime) + 4 * Number(isNamed) + 2 * Number(fits) + 0.25 * Number(goesOn) - penalty;
    return [{ header, score }];
  });
}

/** A row of data with text for its time looks like a header too. It shows by a row as wide right above it. */
function refuseRival(text: TextFile, header: Header): void {
  const [above] = firstRows(text, header.separator, header.line - 1);
  if (above.line === header.line || isComment(above) || widthOf(above) !== widthOf(header)) return;
  const doubt = `either this is the header, or line ${above.line} is and ${quote(header.cells[header.timeIndex])} is not a time`;
  throw new InputError([{ line: header.line, message: `${doubt}. Mend the row, or add HeaderLine="${header.line}".` }]);
}

function whyNoHeader(start: string, { timeColumn, headerLine }: TableSpec): string {
  if (!start.trim()) return 'it is empty. It needs a row of names, and then a row for each time.';
  const what =
    timeColumn === undefined ? 'the time and at least one port' : `the TimeColumn ${quote(timeColumn)} and a port`;
  if (headerLine !== undefined) return `line ${headerLine} does not name ${what}. Check HeaderLine and Separator.`;
  return `no header was found: a row that names ${what}, above rows with times. Add one, or set HeaderLine, Separator or TimeColumn.`;
}

export function findHeader(text: TextFile, spec: TableSpec): Header {
  const [start] = text;
  if (start.includes('\0'))
    throw new InputError('it is not text in an encoding that we read. Save it as CSV, in UTF-8.');
  const given = spec.separator ?? declaredSeparator(start);
  const candidates = (given ? [given] : [...SEPARATORS, BLANKS]).flatMap((one) => candidatesFor(text, one, spec));
  const [best] = candidates.sort((a, b) => b.score - a.score);
  if (!best) throw new InputError([{ line: spec.headerLine ?? 1, message: whyNoHeader(start, spec) }]);
  const { header } = best;
  const isCertain = (spec.headerLine ?? spec.timeColumn) !== undefined || isTimeName(header.cells[header.timeIndex]);
  if (!isCertain) refuseRival(text, header);
  return header;
}
