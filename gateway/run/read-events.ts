import { createReadStream } from 'node:fs';
import { parse } from 'csv-parse';
import { InputError, messageOf } from '../../schemas/problems.js';
import { EVENT_COLUMNS } from './results.js';

/** The rows of an `events.csv`, each with the line that it ends on. Throws an `InputError` if it is anything else. */
export async function* readEventRows(file: string): AsyncGenerator<{ row: string[]; line: number }> {
  const source = createReadStream(file);
  const parser = parse({ bom: true, info: true, skip_empty_lines: true });
  source.on('error', (error) => parser.destroy(error)).pipe(parser);
  let hasHeader = false;
  try {
    for await (const { record, info } of parser) {
      if (hasHeader) yield { row: record, line: info.lines };
      else if (record.join() === EVENT_COLUMNS.join()) hasHeader = true;
      else break;
    }
  } catch (error) {
    throw new InputError([{ file, message: `it cannot be read as a run's events: ${messageOf(error)}` }]);
  } finally {
    source.destroy();
  }
  if (!hasHeader) throw new InputError([{ file, line: 1, message: `its header is not ${EVENT_COLUMNS.join()}.` }]);
}
