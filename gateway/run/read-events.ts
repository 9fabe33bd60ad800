import { createReadStream } from 'node:fs';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { parseTime } from '../../schemas/time.js';
import type { RunEvent } from '../time/time-manager.js';
import { EVENT_COLUMNS } from './results.js';

/** The rows of an `events.csv`, each with the line that it ends on. Throws an `InputError` if it is anything else. */
export async function* readEventRows(file: string, bytes = Infinity): AsyncGenerator<{ row: string[]; line: number }> {
  // Every run loads this module, and few read events.
  const { parse } = await import('csv-parse');
  const source = createReadStream(file, { end: bytes - 1 });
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

/** The events in the first `bytes` of an `events.csv`, which does not say what a link did to a value. */
export async function* readEvents(file: string, bytes?: number): AsyncGenerator<RunEvent> {
  for await (const { row, line } of readEventRows(file, bytes)) {
    const [written, step, from, fromPort, to, toPort, value] = row;
    const time = parseTime(written);
    if (time === undefined || !/^\d+$/.test(step)) {
      throw new InputError([{ file, line, message: `${quote(`${written},${step}`)} is not a time and a step.` }]);
    }
    yield { time, step: Number(step), from, fromPort, to: to || undefined, toPort: to ? toPort : undefined, value };
  }
}
