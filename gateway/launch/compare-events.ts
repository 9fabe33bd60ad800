import { statSync } from 'node:fs';
import path from 'node:path';
import { readEventRows } from '../run/read-events.js';

/** A row of an `events.csv`. There is none to be `found` past the end of the file. */
export interface EventPlace {
  file: string;
  found?: { row: string[]; line: number };
}

export interface EventComparison {
  /** How many events the runs share before they differ or end. */
  same: number;
  /** What each run has next, if they differ. */
  difference?: EventPlace[];
}

const eventsIn = (name: string): string =>
  statSync(name, { throwIfNoEntry: false })?.isDirectory() ? path.join(name, 'events.csv') : name;

/** Each run is a folder of results, or its `events.csv`. */
export async function compareEvents(first: string, second: string): Promise<EventComparison> {
  const files = [first, second].map(eventsIn);
  const readers = files.map((file) => readEventRows(file));
  try {
    for (let same = 0; ; same++) {
      const [a, b]: EventPlace['found'][] = await Promise.all(
        readers.map(async (reader) => (await reader.next()).value),
      );
      if (!a && !b) return { same };
      if (a && b && a.row.every((field, index) => field === b.row[index])) continue;
      const difference = [
        { file: files[0], found: a },
        { file: files[1], found: b },
      ];
      return { same, difference };
    }
  } finally {
    await Promise.all(readers.map((reader) => reader.return(undefined)));
  }
}
