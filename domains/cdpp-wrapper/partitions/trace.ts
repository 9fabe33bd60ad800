// What a partition records of its rounds, a JSON line each, for the merge to write the model's own files from.
import { createReadStream, existsSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { PortValue } from '../../kit/engine.js';
import type { Tuples } from '../cells/tuples.js';

export const TRACE_VERSION = 1;
export const traceIn = (folder: string): string => path.join(folder, 'rounds.jsonl');

/** A cell's value as JSON keeps it exactly. The number that stands for a tuple means nothing in another process. */
export type JsonCellValue = number | string | (number | string)[];

function writeNumber(value: number): number | string {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

export function writeValue(value: number, tuples: Tuples): JsonCellValue {
  const unpacked = tuples.unpack(value);
  return typeof unpacked === 'number' ? writeNumber(unpacked) : unpacked.map(writeNumber);
}

export const readValue = (written: JsonCellValue, tuples: Tuples): number =>
  Array.isArray(written) ? tuples.pack(written.map(Number)) : Number(written);

export type TracedCellOutput = [cell: number, port: number, value: JsonCellValue];
/** `source` is an index into `Wiring.sources`. */
export type SentValue = [source: number, value: string];

/** What a partition's share of one atomic or space did in a round. Times are nanoseconds. */
export interface Activity {
  /** An index into the model's leaves. */
  leaf: number;
  cells?: TracedCellOutput[];
  sent?: SentValue[];
  next: string | null;
}

/**
 * Places a round among those of all partitions. An engine is not told its step, so it counts the bags that came from
 * outside the model at this time, which every partition gets, and the rounds since the last of them.
 */
export interface Stamp {
  time: string;
  bags: number;
  since: number;
}

export interface Round extends Stamp {
  /** Input from outside the model. */
  bag?: PortValue[];
  activities: Activity[];
  /** The time of the partition's next round. */
  next: string | null;
}

/** The first line. */
export type TraceHeader = Pick<Round, 'activities' | 'next'> & { version: number };

export const compareStamps = (a: Stamp, b: Stamp): number =>
  a.time === b.time ? a.bags - b.bags || a.since - b.since : Number(BigInt(a.time) - BigInt(b.time));

/** The opening, and then the rounds. It ends where the partition was cut off, if it was. */
export async function* readTrace(folder: string): AsyncGenerator<TraceHeader | Round, undefined> {
  if (!existsSync(traceIn(folder))) return;
  const input = createReadStream(traceIn(folder));
  try {
    for await (const line of createInterface({ input })) yield JSON.parse(line);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  } finally {
    input.destroy();
  }
}
