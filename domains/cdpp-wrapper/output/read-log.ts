import { createReadStream } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { InputError, quote } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import { parsePosition } from '../cells/positions.js';
import { outputPortName } from '../cells/space-definition.js';
import { parseClock } from '../clock.js';
import { locate } from '../files/sources.js';
import type { DrawingPlan } from './drawing.js';

export interface LoggedCellOutput {
  time: Time;
  cell: number;
  value: number;
}

// A Y message in the classic form or in that of CD++ 4.1: its time, model, position, port and value.
const OUTPUT =
  /^\s*(?:(?:Mensaje|Message) Y|\d+ \/ [LR] \/ Y) \/ (\S+) \/ ([^(/]+)(\([^)]*,[^)]*\))\S* \/ (\S+) \/ *(\[.*\]|\S+)/;

/** UTF-16 shows by its byte order mark, or by the zero bytes of its first characters. */
function encodingOf(start: Buffer): string {
  if (start[0] === 0xfe || start[0] === 0) return 'utf-16be';
  return start.subarray(0, 4).includes(0) ? 'utf-16le' : 'utf-8';
}

/** A log can be larger than memory, so it is decoded as it is read. */
async function* decoded(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of bytes) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    yield decoder.decode(chunk, { stream: true });
  }
}

/** The outputs that a log holds for the planned space and port. Without a file, reads standard input. */
export async function* readCellOutputs(
  file: string | undefined,
  plan: DrawingPlan,
  mayBeIndex = true,
): AsyncGenerator<LoggedCellOutput> {
  const { space } = plan;
  const wanted = outputPortName(space, plan.port);
  const input = Readable.from(decoded(file === undefined ? process.stdin : createReadStream(file)));
  let line = 0;
  let isIndex = false;
  let latest = 0n;
  const refusal = (message: string): InputError => new InputError([{ file, line, message }]);

  for await (const text of createInterface({ input, crlfDelay: Infinity })) {
    if (++line === 1) isIndex = mayBeIndex && text.trim() === '[logfiles]';
    if (isIndex) {
      // CD++ 4.1 writes a file for each model, and lists them in the one that it was asked for.
      const [model, names = ''] = text.split(' : ');
      if (model.trim().toLowerCase() !== space.name) continue;
      const [name, ...others] = names.trim().split(/\s+/);
      if (others.length > 0) throw refusal('the log of a space that ran on several machines cannot be drawn.');
      const part = locate(path.dirname(file ?? '.'), path.win32.basename(name));
      if (!part) throw refusal(`the log file ${quote(name)} is missing.`);
      yield* readCellOutputs(part, plan, false);
      continue;
    }
    const [, clock, model, position, port, written] = OUTPUT.exec(text) ?? [];
    if (model?.toLowerCase() !== space.name || port.toLowerCase() !== wanted) continue;
    const time = parseClock(clock);
    const cell = space.shape.cellAt(parsePosition(position) ?? []);
    const value = space.tuples.parse(written.replace(/^-?nan$/i, '?'));
    if (time === undefined || value === undefined) throw refusal(`${quote(text)} has a bad time or value.`);
    if (cell === undefined) throw refusal(`${position} is outside the ${space.shape} space. Is this the model's log?`);
    if (time < latest) throw refusal(`time goes backwards at ${clock}.`);
    latest = time;
    yield { time, cell, value };
  }
}
