import { numberIn } from '../../schemas/csv.js';
import { unprotect } from '../../schemas/tables/cells.js';
import { type DecimalMark, numberWith } from '../../schemas/tables/numbers.js';

const IP_ADDRESS = /^(1\d\d|2[0-5]\d|\d\d?)(\.(1\d\d|2[0-5]\d)){3}$/;

/** As `numberWith`, but 192.168.100.200 is no number with its thousands grouped. */
export const numberInCell = (cell: string, mark: DecimalMark): string | undefined =>
  mark === ',' && IP_ADDRESS.test(cell) ? undefined : numberWith(cell, mark);

/** What a cell sends, if anything. */
export function valueIn(cell: string, mark: DecimalMark): string | undefined {
  return cell.trim() ? (numberInCell(cell, mark) ?? unprotect(cell)) : undefined;
}

/**
 * Tells whether a cell is one of these. Numbers match by value, with either decimal mark. So a cell such as 9.999,
 * which is another number with each, matches only as it is written until the file's `mark` is known.
 */
export function missingAmong(markers: readonly string[]): (cell: string, mark?: DecimalMark) => boolean {
  const numbers = new Set(markers.flatMap((marker) => numberIn(marker.replace(',', '.')) ?? []));
  return (cell, mark) => {
    if (markers.includes(cell.trim())) return true;
    const readings = { '.': numberInCell(cell, '.'), ',': numberInCell(cell, ',') };
    const isDoubtful = readings['.'] && readings[','] && readings['.'] !== readings[','];
    const number = isDoubtful ? mark && readings[mark] : (readings['.'] ?? readings[',']);
    return numbers.has(Number(number));
  };
}
