import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { InputError, quote } from '../../schemas/problems.js';

/** A folder of results stands for its `events.csv`. */
export function eventsFileIn(name: string): string {
  const file = statSync(name, { throwIfNoEntry: false })?.isFile() ? name : path.join(name, 'events.csv');
  if (!existsSync(file))
    throw new InputError(`there is no events.csv in ${quote(name)}. Name the --out folder of a run.`);
  return file;
}

/** What is made from a run must not take the place of its record, under any name. */
export function refuseToReplace(out: string, events: string): void {
  const identity = (file: string): string | undefined => {
    const stats = statSync(file, { throwIfNoEntry: false, bigint: true });
    return stats && `${stats.dev}:${stats.ino}`;
  };
  const record = [events, ...['summary.json', 'journal'].map((name) => path.join(path.dirname(events), name))];
  if (existsSync(out) && record.map(identity).includes(identity(out))) {
    throw new InputError(`${quote(out)} is part of the run's record. Choose another --out.`);
  }
}
