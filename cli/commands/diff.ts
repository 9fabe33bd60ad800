import { statSync } from 'node:fs';
import path from 'node:path';
import { readEventRows } from '../../gateway/run/read-events.js';
import { quote } from '../../schemas/problems.js';
import { count, printable } from '../terminal.js';

type Row = { row: string[]; line: number } | undefined;

const eventsIn = (name: string): string =>
  statSync(name, { throwIfNoEntry: false })?.isDirectory() ? path.join(name, 'events.csv') : name;

function describe(file: string, found: Row): string {
  if (!found) return `${file}: no more events`;
  const [time, step, from, fromPort, to, toPort, value] = found.row;
  const ends = `${from ? `${from}.${fromPort}` : '(inserted)'} -> ${to ? `${to}.${toPort}` : '(output)'}`;
  return `${file}:${found.line}: ${time} step ${step}, ${ends}, ${quote(value)}`;
}

export async function main(first: string, second: string): Promise<number> {
  const files = [first, second].map(eventsIn);
  const readers = files.map(readEventRows);
  try {
    for (let same = 0; ; same++) {
      const [a, b]: Row[] = await Promise.all(readers.map(async (reader) => (await reader.next()).value));
      if (!a && !b) {
        console.log(`The runs have the same ${count(same, 'event')}.`);
        return 0;
      }
      if (a && b && a.row.every((field, index) => field === b.row[index])) continue;
      const lines = [`The runs differ after ${count(same, 'event')}:`, describe(files[0], a), describe(files[1], b)];
      console.log(printable(lines.join('\n  ')));
      return 1;
    }
  } finally {
    await Promise.all(readers.map((reader) => reader.return(undefined)));
  }
}
