// Which columns of a table make its time.
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Row } from '../../schemas/tables/rows.js';
import { specError } from '../kit/model-file.js';
import { type Header, indexOfName } from './header.js';
import type { TableSpec } from './spec.js';
import { DATE_PARTS, isHourName, isTimeName } from './time-names.js';
import { stampIn } from './timeline.js';

export interface TimeColumns {
  indices: number[];
  /** A row's time as one text, which is empty if a part is missing. */
  cellOf(row: Row): string;
}

/** The year, the month and the day. */
const WHOLE_DATE = 3;
const NO_MONTH = /^(day|doy|week|quarter)/i;
const HOUR = /^\d\d?$/;

function joining(indices: number[], join: (parts: string[]) => string): TimeColumns {
  return {
    indices,
    cellOf({ cells }) {
      const parts = indices.map((index) => cells[index].trim());
      return parts.every(Boolean) ? join(parts) : '';
    },
  };
}

const single = (index: number): TimeColumns => ({ indices: [index], cellOf: ({ cells }) => cells[index].trim() });

const dateAndClock = (indices: number[], names: readonly string[]): TimeColumns => {
  const countsHours = isHourName(names[indices[1]]);
  return joining(indices, ([date, clock]) => `${date} ${clock}${countsHours && HOUR.test(clock) ? ':00' : ''}`);
};

/** The hour's column may hold a whole clock time. */
const clockOf = ([hour = '0', minute, second = '0']: string[]): string =>
  hour.includes(':') && minute === undefined
    ? hour
    : `${hour}:${(minute ?? '0').padStart(2, '0')}:${second.replace(/^\d(?!\d)/, '0$&')}`;

/** The first column may hold a whole date. */
const dateInParts = (indices: number[]): TimeColumns =>
  joining(indices, ([year, ...rest]) => {
    if (!/^\d{1,4}$/.test(year)) return `${year} ${clockOf(rest)}`;
    const [month = '1', day = '1', ...clock] = rest;
    return `${year}-${month}-${day} ${clockOf(clock)}`;
  });

/** The columns that are called year, month, day and so on, as far as none is missing. */
function partsIn({ cells, sample }: Header, { timeUnit }: TableSpec): number[] {
  const indices = DATE_PARTS.map((name) => cells.findIndex((cell) => name.test(cell)));
  if (timeUnit !== undefined || !/^\d{4}$/.test(sample[0].cells[indices[0]] ?? '')) return [];
  return indices.includes(-1) ? indices.slice(0, indices.indexOf(-1)) : indices;
}

function namedColumns(header: Header, spec: TableSpec, timeColumn: string): TimeColumns {
  const { cells } = header;
  const names = indexOfName(cells, timeColumn) >= 0 ? [timeColumn] : timeColumn.split(',').map((name) => name.trim());
  const indices = names.map((name) => indexOfName(cells, name));
  const unknown = names[indices.indexOf(-1)];
  if (unknown !== undefined)
    throw specError(spec, `TimeColumn: the table has no column ${quote(unknown)}. ${suggest(unknown, cells)}`);
  if (indices.length > DATE_PARTS.length)
    throw specError(spec, 'TimeColumn: name at most the year, month, day, hour, minute and second.');
  if (DATE_PARTS[0].test(names[0]) && NO_MONTH.test(names[1] ?? ''))
    throw specError(
      spec,
      `TimeColumn: the month must follow the year, and not ${quote(names[1])}. Add a column of dates.`,
    );
  if (indices.length >= WHOLE_DATE || indices[0] === partsIn(header, spec)[0]) return dateInParts(indices);
  return indices.length === 1 ? single(indices[0]) : dateAndClock(indices, cells);
}

/** The time's column and the next, if one has a date and the other a clock time. */
function pairIn({ cells, timeIndex, sample }: Header): number[] | undefined {
  const pair = [timeIndex, timeIndex + 1];
  // With a row for each day, the column beside the date may be a value, such as the sunrise or the hours of sun.
  const repeats = sample[0].cells[timeIndex] === sample[1]?.cells[timeIndex];
  const [first, second] = pair.map((index) => {
    const cell = sample[0].cells[index] ?? '';
    if (repeats && index > timeIndex && HOUR.test(cell) && isHourName(cells[index])) return 'clock';
    const stamp = stampIn(cell);
    if (!stamp?.hasDate) return stamp && 'clock';
    return cell.includes(':') ? undefined : 'date';
  });
  if (!first || !second || first === second || !(repeats || isTimeName(cells[timeIndex + 1] ?? ''))) return undefined;
  return first === 'date' ? pair : pair.reverse();
}

export function timeColumnsOf(header: Header, spec: TableSpec): TimeColumns {
  if (spec.timeColumn !== undefined) return namedColumns(header, spec, spec.timeColumn);
  const { cells, timeIndex, sample } = header;
  const parts = partsIn(header, spec);
  const isCounter = !isTimeName(cells[timeIndex]) && !stampIn(sample[0].cells[timeIndex] ?? '');
  if (parts.includes(timeIndex) || (isCounter && parts.length >= WHOLE_DATE)) return dateInParts(parts);
  const pair = pairIn(header);
  return pair ? dateAndClock(pair, cells) : single(timeIndex);
}
