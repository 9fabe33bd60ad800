import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { writeWhole } from '../../gateway/files/write-whole.js';
import { readSummary } from '../../gateway/launch/rebuild-report.js';
import { eventsFileIn, refuseToReplace } from '../../gateway/launch/results-folder.js';
import { readEventRows } from '../../gateway/run/read-events.js';
import { EVENT_COLUMNS } from '../../gateway/run/results.js';
import { type RecordedEvent, wideTable } from '../../gateway/run/wide-table.js';
import { numberIn, spreadsheetField } from '../../schemas/csv.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { parseTime, SECOND, type Time } from '../../schemas/time.js';
import { count, printable } from '../terminal.js';

/** Excel's and LibreOffice's limit, less the header. */
const SHEET_ROWS = 2 ** 20 - 1;
const SHEET_COLUMNS = 2 ** 14;
const CHUNK_CHARACTERS = 64 * 1024;

export interface ExportOptions {
  out?: string;
  domain?: string[];
  port?: string[];
  decimalComma?: boolean;
  wide?: boolean;
}

const secondsOf = (time: Time): string =>
  `${time / SECOND}.${String(time % SECOND).padStart(9, '0')}`.replace(/\.?0*$/, '');

function rowWriter(decimalComma = false): (fields: readonly string[]) => string {
  const written = (text: string): string => {
    if (decimalComma && numberIn(text) !== undefined) return text.trim().replace('.', ',');
    const field = spreadsheetField(text);
    // A spreadsheet may split at these too, and a formula could begin after one.
    return /^[^"].*[;\t]|^;/s.test(field) ? `"${field}"` : field;
  };
  return (fields) => `${fields.map(written).join(decimalComma ? ';' : ',')}\r\n`;
}

async function* wantedEvents(file: string, { domain, port }: ExportOptions): AsyncGenerator<RecordedEvent> {
  const isWanted = (uri: string, name: string): boolean =>
    (domain?.includes(uri) ?? true) && (port?.includes(name) ?? true);
  for await (const { row, line } of readEventRows(file)) {
    const [written, , from, fromPort, to, toPort] = row;
    const time = parseTime(written);
    if (time === undefined) throw new InputError([{ file, line, message: `${quote(written)} is not a time.` }]);
    if (isWanted(from, fromPort) || isWanted(to, toPort)) yield { time, row };
  }
}

export async function main(given: string, options: ExportOptions): Promise<number> {
  const { domain, port, decimalComma, wide } = options;
  const file = eventsFileIn(given);
  const out = options.out ?? path.join(path.dirname(file), wide ? 'events-wide.csv' : 'events-sheet.csv');
  if (out !== '-') refuseToReplace(out, file);
  const lineOf = rowWriter(decimalComma);
  const events = (): AsyncGenerator<RecordedEvent> => wantedEvents(file, options);
  const table = wide
    ? await wideTable(events, readSummary(path.dirname(file)).conversions)
    : { headings: EVENT_COLUMNS, rows: events() };
  let rows = 0;

  async function* chunks(): AsyncGenerator<string> {
    // Without the mark, Excel does not read the file as UTF-8.
    let chunk = `\ufeff${lineOf(['seconds', ...table.headings])}`;
    for await (const { time, row } of table.rows) {
      rows++;
      chunk += lineOf([secondsOf(time), ...row]);
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk;
  }

  try {
    await (out === '-' ? pipeline(chunks, process.stdout) : writeWhole(out, chunks()));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 0;
    if (error instanceof InputError) throw error;
    throw new InputError(`${quote(out)} cannot be written (${messageOf(error)}). Choose another --out.`);
  }
  if (rows === 0 && (domain || port)) console.error('warning: no event has that domain and port.');
  if (rows > SHEET_ROWS) {
    console.error(`warning: a sheet holds ${count(SHEET_ROWS, 'row')}. Choose fewer with --domain or --port.`);
  }
  if (table.headings.length >= SHEET_COLUMNS) {
    console.error(`warning: a sheet holds ${count(SHEET_COLUMNS, 'column')}. Choose fewer with --domain or --port.`);
  }
  if (out !== '-') console.log(printable(`Wrote ${count(rows, wide ? 'row' : 'event')} to ${out}`));
  return 0;
}
