// What each column of a table is for.
import { uncarriedCharacter } from '../../schemas/characters.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { REPEAT_COLUMN, splitUnit, unprotect } from '../../schemas/tables/cells.js';
import type { DecimalMark } from '../../schemas/tables/numbers.js';
import { type Row, rowsIn } from '../../schemas/tables/rows.js';
import type { TextFile } from '../../schemas/tables/text-file.js';
import { specError } from '../kit/model-file.js';
import { type Header, isLeftOut } from './header.js';
import type { TableSpec } from './spec.js';
import { type TimeColumns, timeColumnsOf } from './time-columns.js';
import { missingAmong } from './values.js';

export interface PortColumn {
  index: number;
  port: string;
  unit?: string;
}

const withoutBrackets = (unit: string): string => unit.replace(/^\[(.*)\]$|^\(([^()]*)\)$/, '$1$2');

export class Table {
  readonly ports: PortColumn[];
  /** The number of cells that a row needs. */
  readonly width: number;
  /** The columns that must be empty, up to `width`. */
  readonly unnamed: number[];
  readonly numbersRepeats: boolean;
  readonly time: TimeColumns;
  private readonly isMissing?: (cell: string, mark?: DecimalMark) => boolean;
  private readonly lastLine: number;

  constructor(
    private readonly text: TextFile,
    readonly header: Header,
    spec: TableSpec,
  ) {
    const { cells, line, sample, timeIndex } = header;
    this.lastLine = spec.lastLine ?? Infinity;
    if (sample.length === 0) {
      // Reading the rows gives the better reason, if there is one.
      for (const _ of this.rows()) break;
      throw new InputError([{ line, message: 'there are no rows below the names.' }]);
    }
    if (sample[0].line > this.lastLine)
      throw specError(spec, `LastLine is above the first row, in line ${sample[0].line}.`);
    this.time = timeColumnsOf(header, spec);
    this.width = cells.findLastIndex(Boolean) + 1;
    this.numbersRepeats = cells.includes(REPEAT_COLUMN);
    const others = [...cells.keys()].filter((index) => index < this.width && !this.time.indices.includes(index));
    this.unnamed = others.filter((index) => !cells[index] && index > timeIndex);
    this.ports = others.filter((index) => cells[index] && cells[index][0] !== '#').map((index) => this.columnAt(index));
    this.isMissing = spec.missing && missingAmong(spec.missing);
    this.checkNames();
    this.setUnits(spec);
  }

  /** That of the time column, with the unit from a row of units. */
  get timeHeading(): string {
    const { cells, timeIndex, units } = this.header;
    const unit = withoutBrackets(units?.cells[timeIndex] ?? '');
    return unit && unit !== '-' ? `${splitUnit(cells[timeIndex]).name || 'time'} [${unit}]` : cells[timeIndex];
  }

  /** The rows of data, from the file. A value that is `Missing` comes as an empty cell. */
  *rows(mark?: DecimalMark): Generator<Row, void> {
    const { separator, lastLine: above, timeIndex } = this.header;
    const { isMissing } = this;
    for (const row of rowsIn(this.text, separator)) {
      if (row.line > this.lastLine) return;
      if (row.line <= above || isLeftOut(row, timeIndex === 0, this.width)) continue;
      if (isMissing)
        for (const { index } of this.ports) if (isMissing(row.cells[index] ?? '', mark)) row.cells[index] = '';
      yield row;
    }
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
