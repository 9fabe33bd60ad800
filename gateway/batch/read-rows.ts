// Parameter sets from a CSV file, as spreadsheets save one.
import { numberIn } from '../../schemas/csv.js';
import { hasErrors, InputError, type Problem, quote } from '../../schemas/problems.js';
import { type DecimalMark, markIn, numberWith } from '../../schemas/tables/numbers.js';
import { FORMULA_ERROR, type Row, refuseWorkbook, rowsIn, SEPARATORS } from '../../schemas/tables/rows.js';
import { decodeText } from '../../schemas/text.js';
import { findParameter, keyOf, normalised, type Parameter, type ParameterSet } from './parameters.js';

/** In a file with one column, a comma is no delimiter; the last of these stands for none. */
const DELIMITERS = [...SEPARATORS, '\0'];
const TITLE_ROWS = 20;
const REMARKS = /^(#|(remark|note|comment|description)s?$)/i;
/** What people write for a value that they lack. */
const NO_VALUE = /^(n\.?\/?a\.?|nan|null|tb[cd]|missing|unknown|[-–—?.…]+)$/i;

function rowsOf(text: string, delimiter: string): Row[] {
  return [...rowsIn([text], delimiter)].map(({ cells, line }) => ({ cells: cells.map((cell) => cell.trim()), line }));
}

/** The reading, and the row in it, that names the most parameters. Rows above it are a title. */
function findHeader(text: string, parameters: readonly Parameter[]): { header: Row; rows: Row[]; delimiter: string } {
  let best: { header: Row; rows: Row[]; delimiter: string; score: number } | undefined;
  let failure: unknown = new InputError('it is empty. Its first row should name parameters.');
  for (const delimiter of DELIMITERS) {
    try {
      const rows = rowsOf(text, delimiter);
      rows.slice(0, TITLE_ROWS).forEach((header, index) => {
        const known = header.cells.filter((cell) => typeof findParameter(cell, parameters) !== 'string');
        const score = known.length + (index === 0 ? header.cells.length / 1000 : 0);
        if (!best || score > best.score) best = { header, rows: rows.slice(index + 1), delimiter, score };
      });
    } catch (error) {
      failure = error;
    }
  }
  if (!best) throw failure;
  return best;
}

/** A number in the usual notation, or else what is wrong. `mark` is the file's decimal mark, if it is known. */
function plainNumber(cell: string, mark: DecimalMark | undefined): { value?: string; fault?: string } {
  const text = cell.normalize('NFKC').replace('−', '-');
  if (!/^[-+]?[\d.,][\d\s'.,]*(e[-+]?\d+)?$/i.test(text)) {
    const isDressed = /^\W*\d[\d\s'.,]*\W*$/.test(text);
    return isDressed ? { fault: 'is not a plain number. Format the column as a number.' } : { value: cell };
  }
  const decimal = markIn(text) ?? mark;
  if (!decimal && /[.,]/.test(text)) {
    return { fault: 'is ambiguous: its mark may be a decimal one or part thousands. Add a zero, or remove the mark.' };
  }
  const value = numberWith(text, decimal ?? '.');
  return numberIn(value ?? '') === undefined ? { fault: 'is not a number.' } : { value };
}

/** A column that no parameter has is left out, unless it looks like a parameter's: by its name, or by its numbers. */
function holdsRemarks(name: string, cells: readonly string[], fault: string): boolean {
  if (REMARKS.test(name)) return true;
  const isNumbers = cells.some(Boolean) && cells.every((cell) => /^[-+−\d\s'.,]*(e[-+]?\d+)?$/i.test(cell));
  return !isNumbers && !/^several|Did you mean/.test(fault);
}

/** The parameter of each column, if it has one. */
function columnsOf(
  header: Row,
  rows: readonly Row[],
  parameters: readonly Parameter[],
  problems: Problem[],
): (Parameter | undefined)[] {
  const { line } = header;
  const found = header.cells.map((cell) => (cell ? findParameter(cell, parameters) : undefined));
  const hasParameter = found.some((column) => typeof column === 'object');
  return found.map((column, index) => {
    if (typeof column !== 'string') return column;
    const name = header.cells[index];
    const cells = rows.map((row) => row.cells[index] ?? '');
    if (!hasParameter) problems.push({ line, message: column });
    else if (!holdsRemarks(name, cells, column))
      problems.push({ line, message: `${column} To leave the column out, start its name with #.` });
    else if (!name.startsWith('#'))
      problems.push({ line, warning: true, message: `the column ${quote(name)} is no parameter, so it is left out.` });
    return undefined;
  });
}

/** What is wrong with a cell among numbers, if it stands for no value. A word such as `auto` is the model's to judge. */
function gapIn(cell: string): string | undefined {
  if (FORMULA_ERROR.test(cell)) return "is a spreadsheet's error. Mend the formula, or remove the row.";
  return NO_VALUE.test(cell) ? 'is not a number. Give one, or remove the row.' : undefined;
}

function setsIn(text: string, parameters: readonly Parameter[], problems: Problem[]): ParameterSet[] {
  const { header, rows, delimiter } = findHeader(text, parameters);
  const refuse = ({ line }: Row, message: string): undefined => void problems.push({ line, message });
  const columns = columnsOf(header, rows, parameters, problems);
  for (const [index, column] of columns.entries()) {
    if (column && columns.indexOf(column) < index) refuse(header, `${quote(column.label)} has two columns. Keep one.`);
  }
  if (rows.length === 0) refuse(header, 'there are no rows below the names.');
  if (hasErrors(problems)) return [];

  // Only where the configuration has a number is a comma taken for a decimal mark. Other values are text.
  const isNumeric = columns.map((column) => column !== undefined && numberIn(column.value) !== undefined);
  const marks = new Set(rows.flatMap(({ cells }) => cells.flatMap((cell, i) => (isNumeric[i] && markIn(cell)) || [])));
  const usesSemicolons = delimiter === ';' && header.cells.length > 1;
  const markFor = (cell: string): DecimalMark | undefined => {
    if (marks.size > 0) return marks.size === 1 ? [...marks][0] : undefined;
    // Spreadsheets turn to semicolons just where the comma is the decimal mark.
    if (usesSemicolons) return cell.includes(',') ? ',' : undefined;
    return cell.includes('.') ? '.' : undefined;
  };
  const hasNumbers = columns.map((_, index) => rows.some(({ cells }) => numberIn(cells[index] ?? '') !== undefined));
  const seen = new Map<string, number>();
  return rows.map((row) => {
    const stray = row.cells.find((cell, index) => cell && !header.cells[index]);
    if (stray) refuse(row, `${quote(stray)} is in a column without a name. Quote a value that holds the delimiter.`);
    const set: ParameterSet = {};
    columns.forEach((column, index) => {
      if (!column) return;
      const cell = row.cells[index] ?? '';
      const { value, fault } = isNumeric[index] ? plainNumber(cell, markFor(cell)) : { value: cell, fault: undefined };
      if (!cell && column.value) refuse(row, `${quote(column.label)} has no value.`);
      // A parameter that is text may have a use for `n/a`.
      const isChecked = isNumeric[index] || (hasNumbers[index] && FORMULA_ERROR.test(cell));
      const wrong = fault ?? (isChecked ? gapIn(cell) : undefined);
      if (wrong) refuse(row, `${quote(cell)}, for ${quote(column.label)}, ${wrong}`);
      set[column.label] = value ?? cell;
    });
    const key = keyOf(normalised(set, parameters));
    const twin = seen.get(key);
    if (twin) refuse(row, `it repeats line ${twin}. Use --replications for more runs of one set.`);
    seen.set(key, row.line);
    return set;
  });
}

/** Throws an `InputError` with every mistake. */
export function readRows(
  bytes: Uint8Array,
  file: string,
  parameters: readonly Parameter[],
): { sets: ParameterSet[]; warnings: Problem[] } {
  const { text, guessed } = decodeText(bytes);
  const problems: Problem[] = guessed
    ? [{ warning: true, message: 'it is not UTF-8, so it was read as Windows-1252.' }]
    : [];
  let sets: ParameterSet[] = [];
  try {
    refuseWorkbook(bytes);
    sets = setsIn(text, parameters, problems);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.push(...error.problems);
  }
  const placed = problems.map((problem) => ({ ...problem, file }));
  if (hasErrors(placed)) throw new InputError(placed);
  return { sets, warnings: placed };
}
