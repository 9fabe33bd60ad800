// The first reading of a table: the shape of its rows, and its decimal mark.
import { uncarriedCharacter } from '../../schemas/characters.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import type { DecimalMark } from '../../schemas/tables/numbers.js';
import type { Row } from '../../schemas/tables/rows.js';
import { needsOrder } from './dates.js';
import type { DateOrder, TableSpec } from './spec.js';
import { MOST_PROBLEMS, survey } from './survey.js';
import type { Table } from './table.js';
import { numberInCell } from './values.js';

interface Sighting {
  cell: string;
  line: number;
}

export interface CellFindings {
  mark: DecimalMark;
  /** The orders that its dates might have, if any of them needs one. */
  orders?: DateOrder[];
  warnings: Problem[];
}

const WHOLE_NUMBER = /^-?\d+$/;
const DOTTED_DATE = /^\d\d?\.\d\d?\.\d\d/;
const SETTLE = 'Add Decimal="point" or Decimal="comma".';

/** Gathers what the numbers of a file show of its decimal mark. */
class MarkEvidence {
  private readonly shown: Partial<Record<DecimalMark, Sighting>> = {};
  /** The first cells that are another number with each mark, by the character in them. */
  private readonly doubtful: Partial<Record<DecimalMark, Sighting>> = {};

  /** Returns whether the cell is a number with either mark. */
  note(cell: string, line: number): boolean {
    if (WHOLE_NUMBER.test(cell)) return true;
    const withPoint = numberInCell(cell, '.');
    if (withPoint !== undefined && this.shown['.']) return true;
    const withComma = numberInCell(cell, ',');
    if (withPoint === withComma) return withPoint !== undefined;
    if (withPoint === undefined) this.shown[','] ??= { cell, line };
    else if (withComma === undefined) this.shown['.'] ??= { cell, line };
    else this.doubtful[cell.includes(',') ? ',' : '.'] ??= { cell, line };
    return true;
  }

  /** `suggestsComma` says that the file looks as if it were from where the comma is decimal. */
  settle(suggestsComma: boolean): DecimalMark {
    const { '.': point, ',': comma } = this.shown;
    if (point && comma) {
      const clash = `${quote(comma.cell)} fits only a decimal comma, and ${quote(point.cell)} in line ${point.line} only a point`;
      throw new InputError([{ line: comma.line, message: `${clash}. ${SETTLE} What does not fit is then text.` }]);
    }
    if (point || comma) return point ? '.' : ',';
    const doubt = this.doubtful[','] ?? (suggestsComma ? this.doubtful['.'] : undefined);
    if (!doubt) return '.';
    const { cell, line } = doubt;
    const readings = `${numberInCell(cell, '.')} or ${numberInCell(cell, ',')}`;
    throw new InputError([
      { line, message: `${quote(cell)} may be ${readings}, and no other number tells. ${SETTLE}` },
    ]);
  }
}

function shapeFault({ cells, line }: Row, { width, unnamed }: Table): string | undefined {
  if (cells.length < width) {
    return `the row has ${cells.length} of the header's ${width} cells. Add the rest, even if empty, or start it with # to leave it out. If the table ends above it, add LastLine="${line - 1}".`;
  }
  if (cells.length === width && unnamed.length === 0) return undefined;
  const stray = cells.findIndex((cell, index) => (index >= width || unnamed.includes(index)) && cell.trim());
  if (stray < 0) return undefined;
  return `${quote(cells[stray])} is in column ${stray + 1}, which has no name. Name the column, or quote a value that holds the separator.`;
}

/** Throws an `InputError` with the first mistakes. */
export async function checkCells(table: Table, { decimal }: TableSpec): Promise<CellFindings> {
  const problems: Problem[] = [];
  const evidence = new MarkEvidence();
  const columns = table.ports.map((column) => ({ ...column, numbers: 0, texts: 0, text: { cell: '', line: 0 } }));
  let orders: DateOrder[] | undefined;
  await survey(table, (row) => {
    const { cells, line } = row;
    const fault = shapeFault(row, table);
    if (fault) return problems.push({ line, message: fault }) < MOST_PROBLEMS;
    const time = table.time.cellOf(row);
    const isNumber = !time.includes(':') && evidence.note(time, line);
    if (!isNumber && !orders && needsOrder(time)) orders = ['DMY', 'MDY', 'YMD'];
    for (const column of columns) {
      const cell = cells[column.index];
      if (!cell.trim()) continue;
      if (decimal ? numberInCell(cell, decimal) !== undefined : evidence.note(cell, line)) {
        column.numbers++;
        continue;
      }
      if (column.texts++ === 0) column.text = { cell, line };
      const character = uncarriedCharacter(cell);
      if (character)
        problems.push({ line, message: `${quote(cell)} holds ${character}, which no event can. Remove it.` });
    }
    return problems.length < MOST_PROBLEMS;
  });
  if (problems.length > 0) throw new InputError(problems);
  const warnings = columns
    .filter(({ numbers, texts }) => texts > 0 && numbers > texts)
    .map(({ port, text: { cell, line } }) => {
      const message = `${quote(cell)} is sent as text, among the numbers of ${quote(port)}. To send nothing for it, add it to Missing.`;
      return { line, message, warning: true };
    });
  const { separator, sample, timeIndex } = table.header;
  const suggestsComma = separator === ';' || (separator !== ',' && DOTTED_DATE.test(sample[0].cells[timeIndex]));
  return { mark: decimal ?? evidence.settle(suggestsComma), orders, warnings };
}
