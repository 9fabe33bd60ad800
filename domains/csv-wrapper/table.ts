// What each column of a table is for.
import { uncarriedCharacter } from '../../schemas/characters.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { REPEAT_COLUMN, splitUnit, unprotect } from '../../schemas/tables/cells.js';
import { type Row, rowsIn } from '../../schemas/tables/rows.js';
import type { TextFile } from '../../schemas/tables/text-file.js';
import { specError } from '../kit/model-file.js';
import { type Header, indexOfName, isLeftOut } from './header.js';
import type { TableSpec } from './spec.js';
import { isTimeName } from './time-names.js';
import { stampIn } from './timeline.js';

export interface PortColumn {
  index: number;
  port: string;
  unit?: string;
}

const withoutBrackets = (unit: string): string => unit.replace(/^\[(.*)\]$|^\(([^()]*)\)$/, '$1$2');

/** The one column of the time, or those of a date and a clock time. */
function timeColumnsOf({ cells, timeIndex, sample }: Header, spec: TableSpec): number[] {
  const { timeColumn } = spec;
  if (timeColumn !== undefined) {
    const names = indexOfName(cells, timeColumn) >= 0 ? [timeColumn] : timeColumn.split(',').map((name) => name.trim());
    const unknown = names.find((name) => indexOfName(cells, name) < 0);
    if (unknown === undefined) return names.map((name) => indexOfName(cells, name));
    throw specError(spec, `TimeColumn: the table has no column ${quote(unknown)}. ${suggest(unknown, cells)}`);
  }
  const pair = [timeIndex, timeIndex + 1];
  const partIn = (index: number): 'date' | 'clock' | undefined => {
    const cell = sample[0].cells[index] ?? '';
    const stamp = stampIn(cell);
    if (!stamp?.hasDate) return stamp && 'clock';
    return cell.includes(':') ? undefined : 'date';
  };
  const [first, second] = pair.map(partIn);
  // With a row for each day, a clock time beside the date may be a value, such as the sunrise.
  const belongsToTime =
    isTimeName(cells[timeIndex + 1] ?? '') || sample[0].cells[timeIndex] === sample[1]?.cells[timeIndex];
  if (!first || !second || first === second || !belongsToTime) return [timeIndex];
  return first === 'date' ? pair : pair.reverse();
}

export class Table {
  readonly ports: PortColumn[];
  /** The number of cells that a row needs. */
  readonly width: number;
  /** The columns that must be empty, up to `width`. */
  readonly unnamed: number[];
  readonly numbersRepeats: boolean;
  private readonly timeColumns: number[];

  constructor(
    private readonly text: TextFile,
    readonly header: Header,
    spec: TableSpec,
  ) {
    const { cells, line, sample, timeIndex } = header;
    if (sample.length === 0) {
      // Reading the rows gives the better reason, if there is one.
      for (const _ of this.rows()) break;
      throw new InputError([{ line, message: 'there are no rows below the names.' }]);
    }
    this.timeColumns = timeColumnsOf(header, spec);
    this.width = cells.findLastIndex(Boolean) + 1;
    this.numbersRepeats = cells.includes(REPEAT_COLUMN);
    const others = [...cells.keys()].filter((index) => index < this.width && !this.timeColumns.includes(index));
    this.unnamed = others.filter((index) => !cells[index] && index > timeIndex);
    this.ports = others.filter((index) => cells[index] && cells[index][0] !== '#').map((index) => this.columnAt(index));
    this.checkNames();
    this.setUnits(spec);
  }

  /** That of the time column, with the unit from a row of units. */
  get timeHeading(): string {
    const { cells, timeIndex, units } = this.header;
    const unit = withoutBrackets(units?.cells[timeIndex] ?? '');
    return unit && unit !== '-' ? `${splitUnit(cells[timeIndex]).name || 'time'} [${unit}]` : cells[timeIndex];
  }

  /** The rows of data, from the file. */
  *rows(): Generator<Row, void> {
    const { separator, units, line, timeIndex } = this.header;
    const above = units?.line ?? line;
    for (const row of rowsIn(this.text, separator)) {
      if (row.line > above && !isLeftOut(row, timeIndex === 0, this.width)) yield row;
    }
  }

  timeCellOf({ cells }: Row): string {
    const { timeColumns } = this;
    if (timeColumns.length === 1) return cells[timeColumns[0]].trim();
    const parts = timeColumns.map((index) => cells[index].trim());
    return parts.every(Boolean) ? parts.join(' ') : '';
  }

  private columnAt(index: number): PortColumn {
    const { cells, units } = this.header;
    const { name, unit } = splitUnit(unprotect(cells[index]));
    return { index, port: name, unit: unit ?? withoutBrackets(units?.cells[index] ?? '') };
  }

  private checkNames(): void {
    const { line } = this.header;
    const problems: Problem[] = [];
    const seen = new Map<string, number>();
    for (const { port, index } of this.ports) {
      const twin = seen.get(port);
      seen.set(port, index);
      if (uncarriedCharacter(port)) problems.push({ line, message: `${quote(port)} cannot name a port. Rename it.` });
      if (twin === undefined) continue;
      const advice = 'Rename one, or start its name with # to leave it out.';
      problems.push({
        line,
        message: `columns ${twin + 1} and ${index + 1} are both called ${quote(port)}. ${advice}`,
      });
    }
    if (seen.size === 0) problems.push({ line, message: 'there is no column beside the time. Add one for each port.' });
    if (problems.length > 0) throw new InputError(problems);
  }

  private setUnits(spec: TableSpec): void {
    const names = this.ports.map(({ port }) => port);
    for (const [name, unit] of spec.units ?? []) {
      const column = this.ports[names.indexOf(name)];
      if (!column) throw specError(spec, `Units: the table has no port ${quote(name)}. ${suggest(name, names)}`);
      column.unit = unit;
    }
    for (const column of this.ports) if (!column.unit || column.unit === '-') column.unit = undefined;
  }
}
