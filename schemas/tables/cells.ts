// How a table of ports is spelt, for both `Type="csv"`, which reads one, and `rise export --wide`, which writes one.
import { looksLikeFormula, numberIn } from '../csv.js';
import { numberWith } from './numbers.js';

/** A table with this column may have several rows for one time. */
export const REPEAT_COLUMN = '#repeat';

/** Whether a cell that held just this text would be taken for something else: a gap, a formula or another spelling. */
function needsApostrophe(value: string): boolean {
  const text = value.replace(/^'+/, '');
  if (!text.trim() || looksLikeFormula(text)) return true;
  const isPlainNumber = text === text.trim() && numberIn(text) !== undefined;
  return !isPlainNumber && (numberWith(text, '.') ?? numberWith(text, ',')) !== undefined;
}

/** The cell for a value. As in a spreadsheet, an apostrophe marks what must stay text. */
export const protect = (value: string): string => (needsApostrophe(value) ? `'${value}` : value);

/** The reverse of `protect`. Any other apostrophe is part of the text. */
export const unprotect = (cell: string): string => (cell[0] === "'" && needsApostrophe(cell) ? cell.slice(1) : cell);

/** Reads `power [kW]` or `power (kW)`. `x[1]` and `der(x)` are whole names. */
export function splitUnit(heading: string): { name: string; unit?: string } {
  const match = /^(.*\S)(?: \[([^[\]]*)\]|\[(?![\d, ]+\])([^[\]]*)\]| \(((?:[^()]|\([^()]*\))*)\))$/.exec(heading);
  if (!match) return { name: heading };
  return { name: match[1], unit: (match[2] ?? match[3] ?? match[4]).trim() };
}
