// Splits a user's table into rows. csv-parse is several times slower, and streams only asynchronously.
import { InputError } from '../problems.js';

/** The separators that spreadsheets write. */
export const SEPARATORS = [';', '\t', ',', '|'];
/** As a separator, it stands for any run of blanks and tabs. */
export const BLANKS = ' ';
/** What a spreadsheet shows where a formula has failed. */
export const FORMULA_ERROR = /^(#(N\/A|NV|[\p{Lu}/0]+[!?]|##+)|Err:\d+)$/u;

const SEPARATOR_LINE = /^"?sep=(.)"?[\s,;]*$/i;
/** Bounds the memory that a file without line breaks, or a quote that is never closed, can take. */
const MOST_CHARACTERS = 2 ** 24;

export interface Row {
  /** Without the blanks around them. Blanks within quotes are kept. */
  cells: string[];
  /** Where it begins. */
  line: number;
}

/** Throws an `InputError` if a file that begins with these bytes is a spreadsheet's own format. */
export function refuseWorkbook(bytes: Uint8Array): void {
  const signature = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (signature === '504b0304' || signature === 'd0cf11e0') throw new InputError('it is a workbook. Save it as CSV.');
  if (signature.startsWith('1f8b08')) throw new InputError('it is compressed. Unpack it.');
}

/** Gives the lines of a text that comes in pieces, whichever way they end. */
class Lines {
  /** That of the line that was given last. */
  number = 0;
  private lines: string[] = [];
  private index = 0;
  private unfinished: string | undefined = '';
  private followsReturn = false;

  constructor(private readonly pieces: Iterator<string>) {}

  next(): string | undefined {
    while (this.index === this.lines.length) {
      if (this.unfinished === undefined) return undefined;
      this.readPiece(this.unfinished);
    }
    this.number++;
    return this.lines[this.index++];
  }

  private readPiece(unfinished: string): void {
    const { done, value } = this.pieces.next();
    if (value === '') return;
    this.index = 0;
    if (done) {
      // DOS programs end a file with Ctrl-Z.
      this.lines = unfinished === '\x1a' ? [] : [unfinished];
      this.unfinished = undefined;
      return;
    }
    const piece: string = this.followsReturn && value[0] === '\n' ? value.slice(1) : value;
    this.followsReturn = piece.endsWith('\r');
    this.lines = piece.split(piece.includes('\r') ? /\r\n?|\n/ : '\n');
    this.lines[0] = unfinished + this.lines[0];
    this.unfinished = this.lines.pop() as string;
    if (this.unfinished.length > MOST_CHARACTERS) {
      throw new InputError([{ line: this.number + 1, message: 'the line is too long for a row. Is this a table?' }]);
    }
  }
}

function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** Takes further lines while a quote is open. A quote that does not enclose a whole cell is part of its text. */
function cellsOf(first: string, separator: string, lines: Lines): string[] {
  const line = lines.number;
  const cells: string[] = [];
  const tidy = (text: string): string => (separator === BLANKS ? text.trimEnd() : text);
  let text = tidy(first);
  for (let at = 0; at <= text.length; ) {
    if (separator === BLANKS) while (text[at] === ' ' || text[at] === '\t') at++;
    let end = cellEnd(text, separator, at);
    let cell = text.slice(at, end).trim();
    if (cell[0] === '"') {
      let from = text.indexOf('"', at) + 1;
      let close = closingQuote(text, from);
      let earlier = '';
      while (close < 0) {
        earlier += `${text.slice(from)}\n`;
        const next = lines.next();
        if (next === undefined || earlier.length > MOST_CHARACTERS) throw unclosedQuote(line);
        text = tidy(next);
        from = 0;
        close = closingQuote(text, 0);
      }
      const after = cellEnd(text, separator, close + 1);
      if (!text.slice(close + 1, after).trim()) {
        cell = (earlier + text.slice(from, close)).replaceAll('""', '"');
        end = after;
      } else if (earlier) throw unclosedQuote(line);
    }
    cells.push(cell);
    at = end + 1;
  }
  return cells;
}

function cellEnd(text: string, separator: string, from: number): number {
  const end = text.indexOf(separator, from);
  const tab = separator === BLANKS ? text.indexOf('\t', from) : -1;
  return Math.min(end < 0 ? text.length : end, tab < 0 ? text.length : tab);
}

const unclosedQuote = (line: number): InputError =>
  new InputError([{ line, message: 'a cell begins with a quote that is not closed. Close it, or remove it.' }]);

/** The separator that a first line such as `sep=;` names. */
export function declaredSeparator(start: string): string | undefined {
  return SEPARATOR_LINE.exec(start.split(/[\r\n]/, 1)[0])?.[1];
}

/** The rows that are not blank, of a text that comes in pieces. Throws an `InputError` with a line and no file. */
export function* rowsIn(pieces: Iterable<string>, separator: string): Generator<Row, void> {
  const source = pieces[Symbol.iterator]();
  const lines = new Lines(source);
  let isFirst = true;
  try {
    for (let text = lines.next(); text !== undefined; text = lines.next()) {
      if (isFirst && SEPARATOR_LINE.test(text)) continue;
      const line = lines.number;
      const cells = cellsOf(text, separator, lines);
      if (!cells.some((cell) => cell.trim())) continue;
      isFirst = false;
      yield { cells, line };
    }
  } finally {
    source.return?.();
  }
}
